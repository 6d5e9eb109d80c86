"""Excel and OpenDocument workbooks, whose sheets are read as tables."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

from python_calamine import CalamineWorkbook

from atrialab.io._faults import parsing
from atrialab.io._source import Source
from atrialab.io._tables._table import read_lines

_LEAST_CELLS_OF_A_RECORDING = 500


def open_workbook(path: Path) -> Source:
    with path.open("rb") as file, parsing("a workbook"):
        try:
            book = CalamineWorkbook.from_filelike(file)
            sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
            sizes = [min(sheet.height * sheet.width, _LEAST_CELLS_OF_A_RECORDING) for sheet in sheets]
            first = sizes.index(max(sizes))
            rows = sheets[first].to_python(skip_empty_area=False)
        except BaseException as error:
            # A panic in the library's Rust is no Exception.
            if type(error).__name__ == "PanicException":
                raise ValueError("its cells cannot be decoded") from None
            raise
    source = read_lines(("\t".join(map(_text, row)) for row in rows), "\t")
    if sizes.count(_LEAST_CELLS_OF_A_RECORDING) > 1:
        note = f"several of its sheets are large enough for a recording; only sheet {first + 1} is read"
        return replace(source, notes=[*source.notes, note])
    return source


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, date):
        return f"{cell} 00:00:00"
    return str(cell) if isinstance(cell, float | timedelta) else " ".join(str(cell).replace('"', "").split())
