"""The recording that every other part works on."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from atrialab._lead_names import standard_name
from atrialab.errors import InputError

FloatArray: TypeAlias = NDArray[np.float64]
Marks: TypeAlias = tuple[tuple[float, float], ...]

# More columns than this, and than rows, is a signal handed over as leads × samples.
_MOST_LEADS_OF_A_WIDE_ARRAY = 16
_TIME_COLUMN = re.compile(r"\s*(t|time|timestamp|seconds?|samples?)(?![a-z0-9])", re.IGNORECASE)


def frozen(values: ArrayLike) -> FloatArray:
    """A read-only, C-ordered float64 view of `values`, copied only if its layout differs."""
    view = np.asarray(values, dtype=np.float64, order="C").view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Record:
    """An ECG in memory. It holds its own read-only copy of the samples.

    Args:
        signal: Millivolts, samples × leads; a vector is one lead. NaN stands for a missing sample.
        fs: Sampling rate in hertz.
        leads: One name a lead. Without it: a table's column names, else "ch1", "ch2" and so on.
        name: What outputs call the record. Methods never see it.
    """

    signal: FloatArray
    fs: float
    leads: tuple[str, ...]
    name: str

    def __init__(
        self, signal: ArrayLike, fs: float, leads: Sequence[str] | None = None, name: str = ""
    ) -> None:
        leads = _column_names(signal) if leads is None else leads
        samples = _checked_samples(signal)
        self._fill(samples, _checked_rate(fs), _checked_names(leads, samples.shape[1]), name)

    def _fill(self, signal: FloatArray, fs: float, leads: tuple[str, ...], name: str) -> None:
        vars(self).update(signal=frozen(signal), fs=fs, leads=leads, name=name)

    @classmethod
    def _adopt(cls, signal: FloatArray, fs: float, leads: tuple[str, ...], name: str = "") -> Record:
        """Wrap an array that the host has just made, with no check and no copy."""
        record = cls.__new__(cls)
        record._fill(signal, fs, leads, name)
        return record

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle would hand back a writeable array.
        return Record._adopt, (self.signal, self.fs, self.leads, self.name)

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return len(self.signal) / self.fs

    def find_lead(self, name: str) -> int | None:
        """The column of a lead, or None. Any usual spelling matches: "II" finds "ii" and "MLII"."""
        if name in self.leads:
            return self.leads.index(name)
        wanted = standard_name(name) or name.casefold()
        for column, lead in enumerate(self.leads):
            if (standard_name(lead) or lead.casefold()) == wanted:
                return column
        return None

    def select(
        self, leads: Sequence[str] | None = None, start: float = 0.0, end: float | None = None
    ) -> Record:
        """Some leads, from `start` to `end` in seconds. The part's time begins at 0."""
        names = [leads] if isinstance(leads, str) else leads
        columns = list(range(len(self.leads))) if names is None else [self._column(name) for name in names]
        if not columns:
            raise InputError(f"no lead is selected; choose from {', '.join(self.leads)}")
        stop = self.duration if end is None else min(end, self.duration)
        if not 0 <= start < stop or round(start * self.fs) >= round(stop * self.fs):
            raise InputError(f"{start:g} to {stop:g} s holds no sample of this {self.duration:g} s record")
        part = self.signal[round(start * self.fs) : round(stop * self.fs), columns]
        return Record._adopt(part, self.fs, tuple(self.leads[column] for column in columns), self.name)

    def _column(self, name: str) -> int:
        column = self.find_lead(name)
        if column is None:
            raise InputError(f"the record has no lead {name!r}; choose from {', '.join(self.leads)}")
        return column

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<Record{name}: {self.duration:g} s at {self.fs:g} Hz, leads {', '.join(self.leads)}>"


def _column_names(table: Any) -> list[str] | None:
    columns = list(getattr(table, "columns", [0]))
    if not all(isinstance(column, str) for column in columns):
        return None
    for column in columns:
        if _TIME_COLUMN.match(column):
            raise InputError(
                f"the column {column!r} is no lead; drop it, or let atrialab.read take the table"
            )
    return columns


def _checked_samples(signal: ArrayLike) -> FloatArray:
    try:
        if np.iscomplexobj(signal):
            raise TypeError("it is complex")
        if isinstance(signal, np.ma.MaskedArray):
            signal = np.ma.filled(signal.astype(np.float64), np.nan)
        samples = np.array(signal, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"the signal must be an array of real numbers, samples × leads: {error}") from None
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or samples.size == 0:
        raise InputError(f"the signal must be samples × leads and not empty; its shape is {samples.shape}")
    if samples.shape[1] > max(len(samples), _MOST_LEADS_OF_A_WIDE_ARRAY):
        raise InputError(
            f"the signal must be samples × leads, but its shape is {samples.shape}; transpose it"
        )
    samples[np.isinf(samples)] = np.nan
    return samples


def _checked_rate(fs: float) -> float:
    try:
        rate = float(fs)
    except (TypeError, ValueError):
        rate = math.nan
    if not 0 < rate < math.inf:
        raise InputError(f"the sampling rate fs must be a positive number of hertz, not {fs!r}")
    return rate


def _checked_names(leads: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if leads is None:
        return tuple(f"ch{number + 1}" for number in range(count))
    names = (leads,) if isinstance(leads, str) else tuple(str(lead) for lead in leads)
    if len(names) != count:
        raise InputError(f"the signal has {count} leads (columns) but {len(names)} lead names were given")
    return names
