"""Doubts a wave that the sinus node takes no notice of: most likely a peaked T wave, or noise."""

import numpy as np

from atrialab import FloatArray

_BELIEVED = 0.5
_NEARBY_SECONDS = 60.0
# Breathing changes a cycle by less than this, and a premature wave's reset lengthens it by much more.
_SAME_CYCLE = 0.12
_FEWEST_CYCLES = 3


def doubting_intruders(waves: FloatArray, beats: FloatArray) -> FloatArray:
    """Halves the confidence of each wave that splits a cycle of the usual length and brings no beat.

    A real extra wave resets the sinus node, and a real 2:1 block doubles the cycle that holds it.
    """
    believed = np.flatnonzero(waves[:, 3] >= _BELIEVED)
    times, confidence = waves[believed, 0], waves[believed, 3]
    beats_between = np.diff(np.searchsorted(beats, times))
    is_weaker = confidence[1:-1] < np.minimum(confidence[:-2], confidence[2:])
    suspects = 1 + np.flatnonzero(is_weaker & (beats_between[:-1] + beats_between[1:] == 1))
    if not len(suspects):
        return waves
    cycles = np.where(beats_between == 1, np.diff(times), 0)
    nearby = np.searchsorted(times, times[suspects, None] + (-_NEARBY_SECONDS, _NEARBY_SECONDS))
    suspects_nearby = np.diff(np.searchsorted(suspects, nearby))[:, 0]
    waves = waves.copy()
    for suspect, (first, last), others in zip(suspects, nearby, suspects_nearby, strict=True):
        split = times[suspect + 1] - times[suspect - 1]
        whole_cycles = np.count_nonzero(abs(cycles[first:last] - split) < _SAME_CYCLE * split)
        if whole_cycles >= max(others, _FEWEST_CYCLES):
            waves[believed[suspect], 3] /= 2
    return waves
