"""The stretch of a recording that is analysed."""

from __future__ import annotations

import math
from dataclasses import dataclass

from atrialab._pipeline.marks import MarksSpec, checked_marks
from atrialab.errors import InputError
from atrialab.io import Recording
from atrialab.record import Marks, Record


@dataclass(frozen=True)
class Part:
    """The samples from number `first` up to `stop`. Every time counts from the start of the file."""

    recording: Recording
    first: int
    stop: int

    @classmethod
    def between(cls, recording: Recording, start: float = 0.0, end: float | None = None) -> Part:
        fs, duration = recording.fs, recording.duration
        last = duration if end is None else min(end, duration)
        if not 0 <= start < last or round(start * fs) >= round(last * fs):
            until = "on" if end is None else f"to {end:g} s"
            raise InputError(
                f"the part from {start:g} s {until} holds no sample of the record {recording.name}, "
                f"which lasts {duration:g} s; change --start or --end"
            )
        return cls(recording, round(start * fs), round(last * fs))

    @property
    def fs(self) -> float:
        return self.recording.fs

    @property
    def span(self) -> tuple[float, float]:
        return self.first / self.fs, self.stop / self.fs

    @property
    def duration(self) -> float:
        return (self.stop - self.first) / self.fs

    def around(self, start: float, end: float, seconds: float) -> Part:
        """What this part holds of a span and of `seconds` on each side."""
        first, stop = math.floor((start - seconds) * self.fs), math.ceil((end + seconds) * self.fs)
        return Part(self.recording, max(first, self.first), min(stop, self.stop))

    def holds(self, start: float, end: float) -> bool:
        (first, last), slack = self.span, 0.5 / self.fs
        return first - slack <= start and end <= last + slack

    def read(self) -> Record:
        return self.recording.read(self.first, self.stop)

    def checked(self, marks: MarksSpec) -> Marks | str:
        """The marks, sorted and merged, if all lie in this part. A detector's name stays as it is."""
        if isinstance(marks, str):
            return marks
        spans = checked_marks(marks, self.recording.duration, self.fs)
        first, last = self.span
        for start, end in spans:
            if not self.holds(start, end):
                raise InputError(
                    f"the mark {start:g}:{end:g} lies outside the part from {first:g} to {last:g} s; "
                    "marks count from the start of the file, so move it or change --start or --end"
                )
        return spans
