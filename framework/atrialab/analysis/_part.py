"""The stretch of a recording that is analysed."""

from __future__ import annotations

import math
from dataclasses import dataclass

from atrialab._marks import MarksSpec, checked_marks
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
            raise InputError(
                f"{start:g} to {duration if end is None else end:g} s holds no sample of {recording.name}, "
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

    def read(self) -> Record:
        return self.recording.read(self.first, self.stop)

    def checked(self, marks: MarksSpec) -> Marks | str:
        """The marks, sorted and merged, if all lie in this part. A detector's name stays as it is."""
        if isinstance(marks, str):
            return marks
        spans = checked_marks(marks, self.recording.duration, self.fs)
        (first, last), slack = self.span, 0.5 / self.fs
        for start, end in spans:
            if start < first - slack or end > last + slack:
                raise InputError(
                    f"the mark {start:g}:{end:g} lies outside the part from {first:g} to {last:g} s; "
                    "marks count from the start of the file, so move it or change --start or --end"
                )
        return spans
