"""How each cycle's length compares with those around it."""

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray

TIMING_CHANNELS = 4

_NEIGHBOURS = np.arange(-6, 7)
# Two cycles are alike within this share of their length.
_ALIKE = 0.04


def timing_channels(beats: FloatArray, times: FloatArray) -> NDArray[np.float32]:
    """For the cycle at each time: its prematurity, its share of like neighbours, and their irregularity.

    Irregularity is the median change to the next cycle and to the next but one, which bigeminy leaves small.
    """
    if len(beats) < 5:
        return np.zeros((len(times), TIMING_CHANNELS), np.float32)
    logs = np.log(np.maximum(beats[1:] - beats[:-1], 1e-3))
    last = len(logs) - 1
    # Reflected at both ends.
    rows = last - abs(last - (np.arange(len(logs))[:, None] + _NEIGHBOURS) % (2 * last))
    near = logs[rows]
    by_cycle = np.array(
        (
            np.clip(3 * (logs - _middle(near)), -2, 2),
            (abs(near - logs[:, None]) < _ALIKE).sum(axis=1) / len(_NEIGHBOURS),
            *(3 * np.sqrt(np.minimum(_middle(abs(near[:, lag:] - near[:, :-lag])), 0.5)) for lag in (1, 2)),
        ),
        np.float32,
    )
    return by_cycle.T.take(beats.searchsorted(times) - 1, axis=0, mode="clip")


def _middle(rows: FloatArray) -> FloatArray:
    return np.sort(rows)[:, rows.shape[1] // 2]
