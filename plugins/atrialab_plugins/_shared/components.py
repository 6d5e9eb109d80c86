"""What the methods that decompose the leads share."""

import numpy as np

from atrialab import FloatArray, InputError


def checked_component(component: int, count: int) -> int:
    if not 0 <= component < count:
        raise InputError(f"component must be from 0 to {count - 1} on this record, not {component}")
    return component


def principal_axes(centred: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Variances, largest first, and their directions as columns. Those of mere rounding are left out."""
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    kept = np.flatnonzero(variances > 1e-13 * variances[-1])[::-1]
    return variances[kept], axes[:, kept]
