"""Changes the sampling rate."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from atrialab.errors import InputError
from atrialab.kernels._filter import interpolate
from atrialab.record import FloatArray

# A windowed sinc that reaches this many samples of the lower rate to each side.
_REACH = 10
_KAISER_BETA = 5.0
# Rates with no simple ratio are served by this many places for each sample of the lower rate.
_MOST_PHASES = 2048


def resample(signal: FloatArray, fs: float, new_fs: float) -> FloatArray:
    """Bring a finite signal to another rate along its first axis, at any ratio and with no delay.

    Sample `k` of the result lies at `k / new_fs` seconds, and there are `ceil(samples * new_fs / fs)`. Up to
    0.42 of the lower rate a tone keeps its size within 0.5 %; from 0.58 of it, less than that is left.
    """
    if not (0 < fs < math.inf and 0 < new_fs < math.inf):
        raise InputError(f"sampling rates must be positive numbers of hertz, not {fs!r} and {new_fs!r}")
    stride = float(fs) / float(new_fs)
    return interpolate(signal, _weights(stride), stride)


@lru_cache(maxsize=32)
def _weights(stride: float) -> FloatArray:
    if stride == 1:
        return np.ones((1, 1))
    stretch = max(stride, 1.0)
    most = math.ceil(_MOST_PHASES / stretch)
    simple = Fraction(stride).limit_denominator(most)
    phases = simple.denominator if math.isclose(simple, stride, rel_tol=1e-14) else most
    side = math.ceil(_REACH * stretch)
    distances = (np.arange(1 - side, side + 1) - np.arange(phases)[:, None] / phases) / stretch
    room = 1 - (distances / _REACH) ** 2
    weights = np.sinc(distances) * np.i0(_KAISER_BETA * np.sqrt(np.abs(room))) * (room > 0)
    return weights / weights.sum(axis=1, keepdims=True)
