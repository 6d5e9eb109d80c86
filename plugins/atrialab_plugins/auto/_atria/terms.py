"""The shapes from which the ventricles, the atria and artefacts are built."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray
from atrialab.dsp import Beats
from atrialab_plugins._shared.quantile import median, quantile
from atrialab_plugins._shared.spans import HALF_QRS, qrs_extent

RATE = 100.0

# The seconds between neighbouring bumps: of a mean shape, and of one event's departure from it.
_QRS_STEPS = (0.009, 0.016)
_T_STEPS = (0.04, 0.055)
_P_STEPS = (0.014, 0.028)
# A bump's standard deviation, in steps.
_MEAN_WIDTH, _OWN_WIDTH = 0.85, 0.7
_FLUTTER_HARMONICS = 5
# Half the length of a P wave lies between these seconds.
_HALF_WAVE = (0.05, 0.09)
# A wave is premature if it comes early by this fraction of the usual cycle, and by this many times the
# rhythm's own irregularity.
_EARLY_OF_CYCLE, _EARLY_OF_IRREGULARITY = 0.15, 6.0
_PREMATURE_STEP = 0.02
# In seconds: how long before its end a T wave may be steep, and how little a retrograde wave's delay varies.
_T_WAVE, _STEADY_DELAY = 0.24, 0.012


class Bumps(NamedTuple):
    """A shape for each offset, with a Gaussian that far from every event; with `each`, for each pair.

    The events and the offsets are sorted. They and the Gaussians' standard deviation, `width`, are seconds.
    """

    events: FloatArray
    offsets: FloatArray
    heights: FloatArray
    width: float
    each: bool = False


class Term(NamedTuple):
    """Shapes whose sizes are random with a variance that is learnt.

    Attributes:
        shapes: Bumps, or samples × shapes.
        size: A first guess of a size, as a share of the signal's RMS.
        atrial: Whether they belong to the result.
    """

    shapes: Bumps | FloatArray
    size: float
    atrial: bool = False

    @property
    def variances(self) -> int:
        """Events with shapes of their own have a variance each."""
        return len(self.shapes.events) if isinstance(self.shapes, Bumps) and self.shapes.each else 1


@cache
def _hann(count: int) -> tuple[FloatArray, FloatArray]:
    return np.linspace(0, 1, count), np.hanning(count + 2)[1:-1]


def _spread(start: float, end: float, step: float) -> tuple[FloatArray, FloatArray]:
    """Offsets that cover a wave, and heights that fall towards its ends."""
    places, heights = _hann(max(2, round((end - start) / step) + 1))
    return min(start, end) + abs(end - start) * places, heights


def _departures(
    times: FloatArray, span: tuple[float, float], step: float, size: float, atrial: bool = False
) -> Iterator[Term]:
    """How each event differs from the mean, over a span of seconds around it."""
    if len(times) > 1:
        offsets, heights = _spread(span[0] + 0.01, span[1] - 0.01, step)
        yield Term(Bumps(times, offsets, heights, _OWN_WIDTH * step, each=True), size, atrial)


def ventricles(signal: FloatArray, beats: Beats, t_ends: FloatArray, waves: FloatArray) -> Iterator[Term]:
    """For each shape of beat: its mean QRS and ST-T, and how each beat departs from them.

    `t_ends` has the seconds from each beat to the end of its T wave, and `waves` the times of P waves.
    """
    for group in sorted(set(beats.groups.tolist())):
        times = beats.times[beats.groups == group]
        before, after = qrs_extent(signal, RATE, times)
        offsets, heights = _spread(-before, after, _QRS_STEPS[0])
        yield Term(Bumps(times, offsets, np.hypot(heights, 0.2), _MEAN_WIDTH * _QRS_STEPS[0]), 3.0)
        yield from _departures(times, (-before, after), _QRS_STEPS[1], 0.15)
        # A wide complex delays its T wave. The slow fading leaves room for a long QT and a U wave.
        t_end = float(median(t_ends))
        end = t_end + before + after - 0.1
        fine, coarse = _T_STEPS[0], 2 * _T_STEPS[0]
        detail = _beside_retrograde_waves(np.arange(0, end + 0.2, fine), times, waves, t_end)
        for step, offsets in ((fine, detail), (coarse, np.arange(coarse, end + 0.2, coarse))):
            heights = np.exp(np.minimum((end - offsets) / 0.06 - 1, 0))
            yield Term(Bumps(times, offsets, heights, _MEAN_WIDTH * step), 0.7)
        yield from _departures(times, (after, end), _T_STEPS[1], 0.07)


def _beside_retrograde_waves(
    offsets: FloatArray, beats: FloatArray, waves: FloatArray, t_end: float
) -> FloatArray:
    """Without those near a wave that keeps its place in the ST segment.

    Timing cannot tell such a wave from the mean beat. That the segment below it is smooth can.
    """
    if len(beats) < 3 or not len(waves):
        return offsets
    delays = waves.take(waves.searchsorted(beats), mode="clip") - beats
    delay = median(delays)
    if HALF_QRS < delay < t_end - _T_WAVE and median(np.abs(delays - delay)) < _STEADY_DELAY:
        return offsets[np.abs(offsets - delay) > _HALF_WAVE[1]]
    return offsets


def p_waves(times: FloatArray, halves: FloatArray, beats: FloatArray) -> Iterator[Term]:
    """The mean P wave and how each wave departs from it; premature waves have shapes of their own.

    `halves` has the seconds that each wave lasts before and after its time.
    """
    # Inside a QRS complex, a free shape would take up the changes of the complex.
    is_clear = beats.searchsorted(times - HALF_QRS) == beats.searchsorted(times + HALF_QRS)
    early = _are_premature(times) & is_clear
    span = _usual_span(halves[~early])
    offsets, heights = _spread(*span, _P_STEPS[0])
    yield Term(Bumps(times[~early], offsets, np.sqrt(heights), _MEAN_WIDTH * _P_STEPS[0]), 0.2, atrial=True)
    yield from _departures(times[~early], span, _P_STEPS[1], 0.03, atrial=True)
    if early.any():
        yield from _premature_waves(times[early], _usual_span(halves[early]))


def _usual_span(halves: FloatArray) -> tuple[float, float]:
    before, after = median(halves).clip(*_HALF_WAVE).tolist()
    return -before, after


def _premature_waves(times: FloatArray, span: tuple[float, float]) -> Iterator[Term]:
    """Their mean, and a shape for each. The steep fall at their ends keeps out the T wave below them."""
    if len(times) > 1:
        offsets, heights = _spread(*span, _P_STEPS[0])
        yield Term(Bumps(times, offsets, heights**2, _MEAN_WIDTH * _P_STEPS[0]), 0.2, atrial=True)
    offsets, heights = _spread(*span, _PREMATURE_STEP)
    yield Term(Bumps(times, offsets, heights**2, _MEAN_WIDTH * _PREMATURE_STEP, each=True), 0.15, atrial=True)


def _are_premature(times: FloatArray) -> NDArray[np.bool_]:
    premature, cycles = np.zeros(len(times), np.bool_), times[1:] - times[:-1]
    if len(cycles) > 1:
        # Above the median, which in bigeminy may be one of the short cycles.
        usual = np.sort(cycles)[math.ceil(0.6 * (len(cycles) - 1))]
        irregularity = float(quantile(np.abs(cycles - usual), 0.25))
        premature[1:] = usual - cycles > max(_EARLY_OF_CYCLE * usual, _EARLY_OF_IRREGULARITY * irregularity)
    return premature


def flutter_waves(length: int, times: FloatArray) -> Iterator[Term]:
    """The harmonics of a cycle that begins anew at each of `times`."""
    period = median(np.diff(times))
    cycles = np.append(0, np.round(np.diff(times) / period).cumsum())
    now = np.arange(length) / RATE
    phase = 2 * np.pi * (now / period + np.interp(now, times, cycles - times / period))
    for order in range(1, _FLUTTER_HARMONICS + 1):
        yield Term(np.column_stack([np.cos(order * phase), np.sin(order * phase)]), 0.2 / order, atrial=True)


def artefacts(excess: FloatArray, step: float) -> Iterator[Term]:
    """Bumps wherever `excess` is positive, and as high as it."""
    if not excess.any():
        return
    offsets = np.arange(0, len(excess) / RATE + step / 2, step)
    heights = np.interp(offsets * RATE, np.arange(len(excess)), excess)
    if (kept := heights > 0).any():
        yield Term(Bumps(np.zeros(1), offsets[kept], heights[kept], _MEAN_WIDTH * step), 1.0)
