"""Brings arrays to the layout that the compiled code reads."""

import numpy as np
from numpy.typing import ArrayLike

from atrialab.errors import InputError
from atrialab.record import FloatArray


def as_matrix(values: ArrayLike, what: str) -> FloatArray:
    """`values` as aligned float64 in C order, copied only if need be."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    if array.ndim != 2:
        raise InputError(f"{what} must have two dimensions, and its shape is {array.shape}")
    return array if array.flags.aligned else array.copy()


def as_columns(signal: ArrayLike) -> tuple[FloatArray, tuple[int, ...]]:
    """A signal of any shape as a matrix with time along its first axis, and the shape that it had."""
    array = np.asarray(signal)
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"the signal must have samples along its first axis, and its shape is {array.shape}")
    return as_matrix(array.reshape(len(array), -1), "the signal"), array.shape
