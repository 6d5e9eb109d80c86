"""What a built-in reader hands over: a file's channels as they are stored, and a way to fetch samples."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from pathlib import Path

    from numpy.typing import NDArray

    from atrialab.record import FloatArray

# (columns, start, stop) -> a new samples × columns array. The columns share one rate.
Fetch: TypeAlias = Callable[[Sequence[int], int, int], "FloatArray"]


@dataclass(frozen=True)
class Channel:
    """One stored signal. An empty name or unit, or a rate of None, is one that the file does not give.

    `is_ecg` is None where only the name and the unit can tell. A user may ask for a whole `group` by name.
    Where no rate is given, `per_frame` still tells how the channels' rates compare.
    """

    name: str
    unit: str
    fs: float | None
    n_samples: int
    steps_per_unit: float = 1.0
    is_ecg: bool | None = None
    group: str = ""
    per_frame: int = 1

    @property
    def pace(self) -> float:
        """A number in proportion to its rate."""
        return self.fs or self.per_frame


@dataclass(frozen=True)
class Source:
    """An opened file.

    `more_files` are read besides the named one, and each note becomes a warning. `rate_fault` says why what
    the file tells of its rate is of no use. A table that `lists_labels` is read only if leads are named. A
    `guess` at the leads, and a `unit_doubt`, are notes for a user who has not given them.
    """

    channels: Sequence[Channel]
    fetch: Fetch
    more_files: Sequence[Path] = ()
    notes: Sequence[str] = ()
    rate_fault: str = ""
    lists_labels: bool = False
    guess: str = ""
    unit_doubt: str = ""

    def only(self, kept: Sequence[int]) -> Source:
        return replace(
            self,
            channels=[self.channels[column] for column in kept],
            fetch=lambda columns, start, stop: self.fetch([kept[column] for column in columns], start, stop),
        )


def is_labelled(data: object) -> bool:
    """Whether it has named columns or an index, as a pandas object, a dict and a structured array have."""
    return (
        isinstance(data, Mapping)
        or hasattr(data, "iloc")
        or bool(getattr(getattr(data, "dtype", 0), "names", 0))
    )


def side_by_side(vectors: Sequence[Callable[[slice], Any]]) -> Fetch:
    """Fetch from one function a channel. A channel that ends early is missing from there on."""

    def fetch(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        signal = np.full((stop - start, len(columns)), np.nan)
        for place, column in enumerate(columns):
            values = vectors[column](slice(start, stop))
            signal[: len(values), place] = values
        return signal

    return fetch


def with_gaps(fetch: Fetch, stored: NDArray[np.int64], placed: NDArray[np.int64]) -> Fetch:
    """Spread samples over time. Piece i is `stored[i]` up to `stored[i + 1]`, and begins at `placed[i]`."""

    def spread(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        places = np.arange(start, stop)
        piece = np.searchsorted(placed, places, side="right") - 1
        rows = stored[piece] + places - placed[piece]
        present = rows < stored[piece + 1]
        signal = np.full((stop - start, len(columns)), np.nan)
        if len(rows := rows[present]):
            signal[present] = fetch(columns, int(rows[0]), int(rows[-1]) + 1)
        return signal

    return spread


def with_missing_rows(source: Source, rows: NDArray[np.int64], missing: NDArray[np.int64]) -> Source:
    """Before each of the rows, put back as many as are `missing`."""
    if not len(rows):
        return source
    longest, added = max(source.channels, key=lambda channel: channel.n_samples), int(missing.sum())
    stored = np.array([0, *rows, longest.n_samples])
    where = f"{rows[0] / longest.fs:g} s" if longest.fs else f"sample {rows[0]:,}"
    note = f"{added:,} row(s) are absent in {len(rows):,} gap(s), the first at {where}, and read as missing"
    return replace(
        source,
        channels=[
            replace(each, n_samples=each.n_samples and each.n_samples + added) for each in source.channels
        ],
        fetch=with_gaps(source.fetch, stored, stored[:-1] + np.append(0, missing.cumsum())),
        notes=[*source.notes, note],
    )
