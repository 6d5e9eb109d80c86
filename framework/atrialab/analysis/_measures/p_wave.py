"""The size and the bounds of the mean P wave in each lead."""

from dataclasses import dataclass

import numpy as np

from atrialab.analysis._measures.mean_wave import MeanWave
from atrialab.record import FloatArray

# A deflection counts from this share of its lead's tallest, and from so many times the noise.
_DEFLECTION, _ABOVE_NOISE = 0.15, 3.0
# It lasts until it falls under this share.
_FOOT = 0.05
# In millivolts. A flatter wave has no bounds that two readers would agree on.
_FLATTEST = 0.02


@dataclass(frozen=True, eq=False)
class LeadMeasures:
    """A value for each lead, and NaN where the lead is flat or its wave too small.

    Attributes:
        amplitude: The largest deflection, with its sign.
        area: The net area, in mV·s.
        onset: Where this lead's wave begins, on the mean wave's axis.
        offset: Where it ends.
        terminal_force: Depth times length of the last deflection if that is negative, else 0, in mV·s.
    """

    amplitude: FloatArray
    area: FloatArray
    onset: FloatArray
    offset: FloatArray
    terminal_force: FloatArray


def measure_leads(mean: MeanWave) -> LeadMeasures | None:
    """None if the wave has no bounds."""
    if mean.onset is None or mean.offset is None:
        return None
    within = (mean.times > mean.onset) & (mean.times < mean.offset)
    times = np.concatenate([[mean.onset], mean.times[within], [mean.offset]])
    wave = np.zeros((len(times), len(mean.leads)))
    wave[1:-1] = mean.signal[within]
    leads = np.arange(wave.shape[1])
    amplitude = wave[np.abs(wave).argmax(axis=0), leads]
    height = np.abs(amplitude)
    stands_out = np.abs(wave) > np.maximum(_DEFLECTION * height, _ABOVE_NOISE * mean.noise)
    first, last = stands_out.argmax(axis=0), len(wave) - 1 - stands_out[::-1].argmax(axis=0)
    foot = np.maximum(_FOOT * height, mean.noise)
    has_bounds = stands_out.any(axis=0) & (height >= _FLATTEST)
    onset = np.where(has_bounds, _falls_to(foot, times, wave, first, -1), np.nan)
    offset = np.where(has_bounds, _falls_to(foot, times, wave, last, 1), np.nan)
    begins, ends = (_falls_to(0 * foot, times, wave, last, way) for way in (-1, 1))
    depth = -np.where((times[:, None] >= begins) & (times[:, None] <= ends), wave, 0).min(axis=0)
    force = np.where(stands_out.any(axis=0) & (wave[last, leads] < 0), depth * (ends - begins), 0.0)
    values = (amplitude, np.trapezoid(wave, times, axis=0), onset, offset, force)
    return LeadMeasures(*(np.where(mean.counts > 0, each, np.nan) for each in values))


def _falls_to(
    level: FloatArray, times: FloatArray, wave: FloatArray, start: np.ndarray, way: int
) -> FloatArray:
    """When each lead's deflection at the sample `start` has shrunk to `level`, going back or on in time."""
    if way < 0:
        return _falls_to(level, times[::-1], wave[::-1], len(wave) - 1 - start, 1)
    leads = np.arange(wave.shape[1])
    above = wave * np.sign(wave[start, leads]) - level
    after = ((above <= 0) & (np.arange(len(wave))[:, None] > start)).argmax(axis=0)
    high, low = above[after - 1, leads], above[after, leads]
    return times[after - 1] + (times[after] - times[after - 1]) * high / np.maximum(high - low, 1e-30)
