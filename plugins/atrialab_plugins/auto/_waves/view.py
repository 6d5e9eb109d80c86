"""What the network is shown of a stretch of ECG before any wave is known."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray, kernels
from atrialab_plugins.auto import _compiled
from atrialab_plugins.auto._waves.timing import TIMING_CHANNELS, timing_channels

Singles: TypeAlias = NDArray[np.float32]

RATE = 125.0
# The network has one frame for two samples, and halves that rate three times.
FRAME_RATE = RATE / 2
STRIDE = 16
RHYTHM_CHANNELS = 8 + TIMING_CHANNELS
# The signal, and its two residuals.
TRACES = 3

_SHORTEST_LEAD_IN = 0.08
_LONGEST_LEAD_IN = 0.45
_LONGEST_TAIL = 0.65
_QT_OVER_ROOT_RR = 0.42
_LONGEST_CYCLE = 1.0
# In the signal's units: the least noise that whitening assumes, and the level to which it brings the noise.
_NOISE_FLOOR, _WHITENED_NOISE = 0.02, 0.13


@dataclass(frozen=True)
class View:
    """One stretch, padded to a whole number of strides.

    Attributes:
        signal: (leads, samples), each lead in units of its own activity between the QRS complexes.
        residual: The same without what repeats with every beat, its P wave included.
        unexpected: The signal without what usually follows a QRS, up to the next. Before an early beat this
            holds the premature wave if there is one, and else nothing; `residual` has a missing P wave there.
        rhythm: (frames, RHYTHM_CHANNELS): where the beats are and how regular.
        quiet: For each sample, whether it lies outside the QRS complexes and the padding.
        unit: Each lead's unit, in millivolts.
        duration: Seconds before the padding.
    """

    signal: Singles
    residual: Singles
    unexpected: Singles
    rhythm: Singles
    quiet: NDArray[np.bool_]
    unit: FloatArray
    duration: float

    def traces(self) -> Singles:
        """(leads, samples, TRACES): what the network's filters run on."""
        return np.stack((self.signal, self.residual, _whitened(self.unexpected, self.quiet)), axis=-1)


def view_of(signal: FloatArray, beats: FloatArray, shapes: NDArray[np.intp]) -> View:
    """From a band-passed stretch at RATE, its QRS times in seconds and each beat's shape group."""
    length = len(signal)
    stretch = _compiled.ScaledStretch(
        np.ascontiguousarray(signal), length + -length % STRIDE, RATE, beats, shapes.astype(np.int64)
    )
    intervals = beats - np.concatenate(([-10.0], beats))[:-1]
    lead_in = intervals - _QT_OVER_ROOT_RR * np.sqrt(intervals)
    starts = beats - np.minimum(np.maximum(lead_in, _SHORTEST_LEAD_IN), _LONGEST_LEAD_IN)

    def without_beats(starts: FloatArray, tail: float) -> tuple[Singles, Singles, Singles]:
        stops = beats + tail
        stops[:-1] = np.minimum(stops[:-1], starts[1:])
        spans = beats * RATE, starts * RATE, stops * RATE
        return stretch.without(*kernels.beat_locked(stretch.scaled, *spans, shapes))

    scaled, residual, places = without_beats(starts, _LONGEST_TAIL)
    _, unexpected, _ = without_beats(beats - _SHORTEST_LEAD_IN, _LONGEST_CYCLE)
    rhythm = np.hstack((places, timing_channels(beats, np.arange(len(places)) / FRAME_RATE)))
    return View(scaled, residual, unexpected, rhythm, stretch.quiet, stretch.unit, length / RATE)


def _whitened(leads: Singles, quiet: NDArray[np.bool_]) -> Singles:
    """Uncorrelated and in units of their noise, so that a faint wave stands out where all else is still."""
    slopes = (leads[:, 2:] - leads[:, :-2])[:, quiet[1:-1]]
    if not slopes.size:
        return leads
    energy = np.einsum("ls,ls->s", slopes, slopes)
    # Bursts of noise, and the waves themselves, must not set the level.
    limit = 3 * np.partition(energy, len(energy) // 2)[len(energy) // 2] + _NOISE_FLOOR**2
    scatter = (slopes * (limit / np.maximum(energy, limit))) @ slopes.T / len(energy)
    powers, directions = np.linalg.eigh(scatter)
    gains = _WHITENED_NOISE / np.sqrt(abs(powers) + 0.05 * powers.mean() + _NOISE_FLOOR**2)
    return (directions * gains) @ directions.T @ leads
