"""The page's charts: pairs of methods, and accuracy against time, noise and the mark."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from atrialab._benchmark.report.boards import Board, fraction, milliseconds, percent
from atrialab._benchmark.report.geometry import Axis, Chart, Point, Series
from atrialab._benchmark.study.conditions import GIVEN

_PAIRS_SHOWN = 6
_SCORES = {"f1": ("F1 (%)", 100.0, percent), "r": ("r", 1.0, fraction)}


def _point(row: Any, score: str, x: float, where: str) -> Point:
    _, scale, show = _SCORES[score]
    low, y, high = (scale * row[name] for name in (f"{score}_low", score, f"{score}_high"))
    return Point(x, y, f"{row['method']}: {show(row[score])} {where}", low, high)


def _accuracy_axis(score: str, series: list[Series]) -> Axis:
    title, scale, _ = _SCORES[score]
    values = (value for each in series for point in each.points for value in (point.y, point.low, point.high))
    return Axis.around(title, values, least_span=scale / 20)


def against_time(board: Board) -> Iterator[Chart]:
    series = [
        Series(row["method"], [_point(row, board.score, 1000 * seconds, f"in {milliseconds(seconds)} ms")])
        for row in board.scored_rows
        if (seconds := row["seconds"]) > 0
    ]
    if series:
        times = Axis.decades("ms a record", [each.points[0].x for each in series])
        yield Chart(board.title, times, _accuracy_axis(board.score, series), series)


def against_noise(board: Board, summary: pd.DataFrame) -> Iterator[Chart]:
    rows = board.in_every_condition(summary)
    for kind, noisy in rows[rows["snr"].notna()].groupby("noise", sort=False):
        ratios = sorted(noisy["snr"].unique())
        clean = ratios[-1] + max((ratios[-1] - ratios[0]) / len(ratios), 5.0)
        both = pd.concat([noisy, rows[rows["condition"] == board.condition].assign(snr=clean)])
        series = [
            Series(
                method, [_point(row, board.score, row["snr"], f"({row['condition']})") for row in group], True
            )
            for method, group in _by_method(both.sort_values("snr"))
        ]
        x_axis = Axis("signal-to-noise ratio (dB)", ratios[0], clean, [*ratios, clean])
        y_axis = _accuracy_axis(board.score, series)
        yield Chart(f"{board.title}, {kind} noise", x_axis, y_axis, series, x_names={clean: "clean"})


def against_marks(board: Board, summary: pd.DataFrame) -> Iterator[Chart]:
    """A column for each jitter and each other source of the mark, with a point for each of the marks."""
    rows = board.in_every_condition(summary)
    rows = rows[rows["snr"].isna()]
    rows = rows[rows.groupby("method")["condition"].transform("size") > 1]
    if rows.empty:
        return
    jittered = rows["jitter"].map(lambda jitter: f"±{1000 * jitter:g} ms" if jitter else GIVEN)
    columns, names = pd.factorize(jittered.where(rows["mark"] == GIVEN, rows["mark"]))
    groups = list(_by_method(rows.assign(column=columns)))
    series = []
    for place, (method, group) in enumerate(groups):
        aside = 0.6 * ((place + 0.5) / len(groups) - 0.5)
        points = [_point(row, board.score, row["column"] + aside, f"({row['condition']})") for row in group]
        series.append(Series(method, [Point(*point[:3]) for point in points]))
    x_axis = Axis("the mark", -0.5, len(names) - 0.5, list(range(len(names))))
    yield Chart(
        board.title, x_axis, _accuracy_axis(board.score, series), series, x_names=dict(enumerate(names))
    )


def _by_method(rows: pd.DataFrame) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    for method, group in rows.groupby("method"):
        yield method, group.to_dict("records")


def paired(board: Board, records: pd.DataFrame) -> Iterator[Chart]:
    """The leader against each of the next methods, with a point for each record that they share."""
    methods = [row["method"] for row in board.scored_rows][: _PAIRS_SHOWN + 1]
    if len(methods) < 2:
        return
    title, scale, _ = _SCORES[board.score]
    rows = records.loc[
        records["dataset"].eq(board.dataset) & records["condition"].eq(board.condition),
        ["record", "method", board.score],
    ]
    scores = scale * rows.pivot(index="record", columns="method", values=board.score)
    for other in methods[1:]:
        pairs = scores[[other, methods[0]]].dropna().set_axis(["x", "y"], axis=1)
        # Records that would fall on one spot are one point.
        spots: dict[tuple[float, float], list[str]] = {}
        for record, x, y in ((pairs / scale * 60).round() * scale / 60).itertuples():
            spots.setdefault((x, y), []).append(record)
        points = [
            Point(x, y, ", ".join(names[:4]) + " …" * (len(names) > 4)) for (x, y), names in spots.items()
        ]
        span = [*(value for spot in spots for value in spot), 0, scale]
        wins, losses = (pairs["y"] > pairs["x"]).sum(), (pairs["y"] < pairs["x"]).sum()
        yield Chart(
            f"{board.dataset}: {title} of each record",
            Axis.around(other, span),
            Axis.around(methods[0], span),
            [Series(other, points)],
            diagonal=True,
            caption=f"{methods[0]} is better on {wins} of {len(pairs)} records, and worse on {losses}.",
        )
