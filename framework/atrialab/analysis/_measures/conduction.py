"""Which atrial waves the QRS complexes follow, told from their times alone."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from atrialab.record import FloatArray

# From a wave's peak to the onset of the QRS that it may have set off, in seconds.
SHORTEST_DELAY, LONGEST_DELAY = 0.03, 0.45

_RUN = 10
_FEWEST_BEATS = 3
# How far a fixed delay strays: by the measurement alone, and with the wave's focus or shape.
_JITTER, _WANDER = 0.012, 0.04
_WIDEST_WENCKEBACH = 0.25
# An escape rhythm keeps its intervals within this share of each other.
_REGULAR = 0.06
# A wave that peaks this soon after a QRS's onset began inside that complex, or just after it.
_INSIDE_QRS, _IN_ST_SEGMENT = 0.11, 0.25
_OUTNUMBERING = 1.4
_NEARBY = 10.0


class Link(IntEnum):
    """How a beat stands to the atrial waves."""

    UNKNOWN = 0
    CONDUCTED = 1
    DISSOCIATED = 2
    RETROGRADE = 3


@dataclass(frozen=True, eq=False)
class Conduction:
    """For each beat: its `Link`, and the number of the wave before it, or -1 if none is within reach."""

    links: NDArray[np.intp]
    waves: NDArray[np.intp]


def find_conduction(peaks: FloatArray, onsets: FloatArray, groups: NDArray[np.intp]) -> Conduction:
    """Judge runs of beats of one shape, so that ectopic beats do not hide the conducted ones.

    Args:
        peaks: The atrial waves' sorted times.
        onsets: Where each QRS begins.
        groups: Each beat's shape.
    """
    links = np.zeros(len(onsets), np.intp)
    before = np.searchsorted(peaks, onsets - SHORTEST_DELAY) - 1
    delays = onsets - np.append(peaks, -np.inf)[before]
    # A wave sets off one beat at most.
    first_after_a_wave = np.diff(before, prepend=-1) > 0
    for group in np.unique(groups):
        members = np.flatnonzero((groups == group) & first_after_a_wave)
        if len(members) >= _FEWEST_BEATS:
            for run in np.array_split(members, max(1, len(members) // _RUN)):
                links[run] = _judge(run, onsets, before, delays)
    in_reach = first_after_a_wave & (delays <= LONGEST_DELAY)
    links[(links == Link.CONDUCTED) & ~in_reach] = Link.UNKNOWN
    _add_alike(links, onsets, np.where(in_reach, delays, np.inf))
    return Conduction(links, np.where(in_reach, before, -1))


def _judge(
    run: NDArray[np.intp], onsets: FloatArray, before: NDArray[np.intp], all_delays: FloatArray
) -> Link:
    later = run[run > 0]
    delays, intervals = all_delays[run], onsets[later] - onsets[later - 1]
    usual, interval = _median(delays), _median(intervals)
    strays = np.abs(delays - usual)
    # Counted over the beats of every shape.
    waves_a_beat = (before[run[-1]] - before[run[0]]) / (run[-1] - run[0])
    regular = (np.abs(intervals - interval) <= _REGULAR * interval).mean() >= 0.7
    # With several waves to each regular beat, two free rhythms keep step for a while by chance.
    outnumbered = regular and waves_a_beat > _OUTNUMBERING
    if (strays <= _JITTER).mean() >= 0.75 if outnumbered else (strays <= _WANDER).mean() >= 0.7:
        since_last_beat = _median(intervals - all_delays[later])
        if not outnumbered and since_last_beat < (_INSIDE_QRS if usual <= LONGEST_DELAY else _IN_ST_SEGMENT):
            return Link.RETROGRADE
        return Link.CONDUCTED if usual <= LONGEST_DELAY else Link.UNKNOWN
    # Wenckebach: the delay grows within bounds, and each dropped beat leaves a pause.
    pauses = intervals.max() > 1.2 * intervals.min()
    if pauses and delays.max() <= LONGEST_DELAY and np.ptp(delays) <= _WIDEST_WENCKEBACH:
        return Link.CONDUCTED
    if regular and (outnumbered or waves_a_beat < 1 / _OUTNUMBERING or _drifts(delays)):
        return Link.DISSOCIATED
    return Link.UNKNOWN


def _drifts(delays: FloatArray) -> bool:
    """Free rhythms slide past each other, so the delay changes at nearly every beat, and mostly one way."""
    steps = np.diff(delays)
    return bool(max((steps > _JITTER).mean(), (steps < -_JITTER).mean()) >= 0.6)


def _add_alike(links: NDArray[np.intp], onsets: FloatArray, delays: FloatArray) -> None:
    """A beat of a rare shape is conducted if its delay is that of a conducted beat near it."""
    known = np.flatnonzero(links == Link.CONDUCTED)
    if len(known):
        nearest = known[np.searchsorted((onsets[known[1:]] + onsets[known[:-1]]) / 2, onsets)]
        alike = (np.abs(delays - delays[nearest]) <= _WANDER) & (np.abs(onsets - onsets[nearest]) <= _NEARBY)
        links[alike & (links == Link.UNKNOWN)] = Link.CONDUCTED


def _median(values: FloatArray) -> float:
    """A tenth of the time that NumPy's takes on so few values."""
    return float(np.sort(values)[len(values) // 2])
