"""Adaptive singular value cancellation (Alcaraz and Rieta, Physiological Measurement 29, 2008)."""

import numpy as np
from numpy.typing import NDArray

import atrialab
from atrialab import FloatArray, InputError, Record, Separation
from atrialab_plugins._shared.spans import HALF_QRS, required_beats
from atrialab_plugins._shared.templates import beat_groups

# Similar beats are sought among this many neighbours, so that time grows linearly with a record's length.
_CANDIDATES = 120
# Seconds: how far from each end of the window the subtraction may begin, and over what a step is spread.
_SEARCH, _SMOOTHING = 0.04, 0.02


@atrialab.separator(
    "asvc",
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def asvc(record: Record, similar: int = 24, window: tuple[float, float] | None = None) -> Separation:
    """In each lead, subtract from each beat the first singular vector of the beats most like it.

    The template is scaled to the beat's QRS amplitude, and the steps at its ends are smoothed. The details
    hold the QRS times as `beats`, and their shapes' numbers as `groups`.

    Args:
        similar: How many beats make a template, the beat itself included.
        window: The seconds before and after the middle of the QRS that a template covers. By default 0.3
            and 0.7 of the shortest RR interval.
    """
    if similar < 2:
        raise InputError(f"similar must be at least 2 beats, not {similar}")
    beats = required_beats(record, "asvc")
    shortest = np.diff(beats.times).min(initial=2.0).clip(min=0.2)
    atrial, ends = record.signal.copy(), []
    for group in beat_groups(record, beats, window or (0.3 * shortest, 0.7 * shortest), _CANDIDATES):
        in_qrs = np.abs(group.grid) <= HALF_QRS
        templates = np.stack([_templates(lead.T, similar, in_qrs) for lead in group.aligned.T], axis=-1)
        for template, samples, owned in zip(
            group.on_samples(templates), group.samples, group.owned, strict=True
        ):
            for lead in range(len(record.leads) if owned.any() else 0):
                edges = _subtract(template[owned, lead], atrial[:, lead], samples[owned][0], record.fs)
                ends += [(lead, *edge) for edge in edges]
    for lead, place, step in ends:
        _smooth(atrial[:, lead], place, step, record.fs)
    atrial -= atrial.mean(axis=0)
    return Separation.from_atrial(record, atrial, beats=beats.times, groups=beats.groups)


def _templates(beats: FloatArray, similar: int, in_qrs: NDArray[np.bool_]) -> FloatArray:
    """One for each row of `beats`, which are those of one lead."""
    centred = beats - beats.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(centred, axis=1)
    chosen = np.argsort(-(centred @ centred.T) / np.where(sizes > 0, sizes, 1), axis=1)[:, :similar]
    products = (beats @ beats.T)[chosen[:, :, None], chosen[:, None, :]]
    templates = np.einsum("bk,bkw->bw", np.linalg.eigh(products)[1][..., -1], beats[chosen])
    own, theirs = (np.ptp(each[:, in_qrs], axis=1) for each in (beats, templates))
    signs = np.sign((templates * beats).sum(axis=1))
    return templates * (signs * own / np.where(theirs > 0, theirs, np.inf))[:, None]


def _subtract(template: FloatArray, lead: FloatArray, first: int, fs: float) -> list[tuple[int, float]]:
    """Subtract between the points near both ends that leave the least steps. Returns those steps."""
    reach = max(1, min(round(_SEARCH * fs), len(template) // 2))
    start, last = (
        np.abs(template[:reach]).argmin(),
        len(template) - 1 - np.abs(template[::-1][:reach]).argmin(),
    )
    lead[first + start : first + last + 1] -= template[start : last + 1]
    return [(int(first + start), -template[start]), (int(first + last + 1), template[last])]


def _smooth(lead: FloatArray, place: int, step: float, fs: float) -> None:
    """Bend both sides of the step before sample `place` towards its middle, by half a Gaussian each."""
    reach = max(1, round(_SMOOTHING * fs))
    bend = step / 2 * np.exp(-0.5 * (2.5 * np.arange(reach) / reach) ** 2)
    before, after = lead[:place][::-1][:reach], lead[place:][:reach]
    before += bend[: len(before)]
    after -= bend[: len(after)]
