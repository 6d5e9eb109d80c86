"""Turns known waves into the marks that a method may be given."""

import numpy as np

from atrialab.record import FloatArray, Marks

_HALF_WAVE = 0.05
_SHORTEST = 0.02


def marks_on(
    peaks: FloatArray,
    duration: float,
    onsets: FloatArray | None = None,
    offsets: FloatArray | None = None,
    notes: tuple[str, ...] = (),
) -> Marks:
    """A mark on each wave: from onset to offset, or 50 ms from the peak where these are unknown.

    If any wave is noted as visible, only those are marked.
    """
    starts, ends = peaks - _HALF_WAVE, peaks + _HALF_WAVE
    if onsets is not None and offsets is not None:
        slip_of_the_pen = offsets - onsets < _SHORTEST - 1e-9
        starts = np.where(np.isnan(onsets) | slip_of_the_pen, starts, onsets)
        ends = np.where(np.isnan(offsets) | slip_of_the_pen, ends, offsets)
    spans = np.clip(np.column_stack([starts, ends]), 0, duration)
    if "visible" in notes:
        spans = spans[np.isin(notes, ["visible"])]
    return tuple((start, end) for start, end in spans.tolist() if end - start >= _SHORTEST - 1e-9)
