"""A LUDB patient in regular sinus rhythm, taken apart into the median P wave and all the rest."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from atrialab.datasets._files import Annotations, read_annotations, read_signals
from atrialab.datasets._simulator._splice import SHORTEST_REST, Spliced, rests
from atrialab.record import FloatArray, Record

_FEWEST_BEATS = 5
# The most by which an RR interval may differ from the median, as a part of it.
_REGULAR = 0.15
_AROUND_THE_BEATS, _AROUND_A_WAVE, _SCATTER = 0.02, 0.01, 0.02


@dataclass(frozen=True, eq=False)
class Wave:
    """Samples × leads that start and end at 0, with the sample of the annotated peak."""

    shape: FloatArray
    peak: int
    fs: float

    def at(self, times: FloatArray, count: int, sizes: FloatArray | float = 1.0) -> FloatArray:
        """A signal of `count` samples, with this wave's peak at each time."""
        signal = np.zeros((count, self.shape.shape[1]))
        for time, size in np.broadcast(times, sizes):
            places = round(time * self.fs) - self.peak + np.arange(len(self.shape))
            inside = (places >= 0) & (places < count)
            signal[places[inside]] += size * self.shape[inside]
        return signal

    def events(self, times: FloatArray) -> FloatArray:
        """Onset, peak, offset and offset again, as the simulator lists waves."""
        onset, offset = np.array([-self.peak, len(self.shape) - 1 - self.peak]) / self.fs
        return times[:, None] + [onset + _AROUND_A_WAVE, 0, offset - _AROUND_A_WAVE, offset - _AROUND_A_WAVE]


@dataclass(frozen=True, eq=False)
class Host:
    """The annotated part of a record, from its first QRS to its last.

    Attributes:
        record: Without its P waves.
        beats: (beats, 4): each QRS's onset, peak and offset, and its T wave's end.
        p_peaks: One for each cycle, as are `t_peaks`.
    """

    record: Record
    wave: Wave
    beats: FloatArray
    p_peaks: FloatArray
    t_peaks: FloatArray

    def spliced(self, spliced: Spliced) -> "Host":
        signal, moved = spliced
        record = Record(signal, self.record.fs, self.record.leads)
        return replace(
            self,
            record=record,
            beats=moved(self.beats),
            p_peaks=moved(self.p_peaks),
            t_peaks=moved(self.t_peaks),
        )


def is_regular(annotations: Annotations) -> bool:
    """Even beats, and in each cycle a T wave, a flat part and a P wave, all with their bounds."""
    qrs, t, p = _bounds(annotations)
    if not _FEWEST_BEATS <= len(qrs) == len(t) + 1 == len(p) + 1:
        return False
    in_order = np.column_stack([qrs[:-1], t[:, 1:], p[:, 1:], qrs[1:, 1:]])
    intervals = np.diff(qrs[:, 1])
    even = np.abs(intervals / np.median(intervals) - 1) <= _REGULAR
    rest = np.diff(rests(np.column_stack([qrs, np.append(t[:, 2], np.nan)])))
    bounded = (np.diff(in_order) > 0).all() and np.isfinite(p[:, 0]).all()
    return bool(even.all() and bounded and (rest >= SHORTEST_REST).all())


def read_host(stem: Path) -> Host:
    record = read_signals(stem, stored_microvolts=True)
    qrs, t, p = _bounds(read_annotations(stem, "ii"))
    wave, peaks = _median_wave(record, p)
    ventricular = Record(record.signal - wave.at(peaks, len(record.signal)), record.fs, record.leads)
    start = max(0.0, qrs[0, 0] - _AROUND_THE_BEATS)
    part = ventricular.select(start=start, end=qrs[-1, 2] + _AROUND_THE_BEATS)
    beats = np.column_stack([qrs, np.append(t[:, 2], part.duration + start)])
    return Host(part, wave, beats - start, peaks - start, t[:, 1] - start)


def _bounds(annotations: Annotations) -> list[FloatArray]:
    """Onset, peak and offset of each QRS, and of the T and P waves between the first and the last."""
    qrs, *others = (np.column_stack(annotations.waves(symbol)[:3])[:, [1, 0, 2]] for symbol in "Ntp")
    first, last = qrs[[0, -1], 1] if len(qrs) else (0, 0)
    return [qrs, *(waves[(first < waves[:, 1]) & (waves[:, 1] < last)] for waves in others)]


def _median_wave(record: Record, bounds: FloatArray) -> tuple[Wave, FloatArray]:
    """The wave, and where its peak fits best in each cycle: the annotated peaks scatter by some 10 ms."""
    before, after = np.rint((np.median(np.diff(bounds), axis=0) + _AROUND_A_WAVE) * record.fs).astype(int)
    peaks, reach = np.rint(bounds[:, 1] * record.fs).astype(int), round(_SCATTER * record.fs)

    def pieces(places: NDArray[np.int64]) -> FloatArray:
        cut = record.signal[places[..., None] + np.arange(-before, after + 1)]
        return np.asarray(cut - cut.mean(axis=-2, keepdims=True))

    tried = peaks[:, None] + np.arange(-reach, reach + 1)
    misfit = ((pieces(tried) - np.median(pieces(peaks), axis=0)) ** 2).sum(axis=(2, 3))
    peaks += misfit.argmin(axis=1) - reach
    shape = np.median(pieces(peaks), axis=0)
    return Wave(
        shape - np.linspace(shape[0], shape[-1], len(shape)), int(before), record.fs
    ), peaks / record.fs
