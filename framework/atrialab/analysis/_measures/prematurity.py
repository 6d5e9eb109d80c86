"""Which atrial waves come early, told from their times alone."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from atrialab.analysis._measures.limits import Limits
from atrialab.record import FloatArray

# The cycle that a wave is held to comes from this many intervals before it, or from the first ones.
_RECENT, _FIRST = 5, 9
# An interval this many times as long as those around it holds a pause, or a wave that was not seen.
DOUBLE = 1.75
# So many slow intervals in a row are the new rate, whether they are early or late.
_NEW_RATE = 3
# Two intervals that add up to one cycle, within this fraction, hold a wave that did not reset the rhythm.
_INTERPOLATED = 0.1
# A sinus cycle is at least this fraction of the return cycle after a premature wave.
_RETURN = 0.7


def find_premature(times: FloatArray, runs: NDArray[np.intp], limits: Limits) -> FloatArray:
    """1 for a premature wave, 0 for one on time, and NaN for those that have nothing to be held to.

    Args:
        times: The waves' sorted peaks.
        runs: For each wave, a number that changes wherever the rhythm was not seen.
        limits: What counts as early, and as fast.
    """
    flags = np.full(len(times), np.nan)
    for members in np.split(np.arange(len(times)), 1 + np.flatnonzero(np.diff(runs))):
        if len(members) >= 3:
            flags[members] = [False, *_early(np.diff(times[members]).tolist(), limits)]
    return flags


def _early(intervals: list[float], limits: Limits) -> list[bool]:
    """The cycle is kept through a run of early waves, so that a tachycardia never becomes its own measure."""
    slow, early = 60 / limits.tachycardia_rate, [False] * len(intervals)
    recent = deque([_first_cycle(intervals[:_FIRST])] * _RECENT, _RECENT)
    run = late = 0
    for place, interval in enumerate(intervals):
        usual = sorted(recent)[_RECENT // 2]
        # The last cycle counts too, since breathing speeds the sinus node up by steps.
        cycle = min(usual, recent[-1])
        if interval < limits.prematurity * cycle:
            following = intervals[place + 1] if place + 1 < len(intervals) else interval
            # After bigeminy, the cycle may be the return cycle. A sinus wave is followed by the earlier one.
            if not run and interval >= max(slow, _RETURN * cycle, following / limits.prematurity):
                recent.extend([interval] * _RECENT)
                continue
            # Where every cycle holds an extra wave, the intervals alternate, as a tachycardia's do not.
            alternates = run == 1 and interval < limits.prematurity * min(intervals[place - 1], following)
            if alternates and _is_one_cycle(intervals[place - 1 : place + 1], usual):
                run = 0
                continue
            early[place], run, late = True, run + 1, 0
            last = intervals[place + 1 - _NEW_RATE : place + 1]
            if run >= _NEW_RATE and min(last) >= slow:
                early[place + 1 - _NEW_RATE : place + 1], run = [False] * _NEW_RATE, 0
                recent.extend(last)
            continue
        if run == 2 and _is_one_cycle(intervals[place - 2 : place], usual):
            early[place - 1] = False
        elif run > _FIRST and limits.prematurity * interval < max(intervals[place - _NEW_RATE : place]):
            # It ebbed away as a sinus tachycardia does, where an atrial one stops at once.
            early[place - run : place] = [False] * run
        # The return cycle after an early wave is long, and would make the next sinus wave look early.
        is_return, run, late = run > 0, 0, late + 1 if interval > DOUBLE * usual else 0
        if not is_return and not 0 < late < _NEW_RATE:
            recent.append(interval)
    return early


def _is_one_cycle(intervals: list[float], cycle: float) -> bool:
    return abs(sum(intervals) / cycle - 1) < _INTERPOLATED


def _first_cycle(intervals: list[float]) -> float:
    """The upper median, which in bigeminy is the long interval."""
    ranked = sorted(intervals[: len(intervals) // 2 * 2])
    return ranked[len(ranked) // 2]
