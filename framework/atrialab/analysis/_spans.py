"""Sets of (start, end) spans of time."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from atrialab.record import FloatArray, Marks

# In seconds. Two blocks' ends meet only up to rounding.
_NOTHING = 1e-6


def merged(*sets: Iterable[tuple[float, float]]) -> Marks:
    """All the time that the spans hold, in order and with none touching another."""
    spans: list[tuple[float, float]] = []
    for start, end in sorted(chain(*sets)):
        if spans and start - spans[-1][1] < _NOTHING:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    return tuple(spans)


def without(spans: Marks, holes: Marks) -> Marks:
    if not spans or not holes:
        return spans
    outside = [(-math.inf, spans[0][0]), (spans[-1][1], math.inf)]
    taken = merged(holes, outside, between(spans))
    return tuple(span for span in between(taken) if span[1] - span[0] >= _NOTHING)


def placed(spans: Iterable[tuple[float, float]], shift: float, first: float, last: float) -> Marks:
    """The spans moved by `shift`, and then cut to what lies from `first` to `last`."""
    moved = ((max(start + shift, first), min(end + shift, last)) for start, end in spans)
    return tuple((start, end) for start, end in moved if end - start >= _NOTHING)


def seconds_in(spans: Marks) -> float:
    return math.fsum(end - start for start, end in spans)


def inside(times: FloatArray, spans: Marks) -> NDArray[np.bool_]:
    """Which times lie in one of the spans, which may overlap."""
    return touching(times, times, spans)


def touching(starts: FloatArray, ends: FloatArray, spans: Marks) -> NDArray[np.bool_]:
    """Which of the stretches from `starts` to `ends` hold a part of a span."""
    if not spans:
        return np.zeros(len(starts), bool)
    firsts, lasts = np.sort(spans, axis=0).T
    return np.asarray(firsts.searchsorted(ends, "right") > lasts.searchsorted(starts, "right"))


def between(spans: Marks) -> Marks:
    """From the end of each span to the start of the next."""
    return tuple((spans[place - 1][1], spans[place][0]) for place in range(1, len(spans)))
