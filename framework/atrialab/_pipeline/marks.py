"""Checks the marks that users give."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from atrialab.errors import InputError, NotApplicable
from atrialab.record import Marks, Record
from atrialab.results import Detection

MarksSpec: TypeAlias = Sequence[Sequence[float]] | Sequence[float] | str | None

_SHORTEST_SECONDS = 0.02
_SHORTEST_SAMPLES = 3
_HALF_WAVE = 0.05


def checked_marks(marks: Any, duration: float, fs: float) -> Marks:
    """Sorted marks inside a record of this length, with overlapping ones merged. A lone pair is one mark."""
    try:
        pairs = np.asarray([] if marks is None else marks, dtype=np.float64)
        if pairs.size and (pairs.ndim not in (1, 2) or pairs.shape[-1] != 2):
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            f"marks must be (start, end) pairs in seconds, such as [(2.5, 2.61)]: {marks!r}"
        ) from None
    shortest = max(_SHORTEST_SECONDS, _SHORTEST_SAMPLES / fs)
    merged: list[tuple[float, float]] = []
    for start, end in sorted(pairs.reshape(-1, 2).tolist()):
        label = f"the mark {start:g}:{end:g}"
        if not (math.isfinite(start) and math.isfinite(end) and start < end):
            raise InputError(f"{label} must start before it ends; give START:END in seconds")
        if start < 0 or end > duration + 0.5 / fs:
            raise InputError(f"{label} lies outside the record; give seconds between 0 and {duration:g}")
        if end - start < shortest - 1e-9:
            raise InputError(f"{label} is too short; mark a whole wave, at least {shortest * 1000:.3g} ms")
        if merged and start < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    if sum(end - start for start, end in merged) > duration - shortest:
        raise InputError("the marks cover the whole record; mark single waves and leave the rest unmarked")
    return tuple(merged)


def mark_on_best_wave(detection: Detection, record: Record) -> Marks:
    """A mark around the wave in which a detector has the most confidence."""
    if not len(detection.times):
        why = detection.reason or "it found no wave"
        raise NotApplicable(f"{detection.method} chose no mark: {why}; give a mark yourself")
    best = len(detection.times) // 2 if detection.confidence is None else int(detection.confidence.argmax())
    start, end = detection.times[best] - _HALF_WAVE, detection.times[best] + _HALF_WAVE
    if detection.onsets is not None and detection.offsets is not None:
        start = min(detection.onsets[best], detection.times[best] - _SHORTEST_SECONDS)
        end = max(detection.offsets[best], detection.times[best] + _SHORTEST_SECONDS)
    return ((max(float(start), 0.0), min(float(end), record.duration)),)
