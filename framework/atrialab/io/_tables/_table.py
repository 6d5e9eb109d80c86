"""From the lines of a table to a source."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, zip_longest

import numpy as np

from atrialab.errors import InputError
from atrialab.io._channels import is_channel_name
from atrialab.io._faults import NotARecording
from atrialab.io._headings import names_time
from atrialab.io._source import Channel, Source
from atrialab.io._tables._cells import is_remark, split
from atrialab.io._tables._header import find_headings
from atrialab.io._tables._layout import find_layout, find_separator
from atrialab.io._tables._preamble import mentioned_rate, stated_rate
from atrialab.io._tables._rows import Rows
from atrialab.io._tables._spool import Spool
from atrialab.io._time_column import timed
from atrialab.io._units import CLOCK
from atrialab.record import FloatArray

_LINES_OF_THE_HEAD = 1000
_MOST_HEAD_LINES = 200_000
_MOST_COLUMNS_OF_A_SHORT_TABLE = 32


def read_lines(lines: Iterator[str], separator: str | None = None) -> Source:
    head = _rejoined(head_of(lines))
    separator = separator or find_separator(head)
    widths = [len(split(line, separator)) for line in head if not is_remark(line)]
    if (
        max(widths, default=0) > max(len(head), _MOST_COLUMNS_OF_A_SHORT_TABLE)
        and len(head) < _LINES_OF_THE_HEAD
    ):
        return _read_turned(head, separator)
    return _read_columns(head, lines, separator)


def head_of(lines: Iterator[str]) -> list[str]:
    """Enough lines to show the layout, even if the recording begins with its electrodes off."""
    head: list[str] = []
    while block := list(islice(lines, _LINES_OF_THE_HEAD)):
        head += block
        if (
            2 * sum(map(bool, map(re.compile(r"\d").search, block))) > len(block)
            or len(head) > _MOST_HEAD_LINES
        ):
            break
    return head


def _rejoined(head: list[str]) -> list[str]:
    """A spreadsheet's heading may hold a line break, within quotes. Each line keeps its number."""
    for at in range(len(head) - 1):
        if head[at].count('"') % 2 and '"' in head[at + 1]:
            head[at : at + 2] = "", f"{head[at]} {head[at + 1]}"
    return head


def _read_turned(lines: Sequence[str], separator: str) -> Source:
    """A table with a row for each lead. Lines with few cells are titles, even if a spreadsheet pads them."""
    rows = [split(line, separator) for line in lines]
    counts = [sum(bool(cell.strip()) for cell in row) for row in rows]
    is_lead = [count > min(_MOST_COLUMNS_OF_A_SHORT_TABLE, max(counts) / 2) for count in counts]
    leads = [
        row for row, wanted, line in zip(rows, is_lead, lines, strict=True) if wanted and not is_remark(line)
    ]
    titles = [f"# {line}" for line, wanted in zip(lines, is_lead, strict=True) if not wanted]
    turned = (
        "\t".join(cell.replace("\t", " ") for cell in cells) for cells in zip_longest(*leads, fillvalue="")
    )
    head = [*titles, *islice(turned, _LINES_OF_THE_HEAD)]
    return _read_columns(head, turned, "\t", len(titles))


def _read_columns(head: list[str], rest: Iterable[str], separator: str, titles: int | None = None) -> Source:
    """`titles` is given for a table that was turned: so many of its lines were no columns before."""

    def place(line: int, column: int) -> str:
        if titles is None:
            return f"line {line:,}" + f", column {column}" * bool(column)
        return f"column {line - titles:,}" + f" of long row {column}" * bool(column)

    layout = find_layout(head, separator)
    above = head[: layout.first_line]
    headings = find_headings(above, layout)
    rows = Rows(layout, place, any(names_time(name) or unit == CLOCK for name, unit in headings))
    try:
        spool = Spool(rows, chain(head[layout.first_line :], rest))
    except InputError:
        # Cells of several lines break its rows.
        if "text" in layout.kinds and sum(map(str.isalpha, text := "".join(head))) > len(text) / 2:
            raise NotARecording("it is a table of labels, not a recording") from None
        raise
    fs = stated_rate(above)
    channels = [
        Channel(name, unit, fs, spool.length if usual != "text" else 0)
        for (name, unit), usual in zip(headings, layout.kinds, strict=True)
    ]
    # Whatever else stands over an empty column is a remark, and perhaps a patient's name.
    kept = [
        at
        for at, (name, _) in enumerate(headings)
        if spool.filled[at] or is_channel_name(name) or (name and layout.kinds[at] == "text")
    ]
    source = timed(Source(channels, spool.fetch, notes=rows.notes()).only(kept))
    if "text" in layout.kinds and not any(
        channel.fs or (channel.n_samples and is_channel_name(channel.name)) for channel in source.channels
    ):
        source = replace(source, lists_labels=not _holds_a_signal(spool.rows(0, _LINES_OF_THE_HEAD)))
    if all(channel.fs is None for channel in source.channels) and (fs := mentioned_rate(above)):
        note = (
            f"the {fs:g} Hz in its title is taken as its sampling rate; --fs (fs= in Python) overrides that"
        )
        channels = [replace(channel, fs=fs) for channel in source.channels]
        return (
            source if source.rate_fault else replace(source, channels=channels, notes=[*source.notes, note])
        )
    return source


def _holds_a_signal(rows: FloatArray) -> bool:
    """Whether some column rises and falls by steps that are small for its range, as ages and codes do not."""
    for column in rows.T:
        steps = np.diff(values := column[np.isfinite(column)])
        if (steps > 0).sum() > 2 < (steps < 0).sum() and np.abs(steps).mean() < 0.6 * values.std():
            return True
    return False
