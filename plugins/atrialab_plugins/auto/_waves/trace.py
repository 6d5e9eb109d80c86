"""A whole record at the search's rate, and the stretches that it is cut into."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from atrialab import Record, dsp
from atrialab_plugins.auto._waves.view import RATE, STRIDE, View, view_of

_BAND = (1.0, 35.0)
# In strides of 128 ms. Twenty seconds hold enough beats for a typical one, and few changes of shape.
_LONGEST_CORE = 160
_MARGIN = 16


class Stretch(NamedTuple):
    """Samples `start` to `stop` are looked at, and the answer is kept from `core_start` to `core_stop`."""

    start: int
    core_start: int
    core_stop: int
    stop: int


class Trace:
    """The band-passed leads at RATE, and the QRS complexes."""

    def __init__(self, record: Record) -> None:
        slowed = dsp.resample(record.signal, record.fs, RATE)
        self.beats = dsp.find_beats(Record(slowed, RATE))
        self.signal = dsp.bandpass(slowed, RATE, *_BAND)

    def view(self, start: int, stop: int) -> View:
        inside = slice(*np.searchsorted(self.beats.times, (start / RATE, stop / RATE)))
        return view_of(
            self.signal[start:stop], self.beats.times[inside] - start / RATE, self.beats.groups[inside]
        )

    def stretches(self, start: int = 0, stop: int | None = None) -> Iterator[Stretch]:
        """Equal, overlapping stretches that cover these samples, or all."""
        length = min(stop or len(self.signal), len(self.signal)) - start
        strides = math.ceil(length / STRIDE)
        count = max(1, math.ceil((strides - 2 * _MARGIN) / _LONGEST_CORE))
        for number in range(count):
            first, last = strides * number // count, strides * (number + 1) // count
            edges = (max(first - _MARGIN, 0), first, last, last + _MARGIN)
            yield Stretch(*(start + min(edge * STRIDE, length) for edge in edges))
