"""Checks what a method returned, and brings it to the form that users get."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from atrialab.errors import MethodError
from atrialab.record import FloatArray, Marks, Record
from atrialab.results import RHYTHM_LABELS, Detection, Separation, Span


def as_separation(returned: Any, record: Record) -> Separation:
    samples, leads = record.signal.shape
    if not isinstance(returned, Separation):
        array = _as_numbers(returned, "a Separation or an array")
        if array.shape == (leads,):
            return Separation.from_weights(record, array)
        if array.shape == (samples,):
            return Separation.from_source(record, array)
        if array.shape == (samples, leads):
            return Separation.from_atrial(record, array)
        raise MethodError(
            f"its array has the shape {array.shape}; return weights ({leads},), a source ({samples},) "
            f"or the atrial leads ({samples}, {leads})"
        )
    _check_arrays(returned, source=(samples,), atrial=(samples, leads), weights=(leads,))
    return returned


def as_detection(returned: Any, record: Record) -> Detection:
    found = returned
    if not isinstance(found, Detection):
        found = Detection(_as_numbers(returned, "a Detection or the peak times"))
    each = (found.times.size,)
    _check_arrays(found, times=each, onsets=each, offsets=each, confidence=each)
    if (found.times[1:] < found.times[:-1]).any():
        raise MethodError("its times are not sorted; sort them")
    if found.times.size and (found.times[0] < 0 or found.times[-1] > record.duration):
        raise MethodError(f"its times lie outside the record; return seconds from 0 to {record.duration:g}")
    if found.onsets is not None and (found.onsets > found.times).any():
        raise MethodError("one of its onsets comes after the wave's peak")
    if found.offsets is not None and (found.offsets < found.times).any():
        raise MethodError("one of its offsets comes before the wave's peak")
    if found.confidence is not None and ((found.confidence < 0) | (found.confidence > 1)).any():
        raise MethodError("its confidence lies outside 0 to 1")
    if not isinstance(found.reason, str | None):
        raise MethodError(f"its reason is of type {type(found.reason).__name__}; give a text, or None")
    return found if found.rhythms is None else replace(found, rhythms=_covering(found.rhythms, record))


def _covering(rhythms: tuple[Span, ...], record: Record) -> tuple[Span, ...]:
    """The spans with no seam between them. An edge may be off by a sample, as an inclusive end is."""
    slack, reached = 1.5 / record.fs, 0.0
    for start, end, label in rhythms:
        if label not in RHYTHM_LABELS:
            raise MethodError(f"its rhythms hold the label {label!r}; use {', '.join(RHYTHM_LABELS)}")
        if not abs(start - reached) <= slack:
            raise MethodError(
                f"its rhythms must cover the record in order, with no gap or overlap, but a span starts at "
                f"{start:g} s and not at {reached:g} s"
            )
        if not start < end:
            raise MethodError(f"its rhythms hold a span from {start:g} to {end:g} s; each must last")
        reached = end
    if not abs(reached - record.duration) <= slack:
        raise MethodError(
            f"its rhythms must cover the record's {record.duration:g} s, but end at {reached:g} s"
        )
    edges = np.maximum.accumulate([0.0, *(span.end for span in rhythms[:-1]), record.duration])
    spans = zip(edges[:-1].tolist(), edges[1:].clip(max=record.duration).tolist(), rhythms, strict=True)
    return tuple(Span(start, end, span.label) for start, end, span in spans if start < end)


def as_figures(returned: Any) -> dict[str, Any]:
    if not isinstance(returned, Mapping) or not all(isinstance(name, str) for name in returned):
        raise MethodError(f"it returned {type(returned).__name__}; return a mapping from names to figures")
    return dict(returned)


def on_all_leads(found: Separation, whole: Record, columns: list[int]) -> Separation:
    """Carry a separation of some leads over to all, through the way that the others depend on them."""
    if len(columns) == len(whole.leads):
        return found
    centred = whole.signal - whole.signal.mean(axis=0)
    scatter = centred.T @ centred
    expansion = np.linalg.solve(scatter[np.ix_(columns, columns)], scatter[columns])
    atrial = found.atrial @ expansion
    # More leads see the source, so it grows to remain their first principal component.
    scale = float(np.linalg.norm(atrial) / (np.linalg.norm(found.atrial) or 1.0))
    weights = None
    if found.weights is not None:
        weights = np.zeros(len(whole.leads))
        weights[columns] = found.weights * scale
    return replace(found, source=found.source * scale, atrial=atrial, weights=weights)


def upright(found: Separation, marks: Marks, fs: float) -> Separation:
    """Apply the sign rule that `Separation` states."""
    if marks:
        waves = [found.source[round(start * fs) : round(end * fs)] for start, end in marks]
        # Measured from the line between a wave's ends, since a wave often rides on a slope.
        lifted = np.concatenate([wave - np.linspace(wave[0], wave[-1], len(wave)) for wave in waves])
        direction = lifted[np.abs(lifted).argmax()]
    else:
        centred = found.source - found.source.mean()
        direction = (centred * centred) @ centred
    if direction >= 0:
        return found
    return replace(found, source=-found.source, weights=None if found.weights is None else -found.weights)


def outside_gaps(found: Detection, gaps: Marks) -> Detection:
    if not gaps:
        return found
    kept = np.searchsorted(np.ravel(gaps), found.times, side="right") % 2 == 0
    arrays = {name: getattr(found, name) for name in ("times", "onsets", "offsets", "confidence")}
    return replace(found, **{name: array[kept] for name, array in arrays.items() if array is not None})


def _as_numbers(returned: Any, wanted: str) -> FloatArray:
    try:
        if returned is None or np.iscomplexobj(returned):
            raise TypeError
        return np.asarray(returned, dtype=np.float64)
    except (TypeError, ValueError):
        raise MethodError(f"it returned {type(returned).__name__}; return {wanted} of real numbers") from None


def _check_arrays(result: Separation | Detection, **shapes: tuple[int, ...]) -> None:
    for name, shape in shapes.items():
        array = getattr(result, name)
        if array is None:
            continue
        if array.shape != shape:
            raise MethodError(f"the shape of its {name} is {array.shape}, not {shape}")
        if not np.isfinite(array).all():
            raise MethodError(f"there is a NaN or infinity in its {name}")
