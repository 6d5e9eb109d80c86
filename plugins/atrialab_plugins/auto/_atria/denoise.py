"""Takes baseline and noise out of fibrillation or flutter."""

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray
from atrialab_plugins._shared.spectrum import atrial_peak
from atrialab_plugins.auto._atria._compiled import smoothed
from atrialab_plugins.auto._atria.terms import RATE

_PADDING = 100
# The pass band rises between these shares of the atrial rate, and falls between these frequencies.
_RISE, _FALL = (0.55, 0.8), (20.0, 35.0)
# A peak above this many hertz may be the second harmonic of a flutter, whose first must be kept.
_FASTEST_TRUSTED = 5.5
# Here the atria have all but ended, and muscles have not. They are about twice as strong lower down.
_NOISE_BAND, _NOISE_RISE = (25.0, 42.0), 2.0
_RIDGE = 0.1


def denoised(signal: FloatArray) -> FloatArray:
    """A band-pass, and a Wiener filter on mixes of the leads in which atria and noise are uncorrelated."""
    level = np.linspace(signal[:10].mean(axis=0), signal[-10:].mean(axis=0), len(signal))
    size = 2 ** (len(signal) + _PADDING).bit_length()
    spectra = np.fft.rfft(signal - level, size, axis=0)
    frequencies = np.fft.rfftfreq(size, 1 / RATE).astype(np.float64)
    bins_a_hertz = size / RATE
    # Weighted by the frequency, since what is left of baseline and T waves rises towards zero.
    power = smoothed((np.abs(spectra) ** 2).sum(axis=1), 0.25 * bins_a_hertz) * frequencies
    rate = min(atrial_peak(frequencies, power), _FASTEST_TRUSTED)
    band = np.interp(frequencies, [*np.multiply(rate, _RISE), *_FALL], [0, 1, 1, 0])
    waves = _covariance(spectra, band)
    noise = _NOISE_RISE * _covariance(
        spectra, (frequencies > _NOISE_BAND[0]) & (frequencies < _NOISE_BAND[1])
    )
    noise += _RIDGE * np.eye(len(noise)) * (np.trace(noise) / len(noise) + 1e-6 * np.trace(waves))
    if not noise.any():
        return np.zeros_like(signal)
    # SciPy has this in one call, but importing it would take longer than analysing a short record.
    whitening = np.linalg.inv(np.linalg.cholesky(noise))
    mixes = whitening.T @ np.linalg.eigh(whitening @ waves @ whitening.T)[1]
    components = spectra @ mixes
    gains = band[:, None] * (1 - 1 / smoothed(np.abs(components) ** 2, 0.5 * bins_a_hertz).clip(1))
    return np.fft.irfft(components * gains @ mixes.T @ noise, size, axis=0)[: len(signal)]


def _covariance(spectra: NDArray[np.complex128], weights: FloatArray | NDArray[np.bool_]) -> FloatArray:
    return ((spectra.T * weights) @ spectra.conj()).real / float(weights.sum())
