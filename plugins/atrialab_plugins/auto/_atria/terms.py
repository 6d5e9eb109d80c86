"""The shapes from which the ventricles, the atria and artefacts are built."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from atrialab import FloatArray
from atrialab.dsp import Beats
from atrialab_plugins._shared.spans import qrs_extent, t_wave_ends

RATE = 100.0

# The seconds between neighbouring bumps: of a mean shape, and of one event's departure from it.
_QRS_STEPS = (0.009, 0.016)
_T_STEPS = (0.04, 0.055)
_P_STEPS = (0.014, 0.028)
_FLUTTER_HARMONICS = 5


@dataclass(frozen=True)
class Term:
    """Shapes whose sizes are random with a variance that is learnt.

    Attributes:
        shapes: samples × shapes.
        size: A first guess of a size, as a share of the signal's RMS.
        blocks: The shapes are this many equal runs, one an event, whose variances may differ.
        atrial: Whether they belong to the result.
    """

    shapes: FloatArray
    size: float
    blocks: int = 1
    atrial: bool = False


def bumps(
    length: int,
    events: FloatArray,
    offsets: FloatArray,
    step: float,
    heights: ArrayLike = 1.0,
    each: bool = False,
) -> FloatArray:
    """A column for each offset, with a Gaussian that far from every event; with `each`, for each pair."""
    width = (0.7 if each else 0.85) * step * RATE
    centres = (events[:, None] + offsets)[..., None] * RATE
    reach = int(4 * width + 1)
    samples = np.round(centres).astype(np.intp) + np.arange(-reach, reach + 1)
    values = np.exp(-0.5 * ((samples - centres) / width) ** 2) * np.asarray(heights)[..., None]
    count = len(offsets) * (len(events) if each else 1)
    columns = np.arange(count).reshape(len(events) if each else 1, len(offsets), 1)
    places = samples.clip(-1, length) + 1 + columns * (length + 2)
    sums = np.asarray(np.bincount(places.ravel(), values.ravel(), count * (length + 2)), np.float64)
    return sums.reshape(count, length + 2)[:, 1:-1].T


def _spread(start: float, end: float, step: float) -> tuple[FloatArray, FloatArray]:
    """Offsets that cover a wave, and heights that fall towards its ends."""
    offsets = np.linspace(start, end, max(2, round((end - start) / step) + 1))
    return offsets, np.hanning(len(offsets) + 2)[1:-1]


def _departures(
    length: int, times: FloatArray, span: tuple[float, float], step: float, size: float, atrial: bool = False
) -> Iterator[Term]:
    """How each event differs from the mean, over a span of seconds around it."""
    if len(times) > 1:
        offsets, heights = _spread(span[0] + 0.01, span[1] - 0.01, step)
        yield Term(bumps(length, times, offsets, step, heights, each=True), size, len(times), atrial)


def ventricles(signal: FloatArray, beats: Beats) -> Iterator[Term]:
    """For each shape of beat: its mean QRS and ST-T, and how each beat departs from them."""
    length = len(signal)
    for group in np.unique(beats.groups):
        times = beats.times[beats.groups == group]
        before, after = qrs_extent(signal, RATE, times)
        offsets, heights = _spread(-before, after, _QRS_STEPS[0])
        yield Term(bumps(length, times, offsets, _QRS_STEPS[0], np.hypot(heights, 0.2)), 3.0)
        yield from _departures(length, times, (-before, after), _QRS_STEPS[1], 0.15)
        # A wide complex delays its T wave. The slow fading leaves room for a long QT and a U wave.
        end = np.median(t_wave_ends(beats.times) - beats.times) + before + after - 0.1
        for step, start in ((_T_STEPS[0], 0.0), (2 * _T_STEPS[0], 2 * _T_STEPS[0])):
            offsets = np.arange(start, end + 0.2, step)
            yield Term(
                bumps(length, times, offsets, step, np.exp(((end - offsets) / 0.06 - 1).clip(max=0))), 0.7
            )
        yield from _departures(length, times, (after, end), _T_STEPS[1], 0.07)


def p_waves(length: int, times: FloatArray, before: float, after: float) -> Iterator[Term]:
    """The mean P wave, and how each wave departs from it."""
    offsets, heights = _spread(-before, after, _P_STEPS[0])
    yield Term(bumps(length, times, offsets, _P_STEPS[0], np.sqrt(heights)), 0.2, atrial=True)
    yield from _departures(length, times, (-before, after), _P_STEPS[1], 0.03, atrial=True)


def flutter_waves(length: int, times: FloatArray) -> Iterator[Term]:
    """The harmonics of a cycle that begins anew at each of `times`."""
    period = np.median(np.diff(times))
    cycles = np.append(0, np.round(np.diff(times) / period).cumsum())
    now = np.arange(length) / RATE
    phase = 2 * np.pi * (now / period + np.interp(now, times, cycles - times / period))
    for order in range(1, _FLUTTER_HARMONICS + 1):
        yield Term(np.column_stack([np.cos(order * phase), np.sin(order * phase)]), 0.2 / order, atrial=True)


def artefacts(excess: FloatArray, step: float) -> Iterator[Term]:
    """Bumps wherever `excess` is positive, and as high as it."""
    offsets = np.arange(0, len(excess) / RATE + step / 2, step)
    heights = np.interp(offsets * RATE, np.arange(len(excess)), excess)
    if (kept := heights > 0).any():
        yield Term(bumps(len(excess), np.zeros(1), offsets[kept], step, heights[kept]), 1.0)
