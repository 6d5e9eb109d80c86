"""Makes cycles of a real record shorter or longer, between a T wave's end and the next QRS."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from atrialab.record import FloatArray

# The new signal, and a function from the old times to the new.
Spliced: TypeAlias = tuple[FloatArray, Callable[[FloatArray], FloatArray]]

_AFTER_T, _BEFORE_QRS = 0.02, 0.03
SHORTEST_REST = 0.08
_LEVEL, _FADE, _TREND = 0.01, 1.0, 0.03


def rests(beats: FloatArray) -> FloatArray:
    """(start, end) of the flat part of each cycle, from the beats' onset, peak, offset and T wave's end."""
    return np.column_stack([beats[:-1, 3] + _AFTER_T, beats[1:, 0] - _BEFORE_QRS])


def cut_out(signal: FloatArray, fs: float, spans: FloatArray) -> Spliced:
    """Without these spans, which are in order. The step at each joint is spread over the next second."""
    starts, ends = np.rint(spans * fs).astype(int).T
    level, fade = max(1, round(_LEVEL * fs)), np.linspace(1, 0, round(_FADE * fs))
    joined, kept = signal.copy(), np.ones(len(signal), dtype=bool)
    for start, end in zip(starts, ends, strict=True):
        step = joined[start - level : start].mean(axis=0) - joined[end : end + level].mean(axis=0)
        following = joined[end : end + len(fade)]
        following += np.outer(fade[: len(following)], step)
        kept[start:end] = False
    return joined[kept], _shift(ends / fs, (starts - ends) / fs)


def prolong(signal: FloatArray, fs: float, spans: FloatArray, seconds: FloatArray) -> Spliced:
    """With so many seconds more in the middle of each span: a level line with the span's own fine noise."""
    from scipy.ndimage import uniform_filter1d

    starts, ends = np.rint(spans * fs).astype(int).T
    middles, counts = (starts + ends) // 2, np.rint(seconds * fs).astype(int)
    added = []
    for start, middle, end, count in zip(starts, middles, ends, counts, strict=True):
        trend = uniform_filter1d(signal[start:end], max(1, round(_TREND * fs)), axis=0)
        noise = np.pad(signal[start:end] - trend, [(0, count), (0, 0)], "symmetric")
        added.append(trend[middle - start] + noise[middle - start :][:count])
    longer = np.insert(signal, np.repeat(middles, counts), np.concatenate(added), axis=0)
    return longer, _shift(middles / fs, counts / fs)


def _shift(places: FloatArray, changes: FloatArray) -> Callable[[FloatArray], FloatArray]:
    so_far = np.append(0, np.cumsum(changes))
    return lambda times: times + so_far[np.searchsorted(places, times)]
