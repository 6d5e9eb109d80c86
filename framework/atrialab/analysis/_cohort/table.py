"""The table with a row for each recording: as summary.csv, as JSON and in the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from atrialab.analysis._measures.summary import FIGURES
from atrialab.analysis._tracing import FAST_RHYTHMS
from atrialab.errors import InputError
from atrialab.io._atomic import atomic_path, check_targets, staged_folder
from atrialab.io._write_tables import write_table
from atrialab.io._write_text import counted, printable

Row: TypeAlias = dict[str, Any]

NAME = "summary.csv"
FORMAT = "atrialab-summary"
VERSION = 1

_ABOUT = ("record", "start", "end", "method")
# A column never moves, so those that were added stand behind the version.
_FIRST_ADDED = list(FIGURES).index("p_duration")
_COLUMNS = ("file", *_ABOUT, *list(FIGURES)[:_FIRST_ADDED], "outputs", "error", "version")
_COLUMNS += tuple(FIGURES)[_FIRST_ADDED:]
_ROWS_SHOWN = 16
# Each heading in the terminal, with its column and the factor to its unit.
_SHOWN = {
    "Waves": ("waves", 1),
    "Atrial bpm": ("atrial_rate", 1),
    "Ventr. bpm": ("ventricular_rate", 1),
    "P ms": ("p_duration", 1000),
    "PR ms": ("pr_interval", 1000),
    "Blocked": ("blocked_waves", 1),
}


def table_row(file: Path, about: Mapping[str, Any] | None = None, **cells: Any) -> Row:
    row = dict.fromkeys(_COLUMNS) | {"file": str(file), "version": VERSION}
    return row | ({name: about[name] for name in _ABOUT} if about else {}) | cells


def is_table(path: Path) -> bool:
    if path.name != NAME:
        return False
    with path.open("rb") as file:
        return file.readline(200).startswith(",".join(_COLUMNS[:6]).encode())


def check_table(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before the work is done, to replace an input or a table that something else wrote."""
    check_targets([path], inputs)
    if path.exists() and not is_table(path):
        raise InputError(f"the output {path} would replace a table of another kind; choose another --out")
    with staged_folder(path.parent):
        # Nothing to write yet: a folder that takes no files is one mistake, not one for each recording.
        pass


def write_summary(path: Path, rows: Sequence[Row]) -> None:
    """The validators' figures follow the fixed columns."""
    columns = [name for name in dict.fromkeys(name for row in rows for name in row) if name != "times"]
    with atomic_path(path) as staged:
        write_table(staged, columns, ([row.get(name) for name in columns] for row in rows))


def json_object(path: Path, rows: Sequence[Row]) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION, "table": path, "records": rows}


def describe_cohort(path: Path, rows: Sequence[Row]) -> str:
    """The main figures of as many rows as fit a screen."""
    lines = [["File", *_SHOWN, ""]]
    for row in rows[:_ROWS_SHOWN]:
        cells = [
            "-" if row[name] is None else f"{factor * row[name]:.0f}" for name, factor in _SHOWN.values()
        ]
        name = row["file"] if len(row["file"]) <= 32 else f"…{row['file'][-31:]}"
        lines.append([printable(name), *cells, _remarks(row)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    texts = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), remarks]).rstrip()
        for name, *cells, remarks in lines
    ]
    if len(rows) > _ROWS_SHOWN:
        texts.append(f"and {len(rows) - _ROWS_SHOWN:,} more")
    columns = {f"with {rhythm}": f"{rhythm}_seconds" for rhythm in FAST_RHYTHMS} | {"failed": "error"}
    counts = {words: sum(bool(row[name]) for row in rows) for words, name in columns.items()}
    totals = [counted(len(rows), "recording"), *(f"{n:,} {words}" for words, n in counts.items() if n)]
    return "\n".join([*texts, "", ", ".join(totals), printable(f"Summary table  {path}")])


def _remarks(row: Row) -> str:
    remarks = ["failed"] if row["error"] else []
    remarks += [row["conduction"]] if row["conduction"] not in (None, "conducted") else []
    for rhythm in FAST_RHYTHMS:
        if row[f"{rhythm}_seconds"]:
            hertz = row[f"{rhythm}_frequency"]
            remarks.append(f"{rhythm} {hertz:.1f} Hz" if hertz else rhythm)
    return ", ".join(remarks + ["unreadable"] * bool(row["unreadable_seconds"]))
