"""Power spectra of candidate atrial sources."""

import numpy as np

from atrialab import FloatArray

# The lower limit of every sum in Millet-Roig and others: bin 6 of 8192 at 1 kHz.
LOWEST = 0.7324
# From slow flutter to fast fibrillation, in hertz.
ATRIAL_BAND = (3.0, 12.0)


def power_spectrum(signal: FloatArray, fs: float, segment: float = 4.096) -> tuple[FloatArray, FloatArray]:
    """Welch's estimate along the first axis: Hamming segments that overlap by half, padded to twice that."""
    from scipy.signal import welch

    length = max(2, round(segment * fs))
    return welch(signal, fs, "hamming", min(length, len(signal)), nfft=2 * length, axis=0)


def concentration(signal: FloatArray, fs: float) -> FloatArray:
    """For each column, the share of its power within 0.82 to 1.17 times its highest peak at an atrial rate."""
    frequencies, power = power_spectrum(signal, fs)
    grid = frequencies[:, None]
    peaks = frequencies[(power * ((grid >= ATRIAL_BAND[0]) & (grid <= ATRIAL_BAND[1]))).argmax(axis=0)]
    near = (power * ((grid >= 0.82 * peaks) & (grid <= 1.17 * peaks))).sum(axis=0)
    return near / np.maximum(power.sum(axis=0), np.finfo(float).tiny)
