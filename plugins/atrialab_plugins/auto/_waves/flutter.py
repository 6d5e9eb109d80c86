"""Flutter waves: the cycles of the most periodic mix of the leads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray
from atrialab_plugins.auto._waves.view import RATE, Singles, View

# 200 to 390 waves a minute.
_RATES = (3.3, 6.5)
_HARMONIC_WEIGHTS = (1.0, 0.6, 0.3)
_BAND = (2.5, 21.0)
_RIDGE = 0.02
_BACKGROUND = 1.2
# Widths of Gaussians: how far the rate wanders, in hertz, and how long the phase is averaged, in seconds.
_WANDER = 0.06
_PHASE_MEMORY = 0.5
_PHASE_BINS = 16
# The part of the best mix's power that must lie at the waves' rate. With many leads it is larger by chance.
_NEEDED_POWER, _MORE_BY_LOG_LEADS = 0.36, 0.06


class Flutter(NamedTuple):
    """`waves` holds peak, onset and offset. `periodicity` is from 0 to 1; over 0.5, they can be counted."""

    waves: FloatArray
    periodicity: float


def find_flutter(view: View, mark: FloatArray) -> Flutter:
    """A wave's peak is the largest deflection of the cycle, or the phase that was marked."""
    samples = round(view.duration * RATE)
    size = 1 << (2 * samples).bit_length()
    frequencies = np.fft.rfftfreq(size, 1 / RATE).astype(np.float64)
    # Cancelling the beats also cancels flutter that keeps step with them; blanking them leaves the T waves.
    gate = np.convolve(view.quiet, np.hanning(7) / 3, "same")
    candidates = [_whitened(leads * gate, size, frequencies) for leads in (view.residual, view.signal)]
    combs = np.array([_comb(spectra, frequencies) for spectra in candidates])
    peak = combs.sum(axis=0).argmax()
    spectra = candidates[combs[:, peak].argmax()]
    cycles = _cycles(spectra, frequencies, frequencies[peak])[:samples]
    times = np.arange(samples) / RATE
    if len(mark):
        phase = np.interp(mark[0], times, cycles)
    else:
        phase = _phase_of_largest_deflection(view.signal[:, :samples], view.quiet[:samples], cycles)
    peaks = np.arange(np.ceil(cycles[0] - phase), cycles[-1] - phase) + phase
    waves = np.interp(peaks[:, None] + (0, -0.5, 0.5), cycles, times)
    at_rate = _power_at_rate(spectra, frequencies, frequencies[peak], view.duration)
    needed = _NEEDED_POWER + _MORE_BY_LOG_LEADS * np.log(len(view.signal))
    return Flutter(waves, float(np.interp(at_rate, (0, needed, 1), (0, 0.5, 1))))


def _whitened(leads: FloatArray, size: int, frequencies: FloatArray) -> NDArray[np.complex128]:
    """Spectra of uncorrelated mixes of the leads, so that large ventricular remains count no more."""
    spectra = np.fft.rfft(leads, size) * ((frequencies > _BAND[0]) & (frequencies < _BAND[1]))
    powers, directions = np.linalg.eigh((spectra @ spectra.conj().T).real)
    return (directions / np.sqrt(powers + _RIDGE * powers.mean() + 1e-12)).T @ spectra


def _comb(spectra: NDArray[np.complex128], frequencies: FloatArray) -> FloatArray:
    power = (np.abs(spectra) ** 2).sum(axis=0)
    # Only lines count, not the slope that T waves and noise give the spectrum.
    around = np.ones(round(_BACKGROUND / frequencies[1]) | 1)
    power -= np.convolve(power, around / len(around), "same")
    bins = np.flatnonzero((frequencies >= _RATES[0]) & (frequencies <= _RATES[1]))
    reach = frequencies[frequencies < 12 * _WANDER]
    offsets = np.concatenate((-reach[:0:-1], reach))
    comb = np.full(len(power), -np.inf)
    comb[bins] = 0
    for order, weight in enumerate(_HARMONIC_WEIGHTS, 1):
        spread = np.exp(-0.5 * (offsets / (order * _WANDER)) ** 2)
        comb[bins] += weight * np.convolve(power, spread, "same")[order * bins]
    return comb


def _power_at_rate(
    spectra: NDArray[np.complex128], frequencies: FloatArray, rate: float, duration: float
) -> float:
    orders = np.arange(1, len(_HARMONIC_WEIGHTS) + 1)[:, None]
    lines = spectra[:, (abs(frequencies - orders * rate) < 1.2 / duration + _WANDER * orders).any(axis=0)]
    powers, directions = np.linalg.eigh((lines @ lines.conj().T).real)
    return float(powers[-1] / ((abs(directions[:, -1] @ spectra) ** 2).sum() + 1e-12))


def _cycles(spectra: NDArray[np.complex128], frequencies: FloatArray, rate: float) -> FloatArray:
    """How many cycles have passed at each sample."""
    narrow = spectra * np.exp(-0.5 * (2 * np.pi * _PHASE_MEMORY * (frequencies - rate)) ** 2)
    _, directions = np.linalg.eigh(narrow @ narrow.conj().T)
    rotating = np.fft.ifft(directions[:, -1].conj() @ narrow, 2 * (len(frequencies) - 1))
    # Where the waves fade the phase is noise, so the rate is held near the record's.
    steps = np.angle(rotating[1:] * rotating[:-1].conj()) / (2 * np.pi)
    return np.append(0, np.clip(steps, 0.8 * rate / RATE, 1.2 * rate / RATE).cumsum())


def _phase_of_largest_deflection(leads: Singles, quiet: NDArray[np.bool_], cycles: FloatArray) -> float:
    orders = np.arange(1, len(_HARMONIC_WEIGHTS) + 1)[:, None]
    harmonics = (leads * quiet) @ np.exp(-2j * np.pi * orders * cycles).T
    phases = np.arange(_PHASE_BINS) / _PHASE_BINS
    cycle = (harmonics @ np.exp(2j * np.pi * orders * phases)).real
    return float(phases[(cycle**2).sum(axis=0).argmax()])
