"""The ECG_Export files of Biosense Webster's CARTO 3: a gain, headings such as V1(22), and integers."""

import re
from collections.abc import Iterator

from atrialab.errors import InputError
from atrialab.io._exports._parts import (
    bare,
    described,
    field,
    header_and_rows,
    in_the_ep_lab,
    number_in,
    numbers,
)
from atrialab.io._source import Source

# The file does not give the system's fixed rate.
_HERTZ = 1000


def from_text(lines: Iterator[str]) -> Source:
    header, rows = header_and_rows(lines)
    gain = number_in(field(header, r"Raw ECG to MV \(gain\)"))
    if gain is None:
        raise InputError("it is a CARTO export without a valid gain; export it again")
    headings = next(line for line in reversed(header) if bare(line))
    names = [bare(name) for name in re.split(r"\(\d+\)", headings)[:-1]] or headings.split()
    channels = [in_the_ep_lab(name, "mV", _HERTZ, 1 / gain) for name in names]
    return described(numbers(rows, len(header)), channels)
