"""What a figure shows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from atrialab.record import FloatArray, Marks, Record
from atrialab.results import Detection, Separation

WAVE_ARRAYS = ("times", "onsets", "offsets", "confidence")
# Details under these names are the (start, end) spans that a detector found in each rhythm.
FAST_RHYTHMS = ("fibrillation", "flutter")


@dataclass(frozen=True, eq=False)
class Scene:
    """A preprocessed record and what was found in it, all timed from the record's first sample.

    `origin` is the time of that sample on the axis that the figure shows.
    """

    record: Record
    marks: Marks = ()
    gaps: Marks = ()
    separation: Separation | None = None
    detection: Detection | None = None
    origin: float = 0.0

    def window(self, seconds: float) -> tuple[float, float]:
        """A span of about `seconds` that holds the first mark, or else the first wave."""
        duration = self.record.duration
        if duration <= 1.25 * seconds:
            return self.origin, self.origin + duration
        waves = () if self.detection is None else self.detection.times
        focus = self.marks[0][1] if self.marks else next(iter(waves), 0.0)
        start = 0.0 if focus < 0.9 * seconds else min(math.floor(focus - seconds / 2), duration - seconds)
        return self.origin + start, self.origin + start + seconds

    def spans_of(self, rhythm: str) -> FloatArray:
        """Where the detector found one of FAST_RHYTHMS."""
        return _spans_in(self.detection and self.detection.details.get(rhythm))

    def samples(self, start: float, end: float) -> slice:
        first, last = ((time - self.origin) * self.record.fs for time in (start, end))
        return slice(max(math.floor(first), 0), math.ceil(last) + 1)

    def cropped(self, start: float, end: float, copy: bool = False) -> Scene:
        """The scene from `start` to `end` on its axis. A copy lets go of the rest of the samples."""
        fs = self.record.fs
        first, stop = (round((time - self.origin) * fs) for time in (start, end))
        shift, duration = first / fs, (stop - first) / fs

        def rows(signal: FloatArray) -> FloatArray:
            return signal[first:stop].copy() if copy else signal[first:stop]

        def spans(whole: Marks) -> Marks:
            moved = (np.reshape(whole, (-1, 2)) - shift).clip(0, duration).tolist()
            return tuple((low, high) for low, high in moved if high > low)

        found, split = self.detection, self.separation
        return Scene(
            Record._adopt(rows(self.record.signal), fs, self.record.leads),
            spans(self.marks),
            spans(self.gaps),
            split and Separation(rows(split.source), rows(split.atrial), method=split.method),
            found and _moved(found, shift, duration),
            self.origin + shift,
        )


def _moved(found: Detection, shift: float, duration: float) -> Detection:
    kept = (found.times >= shift) & (found.times <= shift + duration)
    arrays = {name: values[kept] for name in WAVE_ARRAYS if (values := getattr(found, name)) is not None}
    moved = {name: values if name == "confidence" else values - shift for name, values in arrays.items()}
    details = {"reason": found.details.get("reason")}
    details |= {rhythm: _spans_in(found.details.get(rhythm)) - shift for rhythm in FAST_RHYTHMS}
    return replace(found, **moved, details=details, record=None, separation=None)


def _spans_in(detail: Any) -> FloatArray:
    """A detail as (start, end) rows. A third party may use the same name for something else."""
    try:
        return np.asarray(detail, dtype=np.float64).reshape(-1, 2)
    except (TypeError, ValueError):
        return np.empty((0, 2))


def inside(times: FloatArray, spans: ArrayLike) -> NDArray[np.bool_]:
    """Which times lie in one of the (start, end) spans, which may overlap."""
    starts, ends = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return np.asarray(starts.searchsorted(times, "right") > ends.searchsorted(times, "right"))


def printable(text: str, longest: int | None = None) -> str:
    """Users' text as a font or a terminal can take it."""
    clean = "".join(character if character.isprintable() else "?" for character in text)
    return clean if longest is None or len(clean) <= longest else clean[: longest - 1] + "…"
