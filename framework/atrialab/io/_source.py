"""What a built-in reader hands over: a file's channels as they are stored, and a way to fetch samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from atrialab.errors import AtrialabError, InputError
from atrialab.record import FloatArray

# (columns, start, stop) -> a new samples × columns array. The columns share one rate.
Fetch: TypeAlias = Callable[[Sequence[int], int, int], FloatArray]


@dataclass(frozen=True)
class Channel:
    """One stored signal. An empty name or unit, or a rate of None, is one that the file does not give."""

    name: str
    unit: str
    fs: float | None
    n_samples: int
    steps_per_unit: float = 1.0


@dataclass(frozen=True)
class Source:
    """An opened file. `more_files` are read besides the named one, and each note becomes a warning."""

    channels: Sequence[Channel]
    fetch: Fetch
    more_files: Sequence[Path] = ()
    notes: Sequence[str] = ()


def in_memory(
    samples: NDArray[Any],
    fs: float | None,
    names: Sequence[str] = (),
    units: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Source:
    """The source of a samples × channels array."""
    blank = [""] * samples.shape[1]
    channels = [
        Channel(name, unit, fs, len(samples))
        for name, unit in zip(names or blank, units or blank, strict=True)
    ]

    def fetch(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        return samples[start:stop].take(columns, axis=1).astype(np.float64, copy=False)

    return Source(channels, fetch, notes=notes)


@contextmanager
def parsing(what: str) -> Iterator[None]:
    """Around a library's call, which may meet a damaged file with any exception at all."""
    try:
        yield
    except (AtrialabError, PermissionError):
        raise
    except Exception as error:
        fault = " ".join(str(error).split())[:160] or type(error).__name__
        raise InputError(f"it is truncated, damaged or not {what} ({fault}); get a fresh copy") from error
