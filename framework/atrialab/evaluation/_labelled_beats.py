"""Scores detections where beat labels say that a wave must be, or that none can be.

Times are in seconds. Each count is that of one record, and counts add up over records.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from atrialab.evaluation._counts import Counts
from atrialab.evaluation._matching import ROUNDING, TOLERANCE, IndexArray, checked_times, match_waves

_BLOCKED_TOLERANCE = 0.1
_LONGEST_LEAD, _SHORTEST_LEAD, _SHORTEST_ANNOTATED_LEAD = 0.35, 0.06, 0.04


class CycleCounts(NamedTuple):
    """Cycles by the number of detections in them."""

    none: int
    one: int
    several: int


def count_cycles(cycles: ArrayLike, found: ArrayLike) -> CycleCounts:
    """Score `Truth.sinus_cycles`, where one detection is right, or `Truth.empty_cycles`, where none is."""
    starts, ends = np.asarray(cycles, dtype=np.float64).reshape(-1, 2).T
    times = np.sort(checked_times(found))
    # A detection on the beat between two cycles belongs to the second alone.
    inside = times.searchsorted(ends) - times.searchsorted(starts)
    return CycleCounts(*np.bincount(inside.clip(max=2), minlength=3).tolist())


def count_blocked(blocked: ArrayLike, found: ArrayLike) -> Counts:
    """The blocked waves that have a detection within 100 ms. No detection is false here."""
    times = checked_times(blocked)
    return _hits(_between(times - _BLOCKED_TOLERANCE, times + _BLOCKED_TOLERANCE, found))


def count_premature(premature: ArrayLike, found: ArrayLike) -> Counts:
    """The premature atrial beats that have a detection 60 to 350 ms before them."""
    beats = checked_times(premature)
    return _hits(_between(beats - _LONGEST_LEAD, beats - _SHORTEST_LEAD, found))


def count_premature_timing(
    premature: ArrayLike, true: ArrayLike, found: ArrayLike, tolerance: float = TOLERANCE
) -> Counts:
    """Of the `true` waves 40 to 350 ms before a premature atrial beat, those that a detection matches."""
    waves = checked_times(true)
    early = _between(waves + _SHORTEST_ANNOTATED_LEAD, waves + _LONGEST_LEAD, premature) > 0
    matched = np.bincount(match_waves(waves, found, tolerance)[:, 0], minlength=len(waves))
    return _hits(matched[early])


def _between(starts: ArrayLike, ends: ArrayLike, events: ArrayLike) -> IndexArray:
    times = np.sort(checked_times(events))
    return times.searchsorted(np.add(ends, ROUNDING)) - times.searchsorted(np.subtract(starts, ROUNDING))


def _hits(detections: IndexArray) -> Counts:
    found = int(np.count_nonzero(detections))
    return Counts(tp=found, fn=len(detections) - found)
