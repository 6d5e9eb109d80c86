"""Power spectra of candidate atrial sources."""

from atrialab import FloatArray

# The lower limit of every sum in Millet-Roig and others: bin 6 of 8192 at 1 kHz.
LOWEST = 0.7324


def power_spectrum(signal: FloatArray, fs: float, segment: float = 4.096) -> tuple[FloatArray, FloatArray]:
    """Welch's estimate along the first axis: Hamming segments that overlap by half, padded to twice that."""
    from scipy.signal import welch

    length = max(2, round(segment * fs))
    return welch(signal, fs, "hamming", min(length, len(signal)), nfft=2 * length, axis=0)
