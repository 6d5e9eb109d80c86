"""A table's parsed numbers: in memory while they are few, and then in a nameless temporary file."""

import tempfile
import threading
import weakref
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from atrialab.errors import InputError
from atrialab.io._tables._rows import Rows
from atrialab.record import FloatArray

_CELLS_AT_ONCE = 1 << 17
_BYTES_IN_MEMORY = 1 << 25


class Spool:
    """Parses all the lines. `filled` tells which columns hold a number."""

    def __init__(self, rows: Rows, lines: Iterator[str]) -> None:
        self.length, self.filled = 0, np.zeros(rows.width, bool)
        self._faults, self._lock = rows.faults, threading.Lock()
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 (lives as long as self)
        weakref.finalize(self, self._file.close)
        while block := list(islice(lines, _CELLS_AT_ONCE // rows.width + 1)):
            values = rows.parse(block)
            self._file.write(values.tobytes())
            self.length += len(values)
            self.filled |= ~np.isnan(values).all(axis=0)

    def rows(self, start: int, stop: int) -> FloatArray:
        width = len(self.filled)
        with self._lock:
            self._file.seek(8 * width * start)
            return np.frombuffer(self._file.read(8 * width * (stop - start))).reshape(-1, width)

    def fetch(self, columns: Sequence[int], start: int, stop: int) -> FloatArray:
        for column in columns:
            if column in self._faults:
                raise InputError(self._faults[column])
        return self.rows(start, stop).take(columns, axis=1)
