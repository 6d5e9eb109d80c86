"""Weissman, Katz and Zigel, "A New Method for Atrial Electrical Activity Analysis from Surface ECG Signals
Using an Energy Ratio Measure", section 3.2."""

import atrialab
from atrialab import FloatArray, Marks, NotApplicable, Record, Separation, kernels


@atrialab.separator(
    "sumer",
    min_leads=2,
    independent_leads=True,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate", "recovery"),
)
def sumer(
    record: Record,
    marks: Marks,
    step: float | None = None,
    tolerance: float = 1e-9,
    max_iterations: int = 10_000,
) -> Separation:
    """Weight the leads for the largest ratio of the energy inside the marks to the energy outside.

    It differs from the paper in three ways: derived leads are dropped, the ascent starts from fixed weights
    and not random ones, and by default it whitens the leads and searches along each gradient. `details` has
    the `ratio`, the `iterations` and whether the ascent `converged`.

    Args:
        step: The paper's fixed step size, in place of the whitening and the line search.
        tolerance: The ascent stops when half the gradient's length is this fraction of the ratio.
        max_iterations: The most steps that the ascent takes.
    """
    marked, unmarked = scatter_of(record, segments_of(record, marks))
    top = kernels.ascend(marked, unmarked, step=step, tolerance=tolerance, max_iterations=max_iterations)
    return Separation.from_weights(
        record, top.weights, ratio=top.ratio, iterations=top.iterations, converged=top.converged
    )


def segments_of(record: Record, marks: Marks) -> list[tuple[int, int]]:
    samples = len(record.signal)
    return [(round(start * record.fs), min(round(end * record.fs), samples)) for start, end in marks]


def scatter_of(record: Record, segments: list[tuple[int, int]]) -> tuple[FloatArray, FloatArray]:
    """The scatter matrices of the marked and of the unmarked samples."""
    marked, unmarked = kernels.scatter_matrices(record.signal, segments)
    if not marked.any():
        raise NotApplicable("every lead is flat inside the mark; mark a wave")
    return marked, unmarked
