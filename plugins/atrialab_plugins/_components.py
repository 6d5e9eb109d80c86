"""Chooses among the components of a linear decomposition."""

import numpy as np

from atrialab import FloatArray, InputError, Marks, Record
from atrialab_plugins._spans import levelled, samples_of


def prominence_in_marks(components: FloatArray, marks: Marks, record: Record, among: slice) -> FloatArray:
    """For each component, the mean square of its waves in the marks over its variance in `among`."""
    waves = np.concatenate([levelled(components[samples_of(mark, record)]) for mark in marks])
    return (waves**2).mean(axis=0) / components[among].var(axis=0)


def chosen(component: int | None, scores: FloatArray) -> int:
    """The component that the user asks for, or else the best."""
    if component is not None and not 0 <= component < len(scores):
        raise InputError(f"component must be from 0 to {len(scores) - 1} on this record, not {component}")
    return int(scores.argmax()) if component is None else component


def principal_axes(centred: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Variances, largest first, and their directions as columns. Those that are only rounding are left out."""
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    kept = np.flatnonzero(variances > 1e-13 * variances[-1])[::-1]
    return variances[kept], axes[:, kept]
