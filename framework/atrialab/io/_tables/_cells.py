"""The cells of a line, and the number or time of day in each."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

SPACES = " "

_MISSING = re.compile(r"|-+|—|\.|\?|<?n\.?/?a\.?>?|nat|null|none|missing|#[\w/]+[!?]?|-?1\.#\w+|-?nan\(\w+\)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([., '’])\d{3})(?:\1\d{3})*(?:(?!\1)[.,](\d*))?")
_CLOCK = re.compile(
    r"\[?(?:(?P<days>\d{1,5}) days?,? |(?P<date>(?:\w{1,9}[-./, ]{1,2}){2,3}\d{1,4})(?:T|,? +|_))?"
    r"(?P<fields>\d{1,6}:\d\d?(?::\d\d?)?)(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?(?: \d[\d./-]+)?\]?",
    re.IGNORECASE,
)


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == SPACES else line.split(separator)
    try:
        line = " ".join(line.split()) if separator == SPACES else line
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def number(cell: str, whole: bool = False) -> float:
    """NaN for a missing value. Either mark may be the decimal one, but in a `whole` column 1,234 is 1234.

    Raises:
        ValueError: It is text.
    """
    try:
        if not (whole and "." in cell):
            return float(cell)
    except ValueError:
        pass
    text = (
        unicodedata.normalize("NFKC", cell).strip("'\" \t\0\x1a").replace("−", "-").replace("–", "-").lower()
    )
    if _MISSING.fullmatch(text):
        return math.nan
    if text[-1] == "-" or text[0] + text[-1] == "()":
        text = "-" + text.strip("()").removesuffix("-")
    grouped = _GROUPED.fullmatch(text)
    if grouped and (whole or grouped[2] is not None or grouped[1] not in ".," or text.count(grouped[1]) > 1):
        text = text.replace(grouped[1], "")
    return float(text.replace(",", "."))


def holds_whole_numbers(cells: Sequence[str], separator: str) -> bool:
    """Whether a column's marks group thousands. Values that pass 1,000 also pass through the hundreds."""
    bare = [cell.strip("'\" ") for cell in cells]
    marked = [cell for cell in bare if "." in cell or "," in cell]
    return (
        (separator != "," or not any("." in cell for cell in marked))
        and all(map(_GROUPED.fullmatch, marked))
        and any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in bare)
    )


def clock(cell: str) -> float:
    """The seconds in "0:01.002", "1:02:03 PM" or "2024-05-01T13:02:03.004Z"; NaN for a missing value."""
    found = _CLOCK.fullmatch(cell.strip("'\" "))
    if found is None:
        if math.isnan(number(cell)):
            return math.nan
        raise ValueError("no time of day")
    fields = [int(field) for field in found["fields"].split(":")]
    if len(fields) == 2:
        fields = [*fields, 0] if (found["date"] or found["half"]) and not found["fraction"] else [0, *fields]
    hours, minutes, seconds = fields
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].upper() == "PM")
    if zone := found["zone"]:
        hours, minutes = hours - int(zone), minutes - int(zone[0] + (found["zone_minutes"] or "0"))
    days = _days(found["date"]) if found["date"] else int(found["days"] or 0)
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds + float(f"0.{found['fraction'] or 0}")


@lru_cache(maxsize=8)
def _days(text: str) -> int:
    """Only an ISO date counts. 01/02/2024 is ambiguous, and the clock alone shows where midnight falls."""
    try:
        return (date.fromisoformat(text) - date(2000, 1, 1)).days
    except ValueError:
        return 0


def kind(cell: str) -> str:
    """One of "number", "clock", "missing" and "text"."""
    try:
        return "missing" if math.isnan(number(cell)) else "number"
    except ValueError:
        return "clock" if _CLOCK.fullmatch(cell.strip("'\" ")) else "text"


def is_remark(line: str) -> bool:
    """Whether a line is blank, a comment, a rule, or the fence of a table pasted from Markdown."""
    return bool(re.match(r"""[\s\0\x1a]*$|\s*"?(#(?![\w/]+[!?]|N/A)|%|//|```)|[-=|:+\s]{5,}$""", line))
