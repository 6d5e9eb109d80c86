"""The dominant frequency of fibrillation and flutter."""

import numpy as np

from atrialab.record import FloatArray

FREQUENCIES = np.arange(2.0, 12.0, 0.01)

# Flutter's band ends below the second harmonic of its usual rates, which is often the taller peak.
_BANDS = {"fibrillation": (3.0, 12.0), "flutter": (2.5, 6.5)}
_SEGMENT = 4.0
_SHORTEST_SPAN = 1.5


def atrial_power(atrial: FloatArray, fs: float, spans: FloatArray) -> FloatArray:
    """Welch's spectrum at FREQUENCIES, summed over the leads and weighted by each span's length."""
    total = np.zeros(len(FREQUENCIES))
    for start, end in spans[spans[:, 1] - spans[:, 0] >= _SHORTEST_SPAN]:
        signal = atrial[max(round(start * fs), 0) : round(end * fs)]
        # Means of a few samples each keep the band, and make the padded transforms short.
        step = max(1, int(fs / (4 * FREQUENCIES[-1])))
        slow = signal[: len(signal) // step * step].reshape(-1, step, signal.shape[1]).mean(axis=1)
        length = min(round(_SEGMENT * fs / step), len(slow))
        segments = np.lib.stride_tricks.sliding_window_view(slow, length, axis=0)[:: length // 2]
        tapered = (segments - segments.mean(axis=2, keepdims=True)) * np.hanning(length)
        power = (np.abs(np.fft.rfft(tapered, 8 * length)) ** 2).mean(axis=(0, 1)) / length
        total += (end - start) * np.interp(FREQUENCIES, np.fft.rfftfreq(8 * length, step / fs), power)
    return total


def dominant_frequency(power: FloatArray, rhythm: str) -> float | None:
    """The tallest peak in the rhythm's band, in hertz. A slope that ends at the band's edge is no peak."""
    low, high = _BANDS[rhythm]
    peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    peaks = peaks[(FREQUENCIES[peaks] >= low) & (FREQUENCIES[peaks] <= high)]
    return round(float(FREQUENCIES[peaks[power[peaks].argmax()]]), 2) if len(peaks) else None
