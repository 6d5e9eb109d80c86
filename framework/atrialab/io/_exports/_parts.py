"""What the layouts' readers share: a header's lines, the numbers below it, and channels to describe them."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from atrialab._lead_names import usual_spelling
from atrialab.errors import InputError
from atrialab.io._source import Channel, Source, with_missing_rows
from atrialab.io._tables._cells import is_remark, split
from atrialab.io._tables._layout import find_layout, find_separator
from atrialab.io._tables._rows import Rows
from atrialab.io._tables._spool import Spool
from atrialab.io._tables._table import head_of
from atrialab.io._times import simplest
from atrialab.io._units import seconds_per
from atrialab.io._variables import Matrix, Variables
from atrialab.record import FloatArray

_MOST_HEADER_LINES = 10_000
_ROWS_AT_ONCE = 1 << 16
_NUMBER = re.compile(r"(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_ROW = re.compile(
    r"""(?i)[\s"']*([-−+]?[.,]?\d[-−+\d\s.,;|:"'e]*|(nan|#?n/a|inf)([\s,;"].*)?)|[\s"']*[-−+]?[\d.,]+["']?[,;\t].*"""
)
_SURFACE_LEAD = re.compile(r"(?i)-?(ML)?(I{1,3}|aV[RLF]|V[1-9]R?)|(surface )?E[CK]G ?\d{0,2}")


def bare(line: str) -> str:
    """Without the quotes and the empty cells that a spreadsheet adds."""
    return line.replace('"', "").strip(" \t,;\ufeff\0\u200e\u200f")


def number_in(text: str) -> float | None:
    """The first number in a header's field, if it is above 0."""
    found = _NUMBER.search(text)
    return value if found and 0 < (value := float(found[0].replace(",", "."))) < math.inf else None


def rate_from(interval: str) -> float | None:
    """Of a text such as "2.77778 msec", which stands for 360 Hz. A bare number is in seconds."""
    found = _NUMBER.search(interval)
    unit = re.sub(r"/.*", "", interval[found.end() :]).strip() if found else ""
    seconds = (number_in(interval) or 0) * (seconds_per(unit or "s") or 0)
    if not found or not 1e-12 < seconds < math.inf:
        return None
    digits = re.sub(r"[eE].*|\D", "", found[0]).lstrip("0")
    # An interval of few digits was not rounded.
    return simplest(1 / seconds, 0.51 / float(digits) if len(digits) > 3 else 1e-6)


def is_row(line: str) -> bool:
    return bool(_ROW.fullmatch(line))


def header_and_rows(lines: Iterator[str]) -> tuple[list[str], Iterator[str]]:
    """The lines above the first row of numbers, and the others."""
    header: list[str] = []
    for line in islice(lines, _MOST_HEADER_LINES):
        if is_row(line):
            return header, chain([line], lines)
        header.append(line)
    raise InputError("it has a header but no samples; export it again")


def field(header: Iterable[str], key: str) -> str:
    """What follows the key, a pattern, and its colon or equals sign, in the first line that has it."""
    found = (re.match(rf"(?i)\W*{key}\s*[:=]+(.*)", bare(line)) for line in header)
    return next((bare(each[1]) for each in found if each), "")


def numbers(lines: Iterator[str], above: int, separator: str | None = None, least: int = 1) -> Source:
    """Rows without headings, as nameless channels. `above` lines of the file came before them.

    Empty columns at the end are dropped, down to the `least` that the header describes.
    """
    head = head_of(lines)
    separator = separator or find_separator(head)
    try:
        layout = find_layout(head, separator)
    except InputError:
        raise InputError("it has a header but no samples; export it again") from None
    # Times of day are slow to parse, and the header gives the rate.
    kinds = tuple("text" if usual == "clock" else usual for usual in layout.kinds)
    layout = replace(layout, kinds=kinds, first_line=above)
    rows = Rows(layout, lambda line, column: f"line {line:,}" + f", column {column}" * bool(column), False)
    spool = Spool(rows, chain(head, lines))
    width = len(kinds)
    cells = [split(line, separator) for line in head[:100] if not is_remark(line)]
    while width > least and kinds[width - 1] == "missing" and not spool.filled[width - 1]:
        if any("".join(row[width - 1 :]).strip() for row in cells):
            break
        width -= 1
    channels = [Channel("", "", None, spool.length * (usual != "text")) for usual in kinds[:width]]
    return Source(channels, spool.fetch, notes=rows.notes())


def described(stored: Source, channels: Sequence[Channel], zeros: Sequence[float] = ()) -> Source:
    """The stored columns as these channels, less their zeros and divided by their steps a unit."""
    if len(channels) != len(stored.channels):
        raise InputError(
            f"its header describes {len(channels)} column(s), but its rows have {len(stored.channels)}; "
            "export it again"
        )
    shifts = np.array(zeros if len(zeros) else [0.0] * len(channels))
    steps = np.array([channel.steps_per_unit for channel in channels])

    def fetch(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        return (stored.fetch(columns, start, stop) - shifts[list(columns)]) / steps[list(columns)]

    pairs = zip(channels, stored.channels, strict=True)
    return replace(
        stored, channels=[replace(new, n_samples=old.n_samples) for new, old in pairs], fetch=fetch
    )


def in_the_ep_lab(name: str, unit: str, fs: float | None, steps_per_unit: float = 1.0) -> Channel:
    """Catheters may have any name, such as D1 or CS5, so only the usual names are surface leads."""
    is_lead = bool(_SURFACE_LEAD.fullmatch(usual_spelling(name)))
    return Channel(name, unit, fs, 0, steps_per_unit, is_ecg=is_lead)


def with_lost_packets(source: Source, counter: int) -> Source:
    """Put back as missing the rows that a wireless recorder's counter skips. The counter wraps around."""
    length = source.channels[counter].n_samples
    starts = range(0, length, _ROWS_AT_ONCE)
    parts = [source.fetch([counter], at, min(at + _ROWS_AT_ONCE, length))[:, 0] for at in starts]
    counts = np.concatenate(parts) if parts else np.empty(0)
    if length < 3 or not np.array_equal(counts, counts.round()):
        return source
    steps = np.diff(counts)
    usual = np.median(steps)
    steps[steps < 0] += np.ptp(counts) + usual
    if usual <= 0 or np.mean(steps == usual) < 0.9 or steps.max() > 2**20:
        return source
    rows = np.flatnonzero(steps >= 2 * usual)
    return with_missing_rows(source, rows + 1, (steps[rows] // usual - 1).astype(np.int64))


def values(variables: Variables, name: str) -> FloatArray:
    """A small numeric variable, with at least two axes; empty if there is none."""
    found = variables.get(name)
    return np.atleast_2d(np.array(found.take(()) if isinstance(found, Matrix) else [], dtype=np.float64))


def texts(variables: Variables, name: str, count: int) -> list[str]:
    """One text for each of `count` channels, empty if the variable does not have as many."""
    found = variables.get(name)
    return found if isinstance(found, list) and len(found) == count else [""] * count
