"""BioSPPy's simple text format: comments such as "# Labels:= ECG" above the samples."""

from collections.abc import Iterator

from atrialab.io._exports._parts import described, field, header_and_rows, number_in, numbers
from atrialab.io._headings import name_and_unit
from atrialab.io._source import Channel, Source
from atrialab.io._time_column import timed


def from_text(lines: Iterator[str]) -> Source:
    header, rows = header_and_rows(lines)
    stored = numbers(rows, len(header))
    fs, width = number_in(field(header, r"Sampling Rate \(Hz\)")), len(stored.channels)

    def each(key: str) -> list[str]:
        ways = (field(header, key).split(mark) for mark in ("\t", ",", ";", None))
        return next((cells for cells in ways if len(cells) == width), [""] * width)

    pairs = zip(map(name_and_unit, each("Labels")), each("Units?"), strict=True)
    return timed(
        described(stored, [Channel(name, own or unit.strip(), fs, 0) for (name, own), unit in pairs])
    )
