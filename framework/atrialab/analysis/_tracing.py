"""A stretch of ECG with what the methods found in it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from atrialab.analysis._spans import placed
from atrialab.errors import InputError
from atrialab.record import Marks, Record
from atrialab.results import Detection, Separation, Span

WAVE_ARRAYS = ("times", "onsets", "offsets", "confidence")
FAST_RHYTHMS = ("fibrillation", "flutter")
SECONDS_SHOWN = 10.0


@dataclass(frozen=True, eq=False)
class Tracing:
    """A preprocessed record and its results, all timed from the record's first sample.

    `origin` is the time of that sample in the file.
    """

    record: Record
    marks: Marks = ()
    gaps: Marks = ()
    separation: Separation | None = None
    detection: Detection | None = None
    origin: float = 0.0

    @property
    def span(self) -> tuple[float, float]:
        return self.origin, self.origin + self.record.duration

    def spans_of(self, label: str) -> Marks:
        """Where the detector gave the rhythm this label."""
        rhythms = (self.detection and self.detection.rhythms) or ()
        return tuple((span.start, span.end) for span in rhythms if span.label == label)

    def samples(self, start: float, end: float) -> slice:
        first, last = ((time - self.origin) * self.record.fs for time in (start, end))
        return slice(max(math.floor(first), 0), math.ceil(last) + 1)

    def cropped(self, start: float, end: float) -> Tracing:
        """The part between two times of the file."""
        fs, split = self.record.fs, self.separation
        first, stop = (round((time - self.origin) * fs) for time in (start, end))
        first = min(first, len(self.record.signal) - 1)
        stop = max(stop, first + 1)
        if (first, stop) == (0, len(self.record.signal)):
            return self
        shift, duration = first / fs, (stop - first) / fs
        return Tracing(
            Record._adopt(self.record.signal[first:stop], fs, self.record.leads),
            placed(self.marks, -shift, 0, duration),
            placed(self.gaps, -shift, 0, duration),
            split and Separation(split.source[first:stop], split.atrial[first:stop], method=split.method),
            self.detection and excerpt_of(self.detection, shift, duration),
            self.origin + shift,
        )


def excerpt_of(found: Detection, start: float, duration: float) -> Detection:
    """The waves and rhythms of a stretch, timed from its start."""
    kept = (found.times >= start) & (found.times <= start + duration)
    arrays = {name: values[kept] for name in WAVE_ARRAYS if (values := getattr(found, name)) is not None}
    moved = {name: values if name == "confidence" else values - start for name, values in arrays.items()}
    rhythms = found.rhythms and tuple(
        Span(*part, span.label) for span in found.rhythms for part in placed([span[:2]], -start, 0, duration)
    )
    return replace(found, **moved, rhythms=rhythms, details={}, record=None, separation=None)


def chosen_window(
    span: tuple[float, float], marks: Marks, waves: Detection | None, start: float | None, end: float | None
) -> tuple[float, float]:
    """What a figure shows of a span: by default about SECONDS_SHOWN, with the first mark or else wave."""
    first, last = span
    if start is None and end is None:
        if last - first <= 1.25 * SECONDS_SHOWN:
            return span
        focus = marks[0][1] if marks else next(iter(() if waves is None else waves.times), first)
        if focus - first >= 0.9 * SECONDS_SHOWN:
            first = min(math.floor(focus - SECONDS_SHOWN / 2), last - SECONDS_SHOWN)
        return first, first + SECONDS_SHOWN
    start = first if start is None else start
    end = min(start + SECONDS_SHOWN if end is None else end, last)
    if not first <= start < end:
        raise InputError(f"there is nothing to show from {start:g} to {end:g} s of {first:g} to {last:g} s")
    return start, end
