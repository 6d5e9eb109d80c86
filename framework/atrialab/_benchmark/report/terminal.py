"""A run in the terminal: the tables on standard output, and the rest on standard error."""

import sys
from pathlib import Path

from atrialab._benchmark.findings import Findings
from atrialab._benchmark.report.boards import Board, boards_of, label
from atrialab._benchmark.report.columns import TERMINAL, Column
from atrialab._benchmark.report.problems import problems_of
from atrialab.io._write_text import printable

_PROBLEMS_SHOWN = 8


def print_run(run: Findings, folder: Path) -> None:
    print_tables(run)
    print(*map(printable, _notes(run, folder)), sep="\n", file=sys.stderr)


def print_tables(run: Findings) -> None:
    for board in boards_of(run):
        if board.condition in run.plain_conditions:
            _print_table(f"{board.title}, {board.size}.", board.cells(TERMINAL), 1, board.notes)
            # Without a rank, no one figure can stand for the others.
            columns = [board.lead] if board.score else board.columns(TERMINAL)
            for column in (column for column in columns if column and column.score):
                if len(others := _other_conditions(board, column)) > 2:
                    _print_table(f"{board.title}, {column.heading} in each condition", others, 0, [])


def _print_table(title: str, lines: list[list[str]], text_column: int, notes: list[str]) -> None:
    lines = [[printable(cell).replace("−", "-") for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    widths_and_sides = [f"{'<' if n == text_column else '>'}{width or ''}" for n, width in enumerate(widths)]
    rows = ("  ".join(map(format, line, widths_and_sides)) for line in lines)
    text = "\n".join([printable(title), *rows, *map(printable, notes), ""])
    # A redirected output may lack the arrows.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), flush=True)


def _other_conditions(board: Board, column: Column) -> list[list[str]]:
    """A line for each condition, and a column for each method."""
    methods = {row["method"]: label(row) for row in board.rows if column.text(row)}
    cells: dict[str, dict[str, str]] = {}
    for row in board.elsewhere:
        if text := column.text(row):
            failed = f" ({row['failed']} failed)" * (row["failed"] > 0)
            cells.setdefault(row["condition"], {})[row["method"]] = text + failed
    lines = ([condition, *(line.get(method, "–") for method in methods)] for condition, line in cells.items())
    return [["Condition", *methods.values()], *lines]


def _notes(run: Findings, folder: Path) -> list[str]:
    failures = [problem for problem in problems_of(run.records) if problem.is_failure]
    notes = [f"warning: {problem}" for problem in failures[:_PROBLEMS_SHOWN]]
    if len(failures) > _PROBLEMS_SHOWN:
        notes.append(f"warning: {len(failures) - _PROBLEMS_SHOWN} more causes of failure are in the report")
    warned = run.records[run.records["warnings"] != ""]
    if len(warned):
        first = warned.iloc[0]
        more = f" (and {len(warned) - 1} more in records.csv)" * (len(warned) > 1)
        notes.append(f"warning: {first['dataset']} {first['record']}: {first['warnings']}{more}")
    stored, report = run.records["stored"].sum(), folder / "report.html"
    if fits := run.manifest["fits"]:
        notes.append(
            f"{len(fits)} fit{'s' * (len(fits) > 1)}, {sum(fit['stored'] for fit in fits)} from the store."
        )
    results = f"{len(run.records)} result{'s' * (len(run.records) != 1)}"
    notes.append(f"{results}, {stored} of them from the store. The report is {report}")
    return notes
