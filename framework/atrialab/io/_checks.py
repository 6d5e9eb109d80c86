"""Signs that a file's samples do not mean what it says."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from atrialab._lead_names import LIMB_LEADS, standard_name
from atrialab.record import FloatArray

# Each limb lead as a mix of I and II, after Einthoven and Goldberger.
_LIMB_MIXES = dict(
    zip(LIMB_LEADS, [(1, 0), (0, 1), (-1, 1), (-0.5, -0.5), (1, -0.5), (-0.5, 1)], strict=True)
)
_MOST_LIMB_MISFIT = 0.05
# Peak to peak. A factor of 1,000 in either direction takes any ECG out of this range.
_PLAUSIBLE_MILLIVOLTS = (0.03, 30.0)
_SECONDS_WITH_A_BEAT = 2.0
_SECONDS_CHECKED = 20
_SECONDS_OF_A_BEND = 0.02
# The bluntest of 7,572 leads of rdb, mitdb, qtdb and cinc2017 has 0.22; breathing has about 0.02.
_LEAST_SHARPNESS, _SHARPNESS_OF_A_QRS = 0.15, 0.4


def limb_leads_add_up(signal: FloatArray, leads: Sequence[str]) -> bool | None:
    """Whether the limb leads are mixes of two, as they must be; None if fewer than three can be compared."""
    limbs = {
        column: name for column, lead in enumerate(leads) if (name := standard_name(lead)) in _LIMB_MIXES
    }
    # Leads × samples, since NumPy is slow along a short axis.
    samples = signal.T[list(limbs)]
    # A calibration pulse is the same in every lead.
    samples = samples.compress(
        np.isfinite(samples).all(axis=0) & (samples != samples[:1]).any(axis=0), axis=1
    )
    if len(limbs) < 3 or samples.shape[1] < 10:
        return None
    live = samples.max(axis=1) > samples.min(axis=1)
    if live.sum() < 3:
        return None
    mixes = np.array([_LIMB_MIXES[name] for name in limbs.values()], dtype=np.float64)[live]
    centred = samples[live] / np.abs(samples).max()
    centred -= centred.mean(axis=1, keepdims=True)
    misfit = centred - mixes @ np.linalg.pinv(mixes) @ centred
    return bool(np.linalg.norm(misfit) <= _MOST_LIMB_MISFIT * np.linalg.norm(centred))


def unlike_an_ecg(signal: FloatArray, fs: float) -> list[bool]:
    """For each nameless channel, whether it is a switch, a counter or, beside an ECG, a slow wave.

    `fs` is 0 if it is not known.
    """
    signal = signal[np.isfinite(signal).all(axis=1)]
    if len(signal) < 100:
        return [False] * signal.shape[1]
    steps = np.diff(signal, axis=0)
    usual = np.median(steps, axis=0)
    counters = (usual > 0) & (np.mean(steps == usual, axis=0) > 0.7)
    switches = np.array([len(np.unique(channel)) == 2 for channel in signal.T])
    sharpness = np.where(counters | switches, np.nan, _sharpness(signal, fs))
    slow = (sharpness < _LEAST_SHARPNESS) & (sharpness > _SHARPNESS_OF_A_QRS).any()
    return list(counters | switches | slow)


def _sharpness(signal: FloatArray, fs: float) -> FloatArray:
    """The strongest bend within a QRS's width, relative to the range, in the median two seconds."""
    lag, size = round(_SECONDS_OF_A_BEND * fs), round(_SECONDS_WITH_A_BEAT * fs)
    if not lag or len(signal) < size:
        return np.full(signal.shape[1], np.nan)
    parts = signal[: len(signal) // size * size].reshape(-1, size, signal.shape[1])
    bends = np.abs(parts[:, 2 * lag :] - 2 * parts[:, lag:-lag] + parts[:, : -2 * lag]).max(axis=1)
    return np.median(bends / np.ptp(parts, axis=1), axis=0)


def _typical_heights(signal: FloatArray, fs: float) -> FloatArray:
    """For each lead that is not flat or missing, the median peak-to-peak range of two-second stretches."""
    starts = np.arange(0, len(signal), max(1, round(_SECONDS_WITH_A_BEAT * fs)))
    heights = np.fmax.reduceat(signal, starts) - np.fmin.reduceat(signal, starts)
    return np.array([median(live) for lead in heights.T.tolist() if (live := [h for h in lead if h > 0])])


@np.errstate(all="ignore")
def doubts(signal: FloatArray, fs: float, leads: Sequence[str], option: str) -> list[str] | None:
    """What a user should be told of these millivolts, or None if their first seconds are too flat to tell.

    `option` is how that user can give the units.
    """
    signal = signal[: math.ceil(_SECONDS_CHECKED * fs)]
    heights = _typical_heights(signal, fs)
    if not len(heights):
        return None
    found = []
    least, most = _PLAUSIBLE_MILLIVOLTS
    # One lead may well be weak, but none is too strong.
    height = heights.max() if heights.max() > most else median(heights)
    is_counts = not any((np.abs(part - part.round()) > 0).any() for part in (signal[:100], signal))
    if is_counts or not least <= height <= most:
        found.append(
            f"its beats come out at an implausible amplitude of {height:.3g} mV; say what its values are "
            f"with {option}: mV, uV, V, or a gain such as 200/mV"
        )
    if limb_leads_add_up(signal, leads) is False:
        found.append(
            "its limb leads do not add up (III = II − I and so on), so some are scaled, inverted or named "
            "wrongly; if a header's gains are at fault, give the true one, such as --units 1000/mV"
        )
    return found
