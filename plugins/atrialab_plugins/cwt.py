"""P waves by correlation of wavelet coefficients (Diery, Rowlands, Cutmore and James, section 3.1)."""

import numpy as np
from numpy.typing import NDArray

import atrialab
from atrialab import Detection, FloatArray, InputError, Record
from atrialab.dsp import resample
from atrialab_plugins._shared.spans import around, covered, qrs_extent, required_beats, t_wave_ends
from atrialab_plugins._shared.wavelet import scales_for, transform

_RATE = 250
# Level 8 of the discrete transform keeps what lies below half a hertz.
_BASELINE_LEVEL = 8
_SCALES = 3
# In samples: half the template, from a peak to a flank, and how long before the QRS a conducted wave peaks.
_REACH, _FLANK = 16, 7
_EARLIEST, _LATEST = 75, 9
# The fraction of its largest modulus at which a wave is over.
_P_EDGE = 0.45
# A wave with no QRS after it must be this like the template, in shape and in size.
_LONE_LIKENESS = 0.85
# A wave from another focus is unlike the template, and must be this like one before a beat nearby.
_TWIN = 0.93


@atrialab.detector(
    "cwt",
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def cwt(
    record: Record, band: tuple[float, float] = (3.0, 12.0), threshold: float = 0.5, agreement: float = 0.8
) -> Detection:
    """Correlate the wavelet coefficients with those of the record's usual P wave, and pick the peaks.

    Args:
        band: The frequencies in hertz to which the scales answer most.
        threshold: The least correlation of a wave before a QRS complex.
        agreement: If the median of those correlations is lower, as in fibrillation, no wave is reported.
    """
    from scipy.signal import find_peaks

    if not (0 <= threshold <= 1 and 0 <= agreement <= 1):
        raise InputError(f"threshold and agreement must be from 0 to 1, not {threshold:g} and {agreement:g}")
    scales = scales_for(band, _SCALES, _RATE)
    times = required_beats(record, "cwt").times
    signal = _without_baseline(resample(record.signal, record.fs, _RATE))
    beats = np.round(times * _RATE).astype(np.intp)
    before, after = (round(side * _RATE) for side in qrs_extent(signal, _RATE, times))
    samples = np.arange(len(signal), dtype=float)
    clear = ~covered(samples, beats - before + 1, beats + after)
    signal = np.column_stack([np.interp(samples, samples[clear], lead[clear]) for lead in signal.T])
    coefficients = np.stack([transform(signal, _RATE, scale) / scale for scale in scales], axis=1)

    # Earlier than this, the T wave of the beat before is still large.
    cycle = np.median(np.diff(beats)) if len(beats) > 1 else _RATE
    earliest = int(np.clip(0.5 * cycle - before - _REACH, _LATEST + 8, _EARLIEST))
    windows = (beats - before)[:, None] + np.arange(-earliest, 1 - _LATEST)
    windows = windows[windows[:, 0] >= 0].clip(max=len(signal) - 1)
    if not len(windows):
        return _nothing("no beat has room for a P wave before it")
    template = _template(coefficients, windows)
    correlation, likeness = _match(coefficients.reshape(len(signal), -1), template.reshape(len(template), -1))
    conducted = windows[np.arange(len(windows)), likeness[windows].argmax(axis=1)]
    own, twins = _twins(coefficients, windows)
    is_other = (correlation[conducted] < agreement) & (twins >= _TWIN)
    conducted[is_other], correlation[own[is_other]] = own[is_other], twins[is_other]
    if np.median(correlation[conducted]) < agreement:
        return _nothing("the waves before the beats do not resemble each other")
    conducted = conducted[correlation[conducted] >= threshold]
    lone = find_peaks(likeness, _LONE_LIKENESS, distance=3 * _REACH)[0]
    lone = lone[~covered(lone, beats - before, t_wave_ends(times) * _RATE)]
    lone = lone[~covered(lone, conducted - 3 * _REACH, conducted + 3 * _REACH)]
    peaks = np.union1d(conducted, lone)
    bounds = _bounds(np.linalg.norm(coefficients[:, 0], axis=1), peaks)
    onsets, peak_times, offsets = (bounds / _RATE).clip(0, (len(record.signal) - 1) / record.fs)
    return Detection(peak_times, onsets, offsets, correlation[peaks].clip(0, 1))


def _nothing(reason: str) -> Detection:
    return Detection(*np.empty((4, 0)), details={"reason": reason})


def _without_baseline(signal: FloatArray) -> FloatArray:
    import pywt

    # One level at a time, since `wavedec` warns of its edges on a record of a few seconds.
    baseline, lengths = signal, []
    for _ in range(_BASELINE_LEVEL):
        lengths.append(len(baseline))
        baseline = pywt.dwt(baseline, "sym4", axis=0)[0]
    for length in reversed(lengths):
        baseline = pywt.idwt(baseline, None, "sym4", axis=0)[:length]
    return signal - baseline


def _template(coefficients: FloatArray, windows: NDArray[np.intp]) -> FloatArray:
    """The median coefficients around the strongest hump before the QRS."""
    usual = np.median(around(coefficients, windows[:, 0], _EARLIEST + _REACH), axis=0)[_EARLIEST:]
    centres = np.arange(windows.shape[1]) + _REACH
    return around(usual, centres[_humps(usual, centres).argmax(), None], _REACH)[0]


def _humps(coefficients: FloatArray, centres: NDArray[np.intp]) -> FloatArray:
    """Large where a rise comes before a fall, or a fall before a rise."""
    early, late = (coefficients.take(centres + side, axis=0, mode="clip") for side in (-_FLANK, _FLANK))
    return -(early * late).sum(axis=(-2, -1))


def _twins(coefficients: FloatArray, windows: NDArray[np.intp]) -> tuple[NDArray[np.intp], FloatArray]:
    """Each beat's own strongest hump, and its best correlation with the same place in a beat nearby."""
    places, beats = _humps(coefficients, windows).argmax(axis=1), np.arange(len(windows))

    def shapes(of: NDArray[np.intp]) -> FloatArray:
        rows = around(coefficients, windows[of, places], _REACH).reshape(len(of), -1)
        return rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(np.finfo(float).tiny)

    own, best = shapes(beats), np.zeros(len(beats))
    for step in (-3, -2, -1, 1, 2, 3):
        others = (beats + step) % len(beats)
        best = np.maximum(best, (own * shapes(others)).sum(axis=1) * (others != beats))
    return windows[beats, places], best


def _match(coefficients: FloatArray, template: FloatArray) -> tuple[FloatArray, FloatArray]:
    """At each sample the correlation with the template, and a likeness that also falls with unlike size."""
    from scipy.signal import oaconvolve

    products = oaconvolve(coefficients, template[::-1], "same", axes=0).sum(axis=1)
    energies = np.convolve((coefficients**2).sum(axis=1), np.ones(len(template)), "same")
    own = (template**2).sum()
    if not own:
        return np.zeros_like(products), np.zeros_like(products)
    return products / np.sqrt((energies + 1e-6 * own) * own), 2 * products / (energies + own)


def _bounds(modulus: FloatArray, peaks: NDArray[np.intp]) -> NDArray[np.intp]:
    """Onsets, peaks and offsets. A wave ends where the modulus, past its maximum, fades or rises again."""
    near = around(modulus, peaks, 2 * _REACH)
    steps, extents = np.arange(2 * _REACH + 1), []
    for side in (near[:, 2 * _REACH :: -1], near[:, 2 * _REACH :]):
        flank = side[:, :_REACH]
        over = (side < _P_EDGE * flank.max(axis=1, keepdims=True)) | (np.diff(side, append=np.inf) > 0)
        extents.append((over & (steps > flank.argmax(axis=1, keepdims=True))).argmax(axis=1))
    return np.array([peaks - extents[0], peaks, peaks + extents[1]])
