"""Pairs detections with annotated waves."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from atrialab.errors import InputError
from atrialab.record import FloatArray

IndexArray: TypeAlias = NDArray[np.intp]

TOLERANCE = 0.075
# 27 samples at 360 Hz are exactly 75 ms; the rounding of two times must not decide whether they match.
ROUNDING = 1e-9


class _Chain(NamedTuple):
    """A matching, as its last pair and the matching before that pair."""

    merit: tuple[int, float]
    pair: tuple[int, int] = (0, 0)
    before: "_Chain | None" = None


def match_waves(true: ArrayLike, found: ArrayLike, tolerance: float = TOLERANCE) -> IndexArray:
    """Pair true and found times one to one, in as many pairs as possible.

    Of all the largest matchings, this is one with the least total timing error.

    Args:
        true: The annotated times in seconds, in any order.
        found: The detected times.
        tolerance: The most seconds by which the times of a pair may differ.

    Returns:
        (pairs, 2): an index into `true` and one into `found`, in the order of time.
    """
    if not 0 <= tolerance < math.inf:
        raise InputError(f"the tolerance must be 0 or more seconds, such as {TOLERANCE}, not {tolerance!r}")
    waves, detections = checked_times(true), checked_times(found)
    wave_order, detection_order = waves.argsort(kind="stable"), detections.argsort(kind="stable")
    pairs = _match_sorted(waves[wave_order], detections[detection_order], tolerance + ROUNDING)
    return np.column_stack([wave_order[pairs[:, 0]], detection_order[pairs[:, 1]]])


def checked_times(times: ArrayLike) -> FloatArray:
    array = np.asarray(times, dtype=np.float64)
    if array.ndim != 1 or not np.isfinite(array).all():
        raise InputError("times must be a flat list of finite seconds")
    return array


def _match_sorted(waves: FloatArray, detections: FloatArray, reach: float) -> IndexArray:
    # On a line, some best matching has no crossed pairs, so it can be built from left to right:
    # best[j] is the best matching of the waves so far with the first j detections.
    firsts = np.searchsorted(detections, waves - reach, side="left").tolist()
    stops = np.searchsorted(detections, waves + reach, side="right").tolist()
    times = detections.tolist()
    best = [_Chain((0, 0.0))]
    for wave, (time, first, stop) in enumerate(zip(waves.tolist(), firsts, stops, strict=True)):
        best += [best[-1]] * (stop + 1 - len(best))
        for detection, before in enumerate(best[first:stop], first):
            count, closeness = before.merit
            extended = _Chain(
                (count + 1, closeness - abs(times[detection] - time)), (wave, detection), before
            )
            best[detection + 1] = max(best[detection + 1], best[detection], extended, key=lambda c: c.merit)
    pairs, chain = [], best[-1]
    while chain.before is not None:
        pairs.append(chain.pair)
        chain = chain.before
    return np.array(pairs[::-1], dtype=np.intp).reshape(-1, 2)
