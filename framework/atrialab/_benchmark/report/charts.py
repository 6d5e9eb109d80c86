"""The charts of accuracy against time, noise and the mark, for the page and for print."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from atrialab._benchmark.report.boards import Board, label
from atrialab._benchmark.report.columns import FROM_STORE, Column, milliseconds
from atrialab._benchmark.report.geometry import Axis, Chart, Point, Series
from atrialab._benchmark.study.conditions import GIVEN


def charts_of(boards: Iterable[Board]) -> dict[str, list[Chart]]:
    """By what the accuracy is set against."""
    makers = {"time": _against_time, "noise": _against_noise, "marks": _against_marks}
    leads = [(board, lead) for board in boards if (lead := board.lead) and board.score]
    return {name: [chart for pair in leads for chart in make(*pair)] for name, make in makers.items()}


def _point(row: Any, lead: Column, x: float, where: str) -> Point:
    low, y, high = (lead.scale * row[lead.score + end] for end in ("_low", "", "_high"))
    return Point(x, y, f"{label(row)}: {lead.text(row)} {where}", low, high)


def _accuracy_axis(lead: Column, series: list[Series]) -> Axis:
    values = (value for each in series for point in each.points for value in (point.y, point.low, point.high))
    return Axis.around(lead.axis_title, values, least_span=lead.scale / 20)


def _against_time(board: Board, lead: Column) -> Iterator[Chart]:
    name = "separation_seconds" if board.score == "r" else "seconds"
    series = [
        Series(
            row["method"],
            [_point(row, lead, 1000 * row[name], f"in {milliseconds(row[name])} ms")],
            label(row) + f" {FROM_STORE}" * bool(row["stored"]),
        )
        for row in board.rows
        if row[name] > 0 and lead.text(row)
    ]
    if series:
        times = Axis.decades("Time per record (ms)", [each.points[0].x for each in series])
        yield Chart(board.title, times, _accuracy_axis(lead, series), series)


def _against_noise(board: Board, lead: Column) -> Iterator[Chart]:
    rows = [row for row in board.elsewhere if lead.text(row)]
    for kind in dict.fromkeys(row["noise"] for row in rows if pd.notna(row["snr"])):
        ratios = sorted({row["snr"] for row in rows if row["noise"] == kind})
        clean = ratios[-1] + max((ratios[-1] - ratios[0]) / len(ratios), 5.0)
        shown = [row for row in rows if row["noise"] == kind or row["condition"] == board.condition]
        series = []
        for method, group in _by_method(shown).items():
            points = [
                _point(row, lead, row["snr"] if row["noise"] == kind else clean, f"({row['condition']})")
                for row in group
            ]
            series.append(Series(method, sorted(points), label(group[0]), joined=True))
        x_axis = Axis("Signal-to-noise ratio (dB)", ratios[0], clean, [*ratios, clean])
        y_axis = _accuracy_axis(lead, series)
        yield Chart(f"{board.title}, {kind} noise", x_axis, y_axis, series, x_names={clean: "clean"})


def _against_marks(board: Board, lead: Column) -> Iterator[Chart]:
    """A column for each jitter and each other source of the mark, with a point for each of the marks."""

    def source(row: Any) -> str:
        return f"±{1000 * row['jitter']:g} ms" if row["mark"] == GIVEN and row["jitter"] else str(row["mark"])

    rows = _by_method(row for row in board.elsewhere if lead.text(row) and pd.isna(row["snr"]))
    groups = {method: group for method, group in rows.items() if len(group) > 1}
    names = list(dict.fromkeys(source(row) for group in groups.values() for row in group))
    series = []
    for place, (method, group) in enumerate(groups.items()):
        aside = 0.6 * ((place + 0.5) / len(groups) - 0.5)
        points = [
            _point(row, lead, names.index(source(row)) + aside, f"({row['condition']})") for row in group
        ]
        series.append(Series(method, [Point(*point[:3]) for point in points], max(map(label, group))))
    if series:
        x_axis = Axis("The mark", -0.5, len(names) - 0.5, list(range(len(names))))
        yield Chart(board.title, x_axis, _accuracy_axis(lead, series), series, x_names=dict(enumerate(names)))


def _by_method(rows: Iterable[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["method"]].append(row)
    return dict(sorted(groups.items()))
