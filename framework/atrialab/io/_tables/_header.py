"""The names and units of a table's columns, from the lines above its samples."""

import re
from collections.abc import Iterator, Sequence

from atrialab._lead_names import names_an_ecg_lead, standard_name
from atrialab.errors import InputError
from atrialab.io._channels import is_channel_name
from atrialab.io._headings import is_unit, name_and_unit, names_a_counter, names_time, plain
from atrialab.io._tables._cells import SPACES, split
from atrialab.io._tables._layout import Layout
from atrialab.io._tables._preamble import stated_names, stated_unit
from atrialab.io._units import CLOCK, millivolts_per, seconds_per

_LINES_SEARCHED = 8
# One heading among others that only spaces separate: "Lead II (mV)".
_SPACED_HEADING = r"(?i)(?:(?:ecg|ekg|elapsed) (?=[-ivat\dl]))?(?:lead )?[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?"
_DETAIL = re.compile(r"(?i)^(patient|name|subject|proband|id\b|dob|born|mrn|date of birth)|[:=]")


def find_headings(lines: Sequence[str], layout: Layout) -> list[tuple[str, str]]:
    """A name and a unit for each column; `lines` are those above the samples."""
    near = [line for line in lines if re.search(r"[^\s,;|\"`=:-]", line)][-_LINES_SEARCHED:][::-1]
    rows = [row for line in near if (row := _fitted(line, layout))]
    unit_rows = [row for row in rows if _is_units(row, below_names=row is not rows[-1])]
    name_rows = [row for row in rows if row not in unit_rows and _is_names(row, row is rows[0], layout)]
    names = max(name_rows, key=_known, default=None) or _listed(lines, layout)
    if names is None:
        _refuse_misfit(near, layout)
    shared = stated_unit(lines)
    headings = []
    for at, usual in enumerate(layout.kinds):
        name, unit = name_and_unit(names[at]) if names else ("", "")
        below = next((row[at].strip("()[] ") for row in unit_rows if is_unit(row[at].strip("-"))), "")
        unit = CLOCK if usual == "clock" else unit or below or ("" if names_time(name) else shared)
        headings.append((name, unit))
    return headings


def _splits(line: str, separator: str) -> Iterator[list[str]]:
    """A heading need not be separated as the samples are: numpy.savetxt takes any text."""
    line = re.sub(r"^\s*([#%]+|//) *(?=[^,;\t])", "", line)
    if separator == SPACES:
        yield re.split(r"\s{2,}|\t", line.strip())
    yield split(line, separator)
    yield from (split(line, other) for other in "\t;," if other in line)
    yield re.findall(_SPACED_HEADING, line[:4000])


def _fitted(line: str, layout: Layout) -> list[str] | None:
    """The line's cells, one for each column, if they can be matched."""
    width = len(layout.kinds)
    used = [at for at, usual in enumerate(layout.kinds) if usual != "missing"]
    ways = [[plain(cell) for cell in cells] for cells in _splits(line, layout.separator)]
    for cells in ways[:1] if width == 1 else ways:
        filled = [cell for cell in cells if cell]
        if len(filled) == len(used) and len(cells) != width:
            by_column = dict(zip(used, filled, strict=True))
            return [by_column.get(at, "") for at in range(width)]
        # A column of remarks may be left off where it is empty.
        may_overhang = width > 1 and layout.separator != SPACES and _known(cells)
        if len(cells) >= layout.least_width and not any(
            map(_is_lead if may_overhang else bool, cells[width:])
        ):
            return (cells + [""] * width)[:width]
    # R writes no heading over its row names, nor does one stand over a date that a space parts from its time.
    for cells in ways:
        if len(cells) == width - 1 and layout.numbers_its_rows and _known(cells):
            return ["", *cells]
    return None


def _is_lead(cell: str) -> bool:
    return standard_name(name_and_unit(cell)[0]) is not None


def _known(row: Sequence[str]) -> int:
    """How surely the row names the columns. A standard lead counts double."""
    names = [name_and_unit(cell) for cell in row if cell and not _DETAIL.search(cell.partition("(")[0])]
    return sum(
        bool(standard_name(name)) + bool(unit or is_channel_name(name) or _is_axis(name))
        for name, unit in names
    )


def _is_axis(name: str) -> bool:
    return names_time(name) or names_a_counter(name)


def _is_units(row: Sequence[str], below_names: bool) -> bool:
    filled = [cell for cell in row if cell]
    if any(_is_lead(cell) or names_time(cell) for cell in filled):
        return False
    # "Range, 10 V, 10 V" gives no unit.
    if row[0] and not is_unit(row[0]) and any(cell[0].isdigit() for cell in filled):
        return False
    if not below_names and not any(
        millivolts_per(cell) or seconds_per(cell) for cell in filled if cell != "V"
    ):
        return False
    return 2 * sum(map(is_unit, filled)) >= len(filled)


def _is_names(row: Sequence[str], nearest: bool, layout: Layout) -> bool:
    """A title, or a patient's name, must not become the name of a lead."""
    filled = [cell for cell in row if cell]
    used = sum(usual in ("number", "clock") for usual in layout.kinds)
    if len(filled) < max(1, used - 1) or (len(filled) == 1 and used > 1 and row[0]):
        return False
    if len(filled) == 1:
        name, unit = name_and_unit(filled[0])
        return is_channel_name(name) if name else bool(unit)
    is_detail = _DETAIL.search(filled[0].partition("(")[0])
    if is_detail or any(re.fullmatch(r"[\d./ -]{3,}", cell) for cell in filled):
        return any(names_an_ecg_lead(cell) and is_channel_name(name_and_unit(cell)[0]) for cell in filled)
    spaced_title = layout.separator == SPACES and 2 * _known(row) <= len(filled)
    return bool(_known(row) or nearest) and not spaced_title


def _listed(lines: Sequence[str], layout: Layout) -> list[str] | None:
    width = max(at for at, usual in enumerate(layout.kinds) if usual != "missing") + 1
    for names in stated_names(lines):
        if width - len(names) in (0, 1) and any(
            is_channel_name(name) and not name.isdigit() for name in names
        ):
            return [""] * (width - len(names)) + names + [""] * (len(layout.kinds) - width)
    return None


def _refuse_misfit(near: Sequence[str], layout: Layout) -> None:
    for line in near[:2]:
        headings = split(line, layout.separator)
        if sum(map(_is_lead, headings)) > 1:
            raise InputError(
                f"it has {len(headings)} headings but {len(layout.kinds)} columns; mend them or, if commas "
                "both separate its values and mark their decimals, save it with semicolons"
            )
