"""Weighs waves by their place among the beats: a beat usually has one wave, and seldom more."""

import numpy as np

from atrialab import FloatArray

_BELIEVED = 0.5
_NEARBY_SECONDS = 60.0
# Breathing changes a cycle by less than this, and a premature wave's reset lengthens it by much more.
_SAME_CYCLE = 0.12
_FEWEST_CYCLES = 3
_LATEST_T_WAVE = 0.55
# A T wave halfway between two waves is common, and 2:1 block is rare, so the block must be clear.
# One lead cannot show a wave's direction, and the network is less sure there even of true waves.
_CLEAR_BLOCK, _CLEAR_BLOCK_IN_ONE_LEAD = 0.9, 0.8
_CONDUCTED_WITHIN = (0.06, 0.35)
# Training has far more early beats with no wave than patients do, so that timing alone proves nothing.
_ODDS_FOR_THE_ONLY_WAVE = 2.5


def favouring_only_waves(waves: FloatArray, beats: FloatArray) -> FloatArray:
    """Raises the odds of each cycle's likeliest wave, if it could have brought the beat."""
    cycles = beats.searchsorted(waves[:, 0])
    order = np.lexsort((-waves[:, 3], cycles))
    best = order[np.diff(cycles[order], prepend=-1) > 0]
    delays = np.append(beats, np.inf)[cycles[best]] - waves[best, 0]
    best = best[(delays > _CONDUCTED_WITHIN[0]) & (delays < _CONDUCTED_WITHIN[1])]
    waves = waves.copy()
    raised = _ODDS_FOR_THE_ONLY_WAVE * waves[best, 3]
    waves[best, 3] = raised / (raised + 1 - waves[best, 3])
    return waves


def doubting_extra_waves(waves: FloatArray, beats: FloatArray, leads: int) -> FloatArray:
    """Halves the confidence of weak extra waves that split an ordinary cycle, or mimic a lasting 2:1 block.

    A real extra wave resets the sinus node, and a real blocked one doubles the cycle that holds it.
    """
    believed = np.flatnonzero(waves[:, 3] >= _BELIEVED)
    times, confidence = waves[believed, 0], waves[believed, 3]
    beats_before = np.searchsorted(beats, times)
    beats_between = np.diff(beats_before)
    is_weaker = confidence[1:-1] < np.minimum(confidence[:-2], confidence[2:])
    suspects = 1 + np.flatnonzero(is_weaker & (beats_between[:-1] + beats_between[1:] == 1))
    if not len(suspects):
        return waves
    at, splits = times[suspects], times[suspects + 1] - times[suspects - 1]
    is_halfway = abs((at - times[suspects - 1]) / splits - 0.5) < _SAME_CYCLE
    is_on_t = (beats_between[suspects] == 0) & (at - beats[beats_before[suspects] - 1] < _LATEST_T_WAVE)
    is_like_t = is_halfway & is_on_t
    cycles = np.where(beats_between == 1, np.diff(times), 0)
    clear = _CLEAR_BLOCK if leads > 1 else _CLEAR_BLOCK_IN_ONE_LEAD
    waves = waves.copy()
    for number, (time, split) in enumerate(zip(at, splits, strict=True)):
        others = _nearby(at, time)
        whole_cycles = np.count_nonzero(abs(cycles[_nearby(times, time)] - split) < _SAME_CYCLE * split)
        alike = confidence[suspects[others][is_like_t[others]]]
        is_lasting = is_like_t[number] and 2 * len(alike) > len(beats[_nearby(beats, time)])
        if whole_cycles >= max(len(at[others]), _FEWEST_CYCLES) or (is_lasting and np.median(alike) < clear):
            waves[believed[suspects[number]], 3] /= 2
    return waves


def _nearby(times: FloatArray, time: float) -> slice:
    return slice(*times.searchsorted((time - _NEARBY_SECONDS, time + _NEARBY_SECONDS)))
