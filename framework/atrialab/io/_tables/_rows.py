"""Turns a table's lines into numbers, a block at a time."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from atrialab.errors import InputError
from atrialab.io._tables._cells import SPACES, clock, is_remark, kind, number, split
from atrialab.io._tables._layout import EMPTY_ROWS_OF_A_GAP, Layout
from atrialab.record import FloatArray

_MOST_FOOTER_LINES = 50


class Rows:
    """Reads the lines below the headings, in order.

    Attributes:
        faults: For each column with a cell of text, what to tell a user who wants that column.
    """

    def __init__(self, layout: Layout, place: Callable[[int, int], str], has_times: bool) -> None:
        self.faults: dict[int, str] = {}
        self.width = len(layout.kinds)
        self._layout, self._place, self._has_times = layout, place, has_times
        self._line = layout.first_line
        self._parsers: list[Callable[[str], float]] = [
            {"clock": clock, "text": _nothing}.get(usual, partial(number, whole=whole))
            for usual, whole in zip(layout.kinds, layout.whole, strict=True)
        ]
        # Lines with text are a footer unless samples follow, and empty rows count only between samples.
        self._held: list[tuple[int, list[str]]] = []
        self._empty = self._skipped = 0

    def parse(self, lines: Sequence[str]) -> FloatArray:
        block = None if self._held or self._empty else self._quickly(lines)
        if block is None:
            rows = [row for at, line in enumerate(lines, self._line + 1) for row in self._slowly(at, line)]
            block = np.array(rows).reshape(-1, len(self._parsers))
        self._line += len(lines)
        return block

    def notes(self) -> list[str]:
        notes = [f"{self._skipped} empty row(s) between its samples are skipped"] * bool(self._skipped)
        if self._held:
            notes.append(f"what follows its samples, from {self._place(self._held[0][0], 0)} on, is left out")
        return notes

    def _quickly(self, lines: Sequence[str]) -> FloatArray | None:
        """NumPy's parser, for a block without surprises."""
        layout, text = self._layout, "\n".join(lines)
        grouping = layout.separator != "," and ("." in text or "," in text)
        converters: dict[int | str, Callable[[str], float]] = {
            at: self._parsers[at]
            for at, usual in enumerate(layout.kinds)
            if usual != "number" or (grouping and layout.whole[at])
        }
        if layout.separator != "," and "," in text:
            lines = text.replace(",", ".").split("\n")
        if layout.separator != SPACES and layout.least_width < self.width:
            lines = [self._padded(line) for line in lines]
        delimiter = None if layout.separator == SPACES else layout.separator
        try:
            with warnings.catch_warnings(action="ignore"):
                block = np.loadtxt(
                    lines, delimiter=delimiter, comments=None, quotechar='"', converters=converters, ndmin=2
                )
        except (ValueError, IndexError):
            return None
        complete = block.shape == (len(lines) - lines.count(""), len(self._parsers))
        # Converters let an empty row pass, which needs a closer look.
        return block if complete and not np.isnan(block).all(axis=1).any() else None

    def _padded(self, line: str) -> str:
        """With the cells that a row may leave off."""
        cells = line.count(self._layout.separator) + 1
        whole = line and cells >= self._layout.least_width
        return line + self._layout.separator * (self.width - cells) if whole else line

    def _slowly(self, line_number: int, line: str) -> list[list[float]]:
        if is_remark(line):
            return []
        cells = split(line, self._layout.separator)
        if len(cells) > 1 and not "".join(cells).strip():
            self._empty += not self._has_times
            return []
        values, wrong = self._values(cells)
        if any(self._layout.kinds[at] != "missing" for at in wrong) and len(self._held) < _MOST_FOOTER_LINES:
            self._held.append((line_number, cells))
            return []
        gap = self._empty if self._empty >= EMPTY_ROWS_OF_A_GAP else 0
        self._skipped += self._empty - gap
        rows = [[math.nan] * len(values)] * gap
        for held_number, held in self._held:
            rows.append(self._checked(held_number, held, *self._values(held)))
        self._held, self._empty = [], 0
        return [*rows, self._checked(line_number, cells, values, wrong)]

    def _values(self, cells: Sequence[str]) -> tuple[list[float], list[int]]:
        values, wrong = [math.nan] * len(self._parsers), []
        for at, (parser, cell) in enumerate(zip(self._parsers, cells, strict=False)):
            try:
                values[at] = parser(cell)
            except ValueError:
                wrong.append(at)
        return values, wrong

    def _checked(self, line: int, cells: Sequence[str], values: list[float], wrong: list[int]) -> list[float]:
        if len(cells) < self._layout.least_width or "number" in map(kind, cells[len(values) :]):
            raise InputError(
                f"{self._place(line, 0)} has {len(cells)} value(s) where the others have {len(values)}, so "
                "the table is truncated or malformed; mend or remove it"
            )
        for at in wrong:
            # The cell is not quoted, since it may be a patient's name.
            where = self._place(line, at + 1)
            self.faults.setdefault(at, f"{where} is not a number; mend it, or empty it to mark it as missing")
        return values


def _nothing(_: str) -> float:
    return math.nan
