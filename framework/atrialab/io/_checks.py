"""Signs that a file's samples do not mean what it says."""

import math
from collections.abc import Sequence
from functools import lru_cache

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
# Enough to see a QRS's height. At the full rate the checks take as long as the reading.
_HERTZ_CHECKED = 125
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
    usable = np.isfinite(samples).all(axis=0) & (samples != samples[:1]).any(axis=0)
    samples = samples if usable.all() else samples.compress(usable, axis=1)
    if len(limbs) < 3 or samples.shape[1] < 10:
        return None
    highest, lowest = samples.max(axis=1), samples.min(axis=1)
    if len(live := np.flatnonzero(highest > lowest)) < 3:
        return None
    samples *= 1 / max(highest.max(), -lowest.min())
    samples -= samples.mean(axis=1, keepdims=True)
    products, names = (samples @ samples.T)[np.ix_(live, live)], list(limbs.values())
    misfit = np.vdot(_beside_the_mixes(*(names[row] for row in live)), products)
    return bool(misfit <= _MOST_LIMB_MISFIT**2 * products.trace())


@lru_cache(maxsize=16)
def _beside_the_mixes(*leads: str) -> FloatArray:
    """Projects these leads on what no mix of I and II explains."""
    mixes = np.array([_LIMB_MIXES[name] for name in leads], dtype=np.float64)
    return np.eye(len(leads)) - mixes @ np.linalg.pinv(mixes)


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


def is_slow(signal: FloatArray, fs: float) -> bool:
    """Whether no channel has anything as sharp as a QRS."""
    return bool((_sharpness(signal[np.isfinite(signal).all(axis=1)], fs) < _LEAST_SHARPNESS).all())


def _sharpness(signal: FloatArray, fs: float) -> FloatArray:
    """The strongest bend within a QRS's width, relative to the range, in the median two seconds."""
    lag, size = round(_SECONDS_OF_A_BEND * fs), round(_SECONDS_WITH_A_BEAT * fs)
    if not lag or len(signal) < size:
        return np.full(signal.shape[1], np.nan)
    parts = signal[: len(signal) // size * size].reshape(-1, size, signal.shape[1])
    bends = np.abs(parts[:, 2 * lag :] - 2 * parts[:, lag:-lag] + parts[:, : -2 * lag]).max(axis=1)
    return np.median(bends / np.ptp(parts, axis=1), axis=0)


def _typical_heights(signal: FloatArray, fs: float) -> list[float]:
    """For each lead that is not flat or missing, the median peak-to-peak range of two-second stretches."""
    starts = np.arange(0, len(signal), max(1, round(_SECONDS_WITH_A_BEAT * fs)))
    heights = np.fmax.reduceat(signal.T, starts, axis=1) - np.fmin.reduceat(signal.T, starts, axis=1)
    return [_median(live) for lead in heights.tolist() if (live := [h for h in lead if h > 0])]


def _median(values: list[float]) -> float:
    """Of a few values. NumPy's takes longer than the rest of the check, and statistics is slow to import."""
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[~(len(ordered) // 2)]) / 2


@np.errstate(all="ignore")
def doubts(signal: FloatArray, fs: float, leads: Sequence[str], option: str) -> list[str] | None:
    """What a user should be told of these millivolts, or None if their first seconds are too flat to tell.

    `option` is how that user can give the units.
    """
    step = max(1, int(fs // _HERTZ_CHECKED))
    signal = np.asfortranarray(signal[: math.ceil(_SECONDS_CHECKED * fs) : step])
    heights = _typical_heights(signal, fs / step)
    if not heights:
        return None
    found = []
    least, most = _PLAUSIBLE_MILLIVOLTS
    # One lead may well be weak, but none is too strong.
    height = max(heights) if max(heights) > most else _median(heights)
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
