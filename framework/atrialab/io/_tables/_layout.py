"""Where a table's samples begin, how they are separated, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile, zip_longest

from atrialab._lead_names import names_an_ecg_lead, spells_an_ecg_lead, standard_name
from atrialab.errors import InputError
from atrialab.io._faults import NotARecording
from atrialab.io._headings import is_unit, name_and_unit, names_time
from atrialab.io._tables._cells import SPACES, holds_whole_numbers, is_remark, kind, split

# A table of one column is split at a sign that it cannot hold.
ONE_COLUMN = "\x1f"
# pandas writes a missing sample as bare separators, and a spreadsheet an empty row.
EMPTY_ROWS_OF_A_GAP = 4

_LINES_SAMPLED = 40
_CHARACTERS_SAMPLED = 2000
_CLEAN_RUN = 5
_VALUES = ("number", "clock")


@dataclass(frozen=True)
class Layout:
    """`kinds` has each column's usual kind of cell. A row has at least `least_width` cells.

    `numbers_its_rows` is whether the first column could go without a heading.
    """

    separator: str
    first_line: int
    kinds: tuple[str, ...]
    whole: tuple[bool, ...]
    least_width: int
    numbers_its_rows: bool


def find_separator(lines: Sequence[str]) -> str:
    sample = [line[:_CHARACTERS_SAMPLED] for line in _sample(lines)]

    def score(separator: str) -> int:
        kinds = Counter(kind(cell) for line in sample for cell in split(line, separator))
        values = kinds["number"] + kinds["clock"]
        return values - kinds["text"] if 2 * values > len(sample) else -(10**6)

    present = [mark for mark in "\t;|," if 2 * sum(mark in line for line in sample) > len(sample)]
    # Numbers may hold commas and spaces, but none of the other three.
    for separator in present:
        if separator != "," and score(separator) > 0:
            return separator
    best = max([ONE_COLUMN, *present, SPACES], key=score)
    return ONE_COLUMN if best == "," and _has_decimal_commas(lines, sample) else best


def find_layout(lines: Sequence[str], separator: str) -> Layout:
    sample = [[kind(cell) for cell in split(line, separator)] for line in _sample(lines)]
    sample = [row for row in sample if any(cell in _VALUES for cell in row)]
    if len(sample) < 2:
        # Under the name of a lead, the samples were lost.
        lost = any(spells_an_ecg_lead(word) for line in lines[:2] for word in re.findall(r"\w\w+", line))
        raise (InputError if lost else NotARecording)(
            "it holds no rows of numbers; a table needs one column, or one row, for each lead"
        )
    kinds = tuple(_usual(column) for column in zip_longest(*sample, fillvalue="missing"))
    widths = sorted(max(at for at, cell in enumerate(row) if cell != "text") + 1 for row in sample)
    filled = [at + 1 for at, usual in enumerate(kinds) if usual in _VALUES]
    least_width = min(widths[len(widths) // 2], max(filled, default=1))
    if ragged := _ragged(lines, separator):
        least_width = min(least_width, ragged[0])
        kinds += ("missing",) * (ragged[1] - len(kinds))
    first = _first_line(lines, separator, kinds, least_width)
    rows = [split(line, separator) for line in lines[first:] if not is_remark(line)]
    columns = list(zip_longest(*rows, fillvalue=""))
    whole = (at < len(columns) and holds_whole_numbers(columns[at], separator) for at in range(len(kinds)))
    numbered = kinds[0] != "number" or _counts_up([row[0] for row in rows[:_CLEAN_RUN]])
    return Layout(separator, first, kinds, tuple(whole), least_width, numbered)


def _ragged(lines: Sequence[str], separator: str) -> tuple[int, int] | None:
    """The least and the most cells of a row, if many rows leave off what follows the leads."""
    if separator in (SPACES, ONE_COLUMN):
        return None
    widths = sorted(line.count(separator) + 1 for line in lines[len(lines) // 2 :] if separator in line)
    least = widths[len(widths) // 10] if widths else 0
    for line in lines[:_LINES_SAMPLED]:
        if 0 < least <= line.count(separator):
            names = [name_and_unit(cell)[0] for cell in split(line.rstrip(f"{separator} "), separator)]
            named = any(spells_an_ecg_lead(name) or names_time(name) for name in names[:least])
            if named and len(names) > least and not any(map(standard_name, names[least:])):
                return least, len(names)
    return None


def _sample(lines: Sequence[str]) -> list[str]:
    """Lines that are most likely samples: those with digits and few letters, from the later part."""
    rows = [line for line in lines if re.search(r"\d", line) and not is_remark(line)]
    rows = rows[len(rows) // 2 :] if len(rows) > 3 else rows
    return rows[:: len(rows) // _LINES_SAMPLED + 1]


def _usual(kinds: Sequence[str]) -> str:
    counted = Counter(cell for cell in kinds if cell != "missing")
    return max((*_VALUES, "text"), key=counted.__getitem__) if counted else "missing"


def _has_decimal_commas(lines: Sequence[str], sample: Sequence[str]) -> bool:
    """Whether lines such as "0,125" hold one number, and not two."""
    if not all(re.fullmatch(r"\s*[-−+]?[\d.]+(,\d+(e[-+]?\d+)?)?\s*", line, re.I) for line in sample):
        return False
    if any(re.search(r"\.(?!\d{3},)", line) for line in sample):
        return False
    rows = [line.strip() for line in lines if re.fullmatch(r"\s*[-−+]?\d+(,\d+)?\s*", line)]
    if any(re.match(r"[-−]0,|.*,0\d", row) for row in rows) or 20 * sum("," not in row for row in rows) > len(
        rows
    ):
        return True
    above = [line for line in lines if re.search(r"[^\W\d]", line) and not is_remark(line)]
    if above and len(headings := split(above[-1], ",")) == 2 and not is_unit(headings[1]):
        return False
    return all(re.search(r",\d$", row) for row in rows)


def _first_line(lines: Sequence[str], separator: str, kinds: Sequence[str], least_width: int) -> int:
    """Find a run of clean rows, and go up from it for as long as the lines are more sample than heading."""
    numbered = [(at, split(line, separator)) for at, line in enumerate(lines) if not is_remark(line)]
    numbered = [(at, cells) for at, cells in numbered if "".join(cells).strip()]

    def tally(cells: Sequence[str]) -> tuple[int, list[str]]:
        found = [(kind(cell), cell) for cell, usual in zip(cells, kinds, strict=False) if usual != "text"]
        words = [cell for is_a, cell in found if is_a == "text"]
        return sum(is_a in _VALUES for is_a, _ in found), words

    first = run = longest = 0
    for place, (_, cells) in enumerate(numbered):
        values, words = tally(cells)
        run = run + 1 if values and not words and len(cells) >= least_width else 0
        if run > longest:
            first, longest = place + 1 - run, run
        if run == _CLEAN_RUN:
            break
    while first:
        cells = numbered[first - 1][1]
        values, words = tally(cells)
        if not words:
            # A lone number above a wider table is a count or a date.
            is_sample = len(cells) >= least_width or values > 1
        elif values:
            is_sample = len(cells) >= least_width and values + bool(re.search(r"\d\.\d", words[0])) > len(
                words
            )
            is_sample = is_sample and not _counts_up(cells[1:]) and len(set(cells[1:])) != 1
        else:
            above = tally(numbered[first - 2][1]) if first > 1 else (0, [])
            is_heading = any(names_an_ecg_lead(word) or is_unit(word) for word in words)
            is_sample = len(kinds) == 1 and above == (1, []) and not is_heading
        if not is_sample:
            break
        first -= 1
    # A row of dashes is one of units that are not known.
    first += first + 1 < len(numbered) and not "".join(numbered[first][1]).strip("- ")
    rows = [cells for _, cells in numbered[first : first + _LINES_SAMPLED]]
    line = numbered[first][0]
    if _is_numbered_heading(rows):
        return line + 1
    empty = sum(1 for _ in takewhile(lambda text: text and not text.strip(separator), reversed(lines[:line])))
    return line - empty if empty >= EMPTY_ROWS_OF_A_GAP else line


def _counts_up(cells: Sequence[str]) -> bool:
    bare = [cell.strip('" ') for cell in cells]
    return bool(bare) and any(bare == [str(n + first) for n in range(len(bare))] for first in (0, 1))


def _is_numbered_heading(rows: Sequence[Sequence[str]]) -> bool:
    """pandas heads unnamed columns with 0, 1, 2, and its index with nothing."""
    top = rows[0]
    if not top[0].strip('" '):
        return _counts_up(top[1:])
    decimals = len(rows) > 1 and all(re.search("[.,]", row[-1]) for row in rows[1:])
    return _counts_up(top) and (len(top) > 2 or (decimals and top[0] == "0"))
