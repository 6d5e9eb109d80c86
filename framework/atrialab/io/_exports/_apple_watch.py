"""The Health app's export of an Apple Watch's ECG.

Its keys are in the phone's language, so each value is known by its place and form: the header ends with the
rate, the lead and the unit. The samples follow in one column, perhaps with decimal commas.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from atrialab.io._exports._parts import bare, described, header_and_rows, number_in, numbers
from atrialab.io._source import Channel, Source
from atrialab.io._tables._layout import ONE_COLUMN
from atrialab.io._units import millivolts_per

_RATE = re.compile(r"\D*\d{2,4}([.,]\d+)?\D*")
_SAMPLE = re.compile(r"[-−+]?(\d{1,3}[ .,'’\xa0\u202f])?\d+([.,]\d+)?([eE][-+]?\d+)?")
_ARABIC_MARKS = str.maketrans({"٫": ".", "٬": None, "\u061c": None})


def fits(top: Sequence[str]) -> bool:
    lines = [line for line in map(_cleaned, top) if line]
    header = [line for line in lines if not _SAMPLE.fullmatch(line)]
    if len(header) == len(lines) or lines[: len(header)] != header or not _rate(header):
        return False
    # Under headings such as "Sample,Amplitude", a comma parts two columns.
    unit = _value(header[-1])
    is_translated = not unit.isascii() or _lead(header)
    return bool(millivolts_per(unit) or (is_translated and any("Watch" in line for line in header)))


def from_text(lines: Iterator[str]) -> Source:
    above, rows = header_and_rows(map(_cleaned, lines))
    header = [line for line in above if line]
    unit = _value(header[-1])
    channel = Channel(
        _lead(header) or "I", unit if millivolts_per(unit) else "µV", _rate(header), 0, is_ecg=True
    )
    return described(numbers(rows, len(above), ONE_COLUMN), [channel])


def _cleaned(line: str) -> str:
    return bare(line if line.isascii() else line.translate(_ARABIC_MARKS))


def _value(line: str) -> str:
    return re.split(r"[,;\t]", line, maxsplit=1)[-1].strip()


def _lead(header: Sequence[str]) -> str:
    found = re.search(r"(?<![A-Za-z])I{1,3}(?![A-Za-z])", _value(header[-2]))
    return found[0] if found else ""


def _rate(header: Sequence[str]) -> float | None:
    """It follows the device, and comes before the lead and the unit."""
    after_device = [line for above, line in pairwise(header) if "Watch" in above]
    values = map(_value, [*after_device, *header[-3:-1]])
    rates = (number_in(value) for value in values if _RATE.fullmatch(value))
    return next((rate for rate in rates if rate and rate >= 100), None)
