"""The text and MATLAB exports of ADInstruments' LabChart, of one block or several."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import Any

import numpy as np

from atrialab.errors import InputError
from atrialab.io._exports._blocks import Block, joined
from atrialab.io._exports._parts import bare, described, field, number_in, numbers, rate_from, texts, values
from atrialab.io._source import Channel, Source, side_by_side
from atrialab.io._tables._cells import split
from atrialab.io._time_column import timed
from atrialab.io._variables import Matrix, Variables

_DAY = 86400
_ROWS_PROBED = 100
_KEY = re.compile(r'\W?([A-Za-z]+)="?(.?)')


def from_text(lines: Iterator[str]) -> Source:
    """Each block has lines such as "Interval=", and then rows, which may end in a comment."""
    in_header, number = True, 0

    def is_header(line: str) -> bool:
        nonlocal in_header, number
        number += 1
        if in_header:
            in_header = not re.match(r"""(?i)[\s"']*([-−+]?[.,]?\d|nan)""", line)
        else:
            in_header = bool(_KEY.match(line))
        return in_header

    blocks, header = [], []
    for heads, group in groupby(lines, is_header):
        if heads:
            # A block without rows leaves its header above the next one's.
            header = list(group)[::-1]
        elif header:
            rows = (
                re.sub(r'[\t,; ]"?#(?!N/A|[\w/]+[!?]).*', "", row) if "#" in row else row for row in group
            )
            first = [row for _, row in zip(range(2), rows, strict=False)]
            if len(first) > 1:
                blocks.append(_text_block(header, chain(first, rows), number - 2))
    return joined(blocks)


def _text_block(header: Sequence[str], rows: Iterator[str], above: int) -> Block:
    names, ranges, converted = (_cells(header, key) for key in ("ChannelTitle", "Range", "UnitName"))
    # The last channels may have no title.
    names += [""] * (len(ranges) - len(names))
    stored = numbers(rows, above, least=len(names) + 1)
    fs = rate_from(field(header, "Interval"))
    channels = []
    for at, name in enumerate(names):
        unit = converted[at] if at < len(converted) else "*"
        if unit in ("*", ""):
            unit = re.sub(r"^[-+±\d.,\s]*(e[-+]?\d+)?", "", ranges[at]) if at < len(ranges) else ""
        channels.append(Channel(name, unit.strip(" *"), fs, 0))
    # A column of times, and one of dates, may come first.
    extra, width = len(stored.channels) - len(names), len(stored.channels)
    times, last = (
        stored.fetch([at], 0, min(_ROWS_PROBED, stored.channels[at].n_samples))[:, 0] for at in (0, width - 1)
    )
    rises = len(times) > 1 and times[-1] > times[0] and not (np.diff(times) < 0).any()
    if extra == 1 and len(times) and not rises and np.isnan(last).all():
        # No times, and a separator at the end of each row.
        return Block(described(stored.only(range(len(names))), channels), _start(header))
    if fs is None and extra == 1:
        return Block(timed(described(stored, [Channel("time", "s", None, 0), *channels])), math.nan)
    start, notes = _start(header), []
    if extra == 1 and rises:
        notes = _doubts(stored, fs or 0)
        # A selection may begin within its block.
        start += times[0] * (field(header, "TimeFormat") == "StartOfBlock")
    if extra in (1, 2):
        stored = stored.only(range(extra, width))
    return Block(replace(described(stored, channels), notes=[*stored.notes, *notes]), start)


def _start(header: Sequence[str]) -> float:
    return (number_in(" ".join(_cells(header, "ExcelDateTime")[:1])) or math.nan) * _DAY


def _doubts(stored: Source, fs: float) -> list[str]:
    """Whether the first column's times, in seconds or milliseconds, span as long as the rows should."""
    rows = stored.channels[0].n_samples
    span = float(stored.fetch([0], rows - 1, rows)[0, 0] - stored.fetch([0], 0, 1)[0, 0])
    if any(abs(span * unit * fs - rows) < 2 + rows / 100 for unit in (1, 1e-3)):
        return []
    return [
        f"its {rows:,} rows are read at its header's {fs:g} Hz, but their times span {span:g} s; if it was "
        "downsampled, give the rate with --fs HZ (fs= in Python), and if it has several blocks, export it "
        "with their headers"
    ]


def _cells(header: Sequence[str], key: str) -> list[str]:
    for line in header:
        if (found := _KEY.match(line)) and found[1] == key:
            mark = found[2] if found[2] in ("\t", ",", ";") else "\t"
            rest = line.rstrip(f"{mark} ")[found.start(2) :].removeprefix(mark)
            return [bare(cell) for cell in split(rest, mark)]
    return []


def from_variables(variables: Variables) -> Source | None:
    """One vector, `data`, holds every channel of every block. Matrices of channels × blocks describe them."""
    data, firsts = variables.get("data"), values(variables, "datastart")
    if not isinstance(data, Matrix) or not firsts.size:
        return _from_numbered_blocks(variables)
    titles = variables.get("titles")
    count = len(titles) if isinstance(titles, list) and firsts.size % len(titles) == 0 else len(firsts)
    firsts = firsts.reshape(count, -1)

    def table(name: str, default: float) -> Any:
        found = values(variables, name)
        if found.size not in (0, 1, firsts.size) or not np.isfinite(found).all():
            raise InputError(f"its {name} does not fit its LabChart channels and blocks; export it again")
        return np.resize(found if found.size else [default], firsts.shape)

    firsts, lasts, rates = table("datastart", 0), table("dataend", 0), table("samplerate", 0)
    units, scales, offsets = table("unittextmap", 0), table("scaleunits", 1), table("scaleoffset", 0)
    if lasts.max() > data.length:
        raise InputError("its dataend lies past the end of its data; export it again")
    vector, words = data.vectors()[0], variables.get("unittext")
    unit_texts = dict(enumerate(words if isinstance(words, list) else [], 1))
    days = values(variables, "blocktimes").ravel()

    def part(at: tuple[int, int], length: int, wanted: slice) -> Any:
        first = int(firsts[at]) - 1
        stored = vector(slice(first + wanted.start, first + min(wanted.stop, length)))
        return (stored + offsets[at]) * scales[at]

    blocks = []
    for block in range(firsts.shape[1]):
        channels, vectors = [], []
        for column, name in enumerate(texts(variables, "titles", count)):
            at = column, block
            # An empty channel begins at -1.
            length = max(0, int(lasts[at] - firsts[at]) + 1) if firsts[at] >= 1 else 0
            fs = float(rates[at]) if rates[at] > 0 else None
            channels.append(Channel(name, unit_texts.get(int(units[at]), ""), fs, length))
            vectors.append(partial(part, at, length))
        start = days[block] * _DAY if block < len(days) else math.nan
        blocks.append(Block(Source(channels, side_by_side(vectors)), start))
    return joined(blocks)


def _from_numbered_blocks(variables: Variables) -> Source | None:
    """The older export has data_block1, titles_block1, units_block1, ticktimes_block1 and so on."""
    blocks = []
    for number in sorted(
        int(found[1]) for name in variables if (found := re.fullmatch(r"data_block(\d+)", name))
    ):
        data, times = variables[f"data_block{number}"], variables.get(f"ticktimes_block{number}")
        if not isinstance(data, Matrix) or not isinstance(times, Matrix) or len(times.vectors()) > 1:
            raise InputError(f"its block {number} has no times, or several rates; export it at one rate")
        vectors = data.vectors()
        names, units = (texts(variables, f"{key}_block{number}", len(vectors)) for key in ("titles", "units"))
        channels = [Channel(name, unit, None, data.length) for name, unit in zip(names, units, strict=True)]
        clock = replace(channels[0], name="time", unit="s")
        source = timed(Source([clock, *channels], side_by_side([*times.vectors(), *vectors])))
        blocks.append(Block(source, math.nan))
    return joined(blocks) if blocks else None
