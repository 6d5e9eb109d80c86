"""Compares an estimate of the atrial signal with the true one."""

import numpy as np
from numpy.typing import ArrayLike

from atrialab.errors import InputError
from atrialab.record import FloatArray, Record

SCORED_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
_EDGE = 0.5
_FREQUENCY_STEP = 0.02


def score_waveform(true: ArrayLike, estimate: ArrayLike, record: Record) -> dict[str, float]:
    """Score an estimate of the atrial signal, over leads I, II and V1–V6 or, lacking these, all leads.

    Each lead's mean is removed, and the first and last half second are left out.

    Args:
        true: The true atrial signal, samples × leads.
        estimate: Such as `Separation.atrial`.
        record: The record, for its rate and its leads' names.

    Returns:
        Over the leads together: Pearson's "r", and the RMS of the "error" and of the estimate ("amplitude"),
        each relative to the truth's. Then "r_II", "error_II" and so on. A flat estimate has r = 0.
    """
    if not np.shape(true) == np.shape(estimate) == record.signal.shape:
        raise InputError(
            f"the true signal and the estimate must have the record's shape {record.signal.shape}"
        )
    leads = {name: column for name in SCORED_LEADS if (column := record.find_lead(name)) is not None}
    leads = leads or {name: column for column, name in enumerate(record.leads)}
    edge = min(round(_EDGE * record.fs), len(record.signal) // 4)
    x, y = (
        np.asarray(s, float)[edge : len(record.signal) - edge, list(leads.values())] for s in (true, estimate)
    )
    x, y = x - x.mean(axis=0), y - y.mean(axis=0)
    by_lead = [np.einsum("ij,ij->j", a, b) for a, b in ((x, x), (y, y), (x, y))]
    xx, yy, xy = (np.append(sums.sum(), sums) for sums in by_lead)
    xx[xx == 0] = np.nan
    r = xy / np.sqrt(xx) / np.sqrt(np.where(yy > 0, yy, 1))
    error = np.sqrt(np.maximum(xx + yy - 2 * xy, 0) / xx)
    scores = {"r": r[0], "error": error[0], "amplitude": np.sqrt(yy[0] / xx[0])}
    for place, name in enumerate(leads, 1):
        scores |= {f"r_{name}": r[place], f"error_{name}": error[place]}
    return {name: float(value) for name, value in scores.items()}


def main_frequency(atrial: FloatArray, fs: float) -> float:
    """Where the power summed over the leads is greatest, in hertz."""
    size = 1 << (max(len(atrial), round(fs / _FREQUENCY_STEP)) - 1).bit_length()
    centred = atrial - atrial.mean(axis=0)
    # The summed power is that of the principal components, and the first few hold nearly all of it.
    sizes, directions = np.linalg.eigh(centred.T @ centred)
    components = directions[:, sizes >= 1e-4 * sizes[-1]].T @ centred.T
    power = (np.abs(np.fft.rfft(components, size)) ** 2).sum(axis=0)
    return float((power[1:].argmax() + 1) * fs / size)
