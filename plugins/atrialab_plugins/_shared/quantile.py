"""Quantiles of a few values, on which NumPy's own spend most of their time on their options."""

import math

import numpy as np

from atrialab import FloatArray


def quantile(values: FloatArray, fraction: float) -> FloatArray:
    """Of finite values, along the first axis."""
    ordered, place = np.sort(values, axis=0), fraction * (len(values) - 1)
    return (1 - place % 1) * ordered[math.floor(place)] + place % 1 * ordered[math.ceil(place)]


def median(values: FloatArray) -> FloatArray:
    return quantile(values, 0.5)
