"""Atrial and ventricular rates over any stretch of the findings."""

import numpy as np

from atrialab.analysis._measures.events import unbroken
from atrialab.analysis._measures.findings import Findings
from atrialab.analysis._measures.prematurity import DOUBLE
from atrialab.analysis._spans import merged
from atrialab.record import FloatArray, Marks


class Intervals:
    """The intervals between events that were seen whole."""

    def __init__(self, times: FloatArray, breaks: Marks, without_doubles: bool = False) -> None:
        kept = np.flatnonzero(unbroken(times, breaks) & (np.diff(times) > 0))
        lengths = times[kept + 1] - times[kept]
        if without_doubles and len(kept) >= 3:
            mirrored = np.concatenate([lengths[2:0:-1], lengths, lengths[-2:-4:-1]])
            around = np.sort(mirrored[np.arange(len(lengths))[:, None] + np.arange(5)])[:, 2]
            kept, lengths = kept[lengths < DOUBLE * around], lengths[lengths < DOUBLE * around]
        self._starts, self._ends = times[kept], times[kept + 1]
        self._totals = np.append(0, lengths.cumsum())

    def rate(self, start: float = -np.inf, end: float = np.inf) -> float | None:
        """In bpm, from the mean of the intervals that lie within a span."""
        first, stop = self._starts.searchsorted(start), self._ends.searchsorted(end, "right")
        if stop <= first:
            return None
        return round(float(60 * (stop - first) / (self._totals[stop] - self._totals[first])), 1)


def atrial_intervals(found: Findings) -> Intervals:
    return Intervals(found.waves["time"], merged(found.unseen, found.spans["fibrillation"]), True)


def ventricular_intervals(found: Findings) -> Intervals:
    return Intervals(np.empty(0) if found.beats is None else found.beats["time"], found.unseen)
