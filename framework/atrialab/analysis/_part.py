"""The stretch of a recording that is analysed."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from atrialab._pipeline.marks import MarksSpec, checked_marks
from atrialab.analysis._spans import merged, placed, without
from atrialab.errors import AtrialabWarning, InputError
from atrialab.io import Recording, open_recording
from atrialab.record import Marks, Record


@dataclass(frozen=True)
class Part:
    """The samples from number `first` up to `stop`, of which those `excluded` are read as missing.

    Every time counts from the start of the file.
    """

    recording: Recording
    first: int
    stop: int
    excluded: Marks = ()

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
        return replace(self, first=max(first, self.first), stop=min(stop, self.stop))

    def holds(self, start: float, end: float) -> bool:
        (first, last), slack = self.span, 0.5 / self.fs
        return first - slack <= start and end <= last + slack

    def read(self) -> Record:
        record = self.recording.read(self.first, self.stop)
        if not (holes := placed(self.excluded, -self.span[0], 0, self.duration)):
            return record
        signal = record.signal.copy()
        for start, end in holes:
            signal[round(start * self.fs) : round(end * self.fs)] = np.nan
        return Record._adopt(signal, record.fs, record.leads, record.name)

    def excluding(self, spans: Any) -> Part:
        """The part without these (start, end) pairs, which may reach past it. A lone pair is one span."""
        try:
            pairs = np.asarray([] if spans is None else spans, dtype=np.float64)
            if pairs.size and (pairs.ndim not in (1, 2) or pairs.shape[-1] != 2):
                raise ValueError
        except (TypeError, ValueError):
            raise InputError(f"exclude must be (start, end) pairs in seconds, not {spans!r}") from None
        if not pairs.size:
            return self
        for start, end in pairs.reshape(-1, 2):
            if not 0 <= start < end:
                raise InputError(f"the excluded span {start:g}:{end:g} must start from 0 and before it ends")
            if start >= self.recording.duration:
                message = f"the excluded span {start:g}:{end:g} begins after the end of the recording"
                warnings.warn(message, AtrialabWarning, stacklevel=3)
        on_samples = np.rint(pairs.reshape(-1, 2) * self.fs) / self.fs
        excluded = merged(placed(on_samples.tolist(), 0, *self.span))
        if not without((self.span,), excluded):
            raise InputError(f"all from {self.span[0]:g} to {self.span[1]:g} s is excluded; exclude less")
        return replace(self, excluded=excluded)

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
            if not without(((start, end),), self.excluded):
                raise InputError(f"the mark {start:g}:{end:g} lies in an excluded span; mark another wave")
        return spans


@dataclass(frozen=True)
class Reading:
    """Which part of a file is analysed, and how it is read."""

    fs: float | None = None
    units: str | None = None
    leads: Sequence[str] | None = None
    start: float = 0.0
    end: float | None = None
    exclude: Any = ()

    def open(self, source: Any) -> Part:
        if not isinstance(source, Recording):
            source = open_recording(source, self.fs, self.units, self.leads)
        elif (self.fs, self.units, self.leads) != (None, None, None):
            raise InputError("the recording is open already; give fs, units and leads to open_recording")
        return Part.between(source, self.start, self.end).excluding(self.exclude)
