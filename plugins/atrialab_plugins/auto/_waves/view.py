"""What the network is shown of a stretch of ECG before any wave is known."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray, kernels
from atrialab_plugins.auto import _compiled

Singles: TypeAlias = NDArray[np.float32]

RATE = 125.0
# The network has one frame for two samples, and halves that rate three times.
FRAME_RATE = RATE / 2
STRIDE = 16
RHYTHM_CHANNELS = 8

_SHORTEST_LEAD_IN = 0.08
_LONGEST_LEAD_IN = 0.45
_LONGEST_TAIL = 0.65
_QT_OVER_ROOT_RR = 0.42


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
    stretch = _compiled.ScaledStretch(
        np.ascontiguousarray(signal), length + -length % STRIDE, RATE, beats, shapes.astype(np.int64)
    )
    intervals = beats - np.concatenate(([-10.0], beats))[:-1]
    lead_in = intervals - _QT_OVER_ROOT_RR * np.sqrt(intervals)
    starts = beats - np.minimum(np.maximum(lead_in, _SHORTEST_LEAD_IN), _LONGEST_LEAD_IN)
    stops = beats + _LONGEST_TAIL
    stops[:-1] = np.minimum(stops[:-1], starts[1:])
    locked = kernels.beat_locked(stretch.scaled, beats * RATE, starts * RATE, stops * RATE, shapes)
    return View(*stretch.without(*locked), stretch.quiet, stretch.unit, length / RATE)
