"""What the network is shown of a stretch of ECG before any wave is known."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray, kernels

Singles: TypeAlias = NDArray[np.float32]

RATE = 125.0
# The network has one frame for two samples, and halves that rate three times.
FRAME_RATE = RATE / 2
STRIDE = 16
RHYTHM_CHANNELS = 8

_QRS_SPAN = (0.07, 0.10)
_QRST_SPAN = (0.09, 0.45)
_LONGEST_LEAD_IN = 0.45
_LONGEST_TAIL = 0.65
_QT_OVER_ROOT_RR = 0.42
# Brings an ordinary P wave to a height near 1.
_UNIT_IN_SLOPES = 6.0
_LEAST_QUIET_SHARE = 0.05


@dataclass(frozen=True)
class View:
    """One stretch, padded to a whole number of strides.

    Attributes:
        signal: (leads, samples), each lead in units of its own activity between the QRS complexes.
        residual: The same without what repeats with every beat.
        rhythm: (frames, RHYTHM_CHANNELS): where the beats are and how regular.
        quiet: For each sample, whether it lies outside the QRS complexes and the padding.
        unit: Each lead's unit, in millivolts.
        duration: Seconds before the padding.
    """

    signal: Singles
    residual: Singles
    rhythm: Singles
    quiet: NDArray[np.bool_]
    unit: FloatArray
    duration: float


def view_of(signal: FloatArray, beats: FloatArray, shapes: NDArray[np.intp]) -> View:
    """From a band-passed stretch at RATE, its QRS times in seconds and each beat's shape group."""
    length = len(signal)
    times = np.arange(length + -length % STRIDE) / RATE
    fenced = np.concatenate(([-10.0], beats, [times[-1] + 10.0]))
    following = np.searchsorted(beats, times) + 1
    since, until = times - fenced[following - 1], fenced[following] - times

    quiet = (until > _QRS_SPAN[0]) & (since > _QRS_SPAN[1])
    quiet[length:] = False
    unit = _unit_of(signal, quiet[1 : length - 1])
    scaled = np.zeros((len(times), signal.shape[1]), np.float32)
    scaled[:length] = signal / unit

    intervals = np.diff(fenced)
    lead_in = np.clip(intervals[:-1] - _QT_OVER_ROOT_RR * np.sqrt(intervals[:-1]), 0.08, _LONGEST_LEAD_IN)
    starts = beats - lead_in
    stops = np.minimum(beats + _LONGEST_TAIL, np.append(starts[1:], np.inf))
    locked, known = kernels.beat_locked(scaled, beats * RATE, starts * RATE, stops * RATE, shapes)
    # A beat with too few like it cannot be cancelled, and would swamp the residual.
    cancelled = np.where((until < _QRST_SPAN[0]) | (since < _QRST_SPAN[1]), known, np.float32(1))
    cancelled[length:] = 0

    frames = slice(0, None, 2)
    rhythm = _rhythm_channels(since[frames], until[frames], following[frames], beats, shapes)
    rhythm[:, 5] = 1 - cancelled[frames]
    rhythm[:, 6] = np.log(signal.shape[1]) / 2
    rhythm[:, 7] = 1
    rhythm[(length + 1) // 2 :] = 0
    residual = np.ascontiguousarray((scaled - locked).T) * cancelled
    return View(np.ascontiguousarray(scaled.T), residual, rhythm, quiet, unit, length / RATE)


def _unit_of(signal: FloatArray, quiet: NDArray[np.bool_]) -> FloatArray:
    slopes = np.abs(signal[2:] - signal[:-2])
    weights = np.stack((quiet / max(quiet.sum(), 1), np.full(len(quiet), 1 / len(quiet))))
    quiet_slope, any_slope = weights @ slopes
    unit = _UNIT_IN_SLOPES * np.maximum(quiet_slope, _LEAST_QUIET_SHARE * any_slope)
    return np.where(unit > 0, unit, 1.0)


def _rhythm_channels(
    since: FloatArray,
    until: FloatArray,
    following: NDArray[np.intp],
    beats: FloatArray,
    shapes: NDArray[np.intp],
) -> Singles:
    channels = np.zeros((len(since), RHYTHM_CHANNELS), np.float32)
    channels[:, 0] = np.exp(-since / 0.15)
    channels[:, 1] = np.exp(-until / 0.15)
    if len(beats) < 3:
        return channels
    rarity = 1 - np.bincount(shapes)[shapes] / len(shapes)
    nearest = np.clip(following - 1 - (since < until), 0, len(beats) - 1)
    channels[:, 2] = rarity[nearest]
    log_intervals = np.log(np.diff(beats))
    interval = np.clip(following - 2, 0, len(beats) - 2)
    channels[:, 3] = np.clip(log_intervals + 0.2, -1.5, 1.5)[interval]
    changes = np.sqrt(np.minimum(np.abs(np.diff(log_intervals)), 1.0))
    channels[:, 4] = 2 * changes[np.clip(nearest - 1, 0, len(changes) - 1)]
    return channels
