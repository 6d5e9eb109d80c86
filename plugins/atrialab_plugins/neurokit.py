"""NeuroKit2's delineators (Makowski and others, Behavior Research Methods 53, 2021), as peers."""

import warnings
from typing import Any

import numpy as np

import atrialab
from atrialab import Detection, FloatArray, NotApplicable, PluginError, Record

# Its dwt cuts the signal into beats, which it refuses to do on less.
_SHORTEST = 4.0


@atrialab.detector("neurokit-dwt", raw=True, min_duration=_SHORTEST, properties=("gain",))
def neurokit_dwt(record: Record, lead: str = "II") -> Detection:
    """NeuroKit2's wavelet delineator: one P wave before each QRS, in one lead. Needs the extra `peers`.

    It runs `ecg_clean`, `ecg_peaks` and `ecg_delineate` with their defaults on the unfiltered lead.

    Args:
        lead: The lead to use. A record that lacks it gives its first.
    """
    return _delineate(record, lead, "dwt")


@atrialab.detector("neurokit-prominence", raw=True, min_duration=_SHORTEST, properties=("gain",))
def neurokit_prominence(record: Record, lead: str = "II") -> Detection:
    """NeuroKit2's prominence delineator: one P wave before each QRS, in one lead. Needs the extra `peers`.

    It runs `ecg_clean`, `ecg_peaks` and `ecg_delineate` with their defaults on the unfiltered lead.

    Args:
        lead: The lead to use. A record that lacks it gives its first.
    """
    return _delineate(record, lead, "prominence")


def _delineate(record: Record, lead: str, method: str) -> Detection:
    try:
        import neurokit2
    except ModuleNotFoundError:
        raise PluginError(
            f'neurokit-{method} needs NeuroKit2; install it with pip install ".[peers]"'
        ) from None

    signal, fs = record.signal[:, record.find_lead(lead) or 0].copy(), record.fs
    rate = int(fs) if fs.is_integer() else fs
    with warnings.catch_warnings(action="ignore"):
        cleaned = neurokit2.ecg_clean(signal, sampling_rate=rate)
        beats = neurokit2.ecg_peaks(cleaned, sampling_rate=rate)[1]["ECG_R_Peaks"]
        if len(beats) < 4:
            raise NotApplicable(f"NeuroKit2 needs four beats to delineate, and found {len(beats)}")
        waves = neurokit2.ecg_delineate(cleaned, beats, sampling_rate=rate, method=method)[1]
    peaks = np.unique(_seconds(waves["ECG_P_Peaks"], record))
    onsets = -_next_edges(-peaks, -_seconds(waves["ECG_P_Onsets"], record))
    offsets = _next_edges(peaks, _seconds(waves["ECG_P_Offsets"], record))
    return Detection(peaks, onsets.clip(0, None), offsets.clip(None, record.duration))


def _seconds(samples: Any, record: Record) -> FloatArray:
    times = np.asarray(samples, dtype=float) / record.fs
    return times[(times >= 0) & (times <= record.duration)]


def _next_edges(peaks: FloatArray, edges: FloatArray, reach: float = 0.2) -> FloatArray:
    """The first edge from each peak on. The lists do not line up; a wave with no edge gets a typical one."""
    later = np.append(np.sort(edges), np.inf)
    distances = later[later.searchsorted(peaks)] - peaks
    near = distances <= reach
    return peaks + np.where(near, distances, np.median(distances[near]) if near.any() else 0.0)
