"""Scores an interval, such as PR, by each record's median."""

import math

import numpy as np
from numpy.typing import ArrayLike

from atrialab.record import FloatArray

# IEC 60601-2-25 leaves out the four largest errors of its hundred records.
_LEFT_OUT = 0.04


def pr_intervals(peaks: ArrayLike, onsets: ArrayLike, beat_onsets: ArrayLike) -> FloatArray:
    """For each beat with a wave since the beat before: from the last such wave's onset to the beat's."""
    beats = np.asarray(beat_onsets, dtype=np.float64)
    beats = beats[np.isfinite(beats)]
    waves_before = np.searchsorted(np.asarray(peaks, dtype=np.float64), beats)
    has_wave = np.diff(waves_before, prepend=0) > 0
    return beats[has_wave] - np.asarray(onsets, dtype=np.float64)[waves_before[has_wave] - 1]


def median_error(true: ArrayLike, found: ArrayLike) -> float:
    """One record's median of the found intervals less that of the true ones. NaN if either has none."""
    known, measured = _finite(true), _finite(found)
    return float(np.median(measured) - np.median(known)) if len(known) and len(measured) else math.nan


def trimmed_errors(errors: ArrayLike) -> tuple[float, float]:
    """The mean and the SD of the records' errors, without the 4 % that lie furthest from the mean."""
    known = _finite(errors)
    if len(known) < 2:
        return math.nan, math.nan
    kept = known[np.argsort(np.abs(known - known.mean()))][: len(known) - int(_LEFT_OUT * len(known))]
    return float(kept.mean()), float(kept.std(ddof=1))


def _finite(values: ArrayLike) -> FloatArray:
    array = np.asarray(values, dtype=np.float64)
    return array[np.isfinite(array)]
