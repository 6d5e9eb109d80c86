"""A run in the terminal: the tables on standard output, and the rest on standard error."""

import sys
from pathlib import Path

import pandas as pd

from atrialab._benchmark.execution.runner import Run
from atrialab._benchmark.report.boards import Board, boards_of
from atrialab._benchmark.report.problems import problems_of
from atrialab.io._write_text import printable

_PROBLEMS_SHOWN = 8


def print_run(run: Run) -> None:
    plain = {str(condition) for condition in run.plan.conditions if condition.is_plain}
    for board in boards_of(run.summary):
        if board.condition in plain:
            _print_table(f"{board.title}, {board.size}. {board.note}", board.cells(0), 1)
            if len(others := _other_conditions(board, run.summary)) > 2:
                _print_table(f"{board.title}, {board.columns(0)[0].heading} in each condition", others, 0)
    print(*map(printable, _notes(run)), sep="\n", file=sys.stderr)


def _print_table(title: str, lines: list[list[str]], text_column: int) -> None:
    lines = [[printable(cell).replace("−", "-") for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    widths_and_sides = [f"{'<' if n == text_column else '>'}{width}" for n, width in enumerate(widths)]
    rows = ("  ".join(map(format, line, widths_and_sides)) for line in lines)
    print(printable(title.rstrip()), *rows, "", sep="\n", flush=True)


def _other_conditions(board: Board, summary: pd.DataFrame) -> list[list[str]]:
    """A line for each condition, and a column for each method."""
    rows, show = board.in_every_condition(summary), board.columns(0)[0].text
    methods = [row["method"] for row in board.scored_rows]
    lines = [["Condition", *methods]]
    for condition, group in rows.groupby("condition", sort=False):
        cells = {
            row["method"]: show(row) + f" ({row['failed']} failed)" * (row["failed"] > 0)
            for row in group.to_dict("records")
        }
        lines.append([condition, *(cells.get(method, "–") for method in methods)])
    return lines


def _notes(run: Run) -> list[str]:
    failures = [problem for problem in problems_of(run.records) if problem.is_failure]
    notes = [f"warning: {problem}" for problem in failures[:_PROBLEMS_SHOWN]]
    if len(failures) > _PROBLEMS_SHOWN:
        notes.append(f"warning: {len(failures) - _PROBLEMS_SHOWN} more causes of failure are in the report")
    warned = run.records[run.records["warnings"] != ""]
    if len(warned):
        first = warned.iloc[0]
        more = f" (and {len(warned) - 1} more in records.csv)" * (len(warned) > 1)
        notes.append(f"warning: {first['dataset']} {first['record']}: {first['warnings']}{more}")
    stored, report = run.records["stored"].sum(), Path(run.settings.out or "") / "report.html"
    notes.append(f"{len(run.records)} results, {stored} of them from the store. The report is {report}")
    return notes
