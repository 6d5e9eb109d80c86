"""The dominant frequency and the amplitude of fibrillation and flutter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from atrialab.record import FloatArray

_FREQUENCIES = np.arange(2.0, 12.0, 0.01)
# Flutter's band ends below the second harmonic of its usual rates, which is often the taller peak.
_BANDS = {"fibrillation": (3.0, 12.0), "flutter": (2.5, 6.5)}
_SEGMENT = 4.0
_SHORTEST_SPAN = 1.5
# Without a dominant frequency, the slowest usual cycle.
_SLOW_CYCLE = 0.25


@dataclass(frozen=True, eq=False)
class FWaves:
    """The atrial signal of one span: its power at _FREQUENCIES, and each lead's amplitude in millivolts."""

    rhythm: str
    start: float
    end: float
    power: FloatArray
    amplitudes: FloatArray


def measure_f_waves(atrial: FloatArray, fs: float, rhythm: str, start: float, end: float) -> list[FWaves]:
    """One for the samples of a span, or none if it is too short to show a rate."""
    if end - start < _SHORTEST_SPAN or fs < 2 * _FREQUENCIES[-1]:
        return []
    leads = np.ascontiguousarray(atrial.T)
    power = _welch(leads, fs)
    hertz = _tallest_peak(power, rhythm)
    cycle = round(fs * (1 / hertz if hertz else _SLOW_CYCLE))
    cycles = leads[:, : len(atrial) // cycle * cycle].reshape(len(leads), -1, cycle)
    return [FWaves(rhythm, start, end, power, np.median(np.ptp(cycles, axis=2), axis=1))]


def dominant_frequency(spans: Sequence[FWaves]) -> float | None:
    """In hertz, of spans of one rhythm."""
    if not spans:
        return None
    return _tallest_peak(sum((each.end - each.start) * each.power for each in spans), spans[0].rhythm)


def f_wave_amplitudes(spans: Sequence[FWaves]) -> FloatArray | None:
    """Each lead's mean over the time in fibrillation or, if there is none, in flutter."""
    spans = [each for each in spans if each.rhythm == "fibrillation"] or spans
    if not spans:
        return None
    return np.average([each.amplitudes for each in spans], 0, [each.end - each.start for each in spans])


def _welch(leads: FloatArray, fs: float) -> FloatArray:
    # Means of a few samples each keep the band, and make the padded transforms short.
    step = max(1, int(fs / (4 * _FREQUENCIES[-1])))
    slow = leads[:, : leads.shape[1] // step * step].reshape(len(leads), -1, step) @ np.full(step, 1 / step)
    length = min(round(_SEGMENT * fs / step), slow.shape[1])
    segments = np.lib.stride_tricks.sliding_window_view(slow, length, axis=1)[:, :: length // 2]
    tapered = (segments - segments.mean(axis=2, keepdims=True)) * np.hanning(length)
    # The mean autocorrelation is padded, once, in place of every segment.
    lags = np.fft.irfft((np.abs(np.fft.rfft(tapered, 2 * length)) ** 2).mean(axis=(0, 1)))[:length]
    power = (2 * np.fft.rfft(lags, 8 * length).real - lags[0]) / length
    return np.interp(_FREQUENCIES, np.fft.rfftfreq(8 * length, step / fs), power)


def _tallest_peak(power: Any, rhythm: str) -> float | None:
    """The tallest peak in the rhythm's band, in hertz. A slope that ends at the band's edge is no peak."""
    low, high = _BANDS[rhythm]
    peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    peaks = peaks[(_FREQUENCIES[peaks] >= low) & (_FREQUENCIES[peaks] <= high)]
    return round(float(_FREQUENCIES[peaks[power[peaks].argmax()]]), 2) if len(peaks) else None
