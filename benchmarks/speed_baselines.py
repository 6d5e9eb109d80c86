"""What a careful user of NumPy, SciPy and NeuroKit2 would write for the work that speed.py times."""

import warnings
from functools import cache

import numpy as np
import scipy.linalg
import scipy.signal

from atrialab import FloatArray


def scatter(rows: FloatArray) -> FloatArray:
    sums = np.ones(len(rows)) @ rows
    return rows.T @ rows - np.outer(sums, sums / max(len(rows), 1))


def best_ratio(signal: FloatArray, start: int, stop: int) -> tuple[float, FloatArray]:
    """The largest energy ratio and its weights, by BLAS and LAPACK."""
    marked, unmarked = scatter(signal[start:stop]), scatter(signal[:start]) + scatter(signal[stop:])
    ratios, weights = scipy.linalg.eigh(marked, unmarked, check_finite=False)
    return ratios[-1], weights[:, -1]


def window_problems(signal: FloatArray, width: int, step: int) -> tuple[FloatArray, FloatArray]:
    """For all windows at once: the whitening of what lies outside, and the whitened scatter inside."""
    samples, leads = signal.shape
    sums, products = np.zeros((samples + 1, leads)), np.zeros((samples + 1, leads, leads))
    np.cumsum(signal, axis=0, out=sums[1:])
    np.cumsum(np.einsum("ni,nj->nij", signal, signal), axis=0, out=products[1:])
    firsts, stops = slice(0, samples - width + 1, step), slice(width, None, step)
    counts = np.arange(samples + 1.0)

    def of_mean(totals: FloatArray, count: FloatArray) -> FloatArray:
        return np.einsum("ni,nj->nij", totals, totals / np.maximum(count, 1)[:, None])

    inside = products[stops] - products[firsts]
    marked = inside - of_mean(sums[stops] - sums[firsts], counts[stops] - counts[firsts])
    unmarked = products[-1] - inside - of_mean(sums[firsts], counts[firsts])
    unmarked -= of_mean(sums[-1] - sums[stops], samples - counts[stops])
    whitening = np.linalg.inv(np.linalg.cholesky(unmarked))
    return whitening, whitening @ marked @ whitening.mT


def scan(signal: FloatArray, start: int, stop: int, step: int) -> FloatArray:
    """The correlation trace of sumer-scan, by running sums, stacked Cholesky factors and `eigh`."""
    whitening, marked = window_problems(signal, stop - start, step)
    weights = np.einsum("nij,ni->nj", whitening, np.linalg.eigh(marked)[1][:, :, -1])
    _, reference = best_ratio(signal, start, stop)
    whole = scatter(signal)
    images = weights @ whole
    energies = np.einsum("ni,ni->n", images, weights) * (reference @ whole @ reference)
    return np.abs(images @ reference) / np.sqrt(energies)


@cache
def _sections(fs: float) -> FloatArray:
    band = scipy.signal.butter(2, (0.5, 60), "bandpass", fs=fs, output="sos")
    return np.vstack([band, *(np.hstack(scipy.signal.iirnotch(mains, 30, fs)) for mains in (50, 60))])


def preprocess(signal: FloatArray, fs: float) -> FloatArray:
    return scipy.signal.sosfiltfilt(_sections(fs), signal, axis=0, padtype="even", padlen=round(fs / 0.5))


def p_peaks(lead: FloatArray, fs: float) -> FloatArray:
    """NeuroKit2's fastest way from a raw lead to the times of its P waves."""
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        cleaned = neurokit2.ecg_clean(lead, sampling_rate=round(fs))
        beats = neurokit2.ecg_peaks(cleaned, sampling_rate=round(fs))[1]["ECG_R_Peaks"]
        waves = neurokit2.ecg_delineate(cleaned, beats, sampling_rate=round(fs), method="prominence")[1]
    peaks = np.asarray(waves["ECG_P_Peaks"], dtype=float)
    return np.unique(peaks[np.isfinite(peaks)]) / fs
