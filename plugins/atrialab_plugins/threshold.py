"""Detectors that keep the peaks of a separator's source above a threshold (Mohan and Reddy)."""

import numpy as np
from numpy.typing import NDArray

import atrialab
from atrialab import Detection, FloatArray, InputError, Marks, Record, Separation
from atrialab.dsp import bandpass

_PROPERTIES = ("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate", "recovery")
# Any stretch of this many seconds holds an atrial wave, down to 40 bpm.
_LONGEST_CYCLE = 1.5


@atrialab.detector("threshold", blockwise=True, properties=_PROPERTIES)
def threshold(
    record: Record,
    separation: Separation,
    marks: Marks = (),
    level: float = 0.6,
    band: tuple[float, float] = (2.0, 16.0),
    refractory: float = 0.16,
) -> Detection:
    """Band-pass the source and keep its peaks above one fixed threshold.

    Args:
        level: The threshold, as a fraction of the marked wave's height or, with no mark, of a typical wave's.
        band: The pass band in hertz.
        refractory: Of two peaks closer than this many seconds, the lower is dropped.
    """
    filtered, peaks = _peaks(record, separation, level, band, refractory)
    if marks:
        waves = [filtered[round(start * record.fs) : round(end * record.fs)] for start, end in marks]
        height = np.median([np.abs(wave).max() for wave in waves])
    else:
        height = np.median(_highest_nearby(filtered, record.fs))
    return _above(filtered, peaks, np.full(len(peaks), height), level, record.fs)


@atrialab.detector("adaptive-threshold", blockwise=True, properties=_PROPERTIES)
def adaptive_threshold(
    record: Record,
    separation: Separation,
    level: float = 0.6,
    band: tuple[float, float] = (2.0, 16.0),
    refractory: float = 0.16,
    window: float = 6.0,
) -> Detection:
    """Band-pass the source and keep its peaks above a threshold that follows the waves' height.

    Args:
        level: The threshold, as a fraction of a typical wave's height near each peak.
        band: The pass band in hertz.
        refractory: Of two peaks closer than this many seconds, the lower is dropped.
        window: The seconds around each peak over which the typical height is taken.
    """
    from scipy.ndimage import median_filter

    if window <= 0:
        raise InputError(f"window must be a positive number of seconds, not {window:g}")
    filtered, peaks = _peaks(record, separation, level, band, refractory)
    # The envelope changes once a cycle, so a few samples a cycle do for its median.
    step = max(1, round(0.05 * record.fs))
    envelope = _highest_nearby(filtered, record.fs)[::step]
    reach = min(round(window * record.fs / step / 2), len(envelope) - 1)
    heights = median_filter(envelope, 2 * reach + 1, mode="reflect")[peaks // step]
    return _above(filtered, peaks, heights, level, record.fs)


def _peaks(
    record: Record, separation: Separation, level: float, band: tuple[float, float], refractory: float
) -> tuple[FloatArray, NDArray[np.intp]]:
    from scipy.signal import find_peaks

    if level <= 0:
        raise InputError(f"level must be a positive fraction of a wave's height, such as 0.6, not {level:g}")
    if refractory < 0:
        raise InputError(f"refractory must be 0 or more seconds, not {refractory:g}")
    filtered = bandpass(separation.source, record.fs, *band)
    return filtered, find_peaks(filtered, distance=max(1.0, refractory * record.fs))[0]


def _highest_nearby(filtered: FloatArray, fs: float) -> FloatArray:
    from scipy.ndimage import maximum_filter1d

    return maximum_filter1d(filtered, max(1, round(_LONGEST_CYCLE * fs)))


def _above(
    filtered: FloatArray, peaks: NDArray[np.intp], heights: FloatArray, level: float, fs: float
) -> Detection:
    kept = (heights > 0) & (filtered[peaks] > level * heights)
    if not kept.any():
        return Detection(np.empty(0), details={"reason": "no peak of the source passes the threshold"})
    # Confidence is highest at the expected height, since a far taller peak is more often a leaking QRS.
    ratios = filtered[peaks[kept]] / heights[kept]
    return Detection(peaks[kept] / fs, confidence=np.minimum(ratios, 1 / ratios))
