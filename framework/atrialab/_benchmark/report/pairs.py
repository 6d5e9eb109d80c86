"""Sets one method against another, with a point for each record."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from atrialab._benchmark.findings import Findings
from atrialab._benchmark.report.boards import SEEN, Board, boards_of
from atrialab._benchmark.report.columns import TERMINAL, Column
from atrialab._benchmark.report.geometry import Axis, Chart, Point, Series
from atrialab._benchmark.scoring.measures import MEASURES, numbers
from atrialab._plugins.parameters import suggestion
from atrialab.errors import InputError
from atrialab.evaluation._statistics import ratio

_PAIRS_SHOWN = 6


def leader_against_others(findings: Findings, board: Board) -> Iterator[Chart]:
    if board.score in ("f1", "r") and board.lead and board.lead.score == board.score:
        for row in board.rows[1 : _PAIRS_SHOWN + 1]:
            yield from _chart(findings, board, board.lead, board.rows[0]["method"], row["method"])


def chosen_pair(
    findings: Findings, first: str, second: str, dataset: str | None = None, score: str | None = None
) -> list[Chart]:
    """A chart for the main score of each board that has both methods, and for each figure of a validator."""
    methods, datasets = findings.methods, findings.manifest["data"]
    for name, known, what in (
        (first, methods, "method"),
        (second, methods, "method"),
        (dataset, datasets, "data set"),
    ):
        if name is not None and name not in known:
            raise InputError(f"these results have no {what} {name!r}; {suggestion(name, known)}")
    charts = [
        chart
        for board in boards_of(findings)
        if board.condition in findings.plain_conditions and dataset in (None, board.dataset)
        for column in _columns(board, score)
        for chart in _chart(findings, board, column, first, second)
    ]
    if not charts:
        raise InputError(f"{first} and {second} have no record with {score or 'a score'} in common")
    return charts


def _columns(board: Board, score: str | None) -> list[Column]:
    if score is not None:
        return [column for column in board.scores if column.score == score]
    columns = [column for column in board.columns(TERMINAL) if column.score]
    return columns if board.subject.startswith("validator") else columns[:1]


def _chart(findings: Findings, board: Board, column: Column, first: str, second: str) -> Iterator[Chart]:
    records, names, values = findings.records, [], []
    field = records[records["dataset"].eq(board.dataset) & records["condition"].eq(board.condition)]
    for method in (second, first):
        rows, measure = field[field["method"] == method], MEASURES.get(column.score)
        scores = ratio(*measure.sums(rows)) if measure else numbers(rows, column.score)
        values.append(pd.Series(column.scale * scores, rows["record"]))
        names.append(f"{method} {SEEN}" if rows["trained_on"].any() else method)
    pairs = pd.concat(values, axis=1).replace([np.inf, -np.inf], np.nan).dropna()
    if pairs.empty:
        return
    points = [Point(x, y, record) for record, x, y in pairs.itertuples()]
    span = [
        *pairs.to_numpy().ravel(),
        *([0, column.scale] if column.scale == 100 or column.score == "r" else []),
    ]
    above, below = sum(point.y > point.x for point in points), sum(point.y < point.x for point in points)
    wins, losses = (below, above) if column.better == "lower" else (above, below)
    words = ("better", "worse") if column.better else ("higher", "lower")
    yield Chart(
        f"{board.title.rpartition(': ')[0]}: {column.axis_title} of each record",
        Axis.around(names[0], span),
        Axis.around(names[1], span),
        [Series(second, points, names[0])],
        diagonal=True,
        caption=f"{first} is {words[0]} on {wins} of {len(points)} records, and {words[1]} on {losses}.",
    )
