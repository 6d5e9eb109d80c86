"""The compiled loops behind `dsp.bandpass`, `dsp.Preprocessing` and `dsp.resample`."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from atrialab._compiled import filter as _filter
from atrialab.kernels._arrays import as_columns
from atrialab.kernels._threads import in_parts
from atrialab.record import FloatArray

# Enough to be worth a thread, and few enough for the last cache.
_ROWS_OF_A_PART = 2**16
# Parts overlap by the filter's memory on each side.
_MEMORIES_OF_A_PART = 12


class Cascade(NamedTuple):
    """A recursive filter.

    Attributes:
        sections: A row (b1, a1, a2) for each factor (1 + b1/z + 1/z²) / (1 + a1/z + a2/z²).
        gain: The remaining factor.
        memory: The samples after which its impulse response has sunk below the rounding of a float.
    """

    sections: FloatArray
    gain: float
    memory: int


def zero_phase(signal: ArrayLike, cascade: Cascade, padding: int) -> FloatArray:
    """Filter `signal - signal[0]` in both directions, mirrored for at most `padding` samples at each end."""
    columns, shape = as_columns(signal)
    samples = len(columns)
    padding, memory = min(padding, samples - 1), min(cascade.memory, 2 * samples)
    out = np.empty_like(columns)
    fill = partial(_filter.zero_phase, columns, cascade.sections, cascade.gain, padding, memory, out)
    in_parts(fill, samples, max(_ROWS_OF_A_PART, _MEMORIES_OF_A_PART * memory))
    return out.reshape(shape)


def interpolate(signal: ArrayLike, weights: FloatArray, stride: float) -> FloatArray:
    """A weighted sum of the samples around every multiple of `stride` that is less than the signal's length.

    `weights` has a row for each of the evenly spaced places between two samples; the nearest is used.
    """
    columns, shape = as_columns(signal)
    # Rounded first, so that an inexact stride does not add a sample to an exact count.
    samples = max(1, int(np.ceil(round(len(columns) / stride, 6))))
    out = np.empty((samples, columns.shape[1]))
    in_parts(partial(_filter.interpolate, columns, weights, stride, out), samples, _ROWS_OF_A_PART)
    return out.reshape(samples, *shape[1:])
