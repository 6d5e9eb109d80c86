"""The energy ratio of SUMER, the ascent to its maximum, and the same in a sliding window."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from atrialab._compiled import energy as _energy
from atrialab.errors import InputError
from atrialab.kernels._arrays import as_matrix
from atrialab.kernels._threads import in_parts
from atrialab.record import FloatArray

# Some milliseconds of work, which is worth a thread; and a multiple of any number of lanes.
_STRETCHES_OF_A_PART = 64


class Ascent(NamedTuple):
    """Where a gradient ascent ended.

    Attributes:
        weights: One a lead, as a vector of length 1 and of either sign.
        ratio: Their marked energy over their unmarked energy.
        iterations: The steps taken.
        converged: Whether the gradient fell below the tolerance.
    """

    weights: FloatArray
    ratio: float
    iterations: int
    converged: bool


def scatter_matrices(signal: ArrayLike, segments: Iterable[tuple[int, int]]) -> tuple[FloatArray, FloatArray]:
    """The scatter matrices of the marked and of the unmarked samples, each leads × leads.

    Every segment, and every stretch between segments, first loses its own mean. For weights `a`, the energy
    of the weighted leads in either part is then `a @ matrix @ a`.

    Args:
        signal: Samples × leads.
        segments: The marked samples, as sorted (start, stop) pairs that do not overlap.
    """
    return _energy.scatter_matrices(as_matrix(signal, "the signal"), segments)


def ascend(
    marked: ArrayLike,
    unmarked: ArrayLike,
    *,
    step: float | None = None,
    tolerance: float = 1e-9,
    max_iterations: int = 10_000,
) -> Ascent:
    """Find the weights with the largest ratio of marked to unmarked energy, by gradient ascent.

    Args:
        marked: The first result of `scatter_matrices`.
        unmarked: The second.
        step: A fixed step on the leads as they are. By default they are whitened and each step is the best
            along its line, which needs far fewer.
        tolerance: Stop when half the gradient's length is this share of the ratio.
        max_iterations: Stop after this many steps at the latest.

    Raises:
        NotApplicable: The leads are not independent.
    """
    if step is not None and not 0 < step < 1e100:
        raise InputError(f"the ascent's step must be above 0, or None for a line search, not {step!r}")
    if not (0 < tolerance < 1 and 0 < max_iterations < 2**63):
        raise InputError("the ascent needs a tolerance between 0 and 1, and max_iterations of at least 1")
    matrices = as_matrix(marked, "a scatter matrix"), as_matrix(unmarked, "a scatter matrix")
    return Ascent(*_energy.ascend(*matrices, step or 0.0, tolerance, max_iterations))


def scan(signal: ArrayLike, weights: ArrayLike, width: int, step: int = 1) -> FloatArray:
    """Mark each window in turn, and correlate the source that has its best energy ratio with a given one.

    Args:
        signal: Samples × leads.
        weights: One a lead; `signal @ weights` is the source to compare with.
        width: The window's length.
        step: How far it moves each time.

    Returns:
        The absolute correlation over the whole signal, for the windows that start at 0, `step`, 2 `step` and
        so on. It is 0 where a window is flat.

    Raises:
        NotApplicable: The leads are not independent.
    """
    reference = np.array(weights, dtype=np.float64)
    if reference.ndim != 1 or not 0 < np.abs(reference).max(initial=0) < np.inf:
        raise InputError("the weights must be a vector of finite numbers, not all zero")
    prepared = _energy.Scan(as_matrix(signal, "the signal"), reference, width, step)
    in_parts(prepared.fill, prepared.stretches, _STRETCHES_OF_A_PART)
    return prepared.correlations


def take_if_new(scatter: FloatArray, lead: int, least: float) -> bool:
    """Whether the lead has more scatter than `least`. If so, it is projected out of the others, in place."""
    return _energy.take_if_new(scatter, lead, least)
