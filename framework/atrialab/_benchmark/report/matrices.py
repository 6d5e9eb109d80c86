"""The page's smaller tables: by rhythm, by lead, the validators, confusions and paired tests."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from atrialab._benchmark.findings import Findings
from atrialab._benchmark.report.boards import SEEN, Board, label, rows_of
from atrialab._benchmark.report.columns import PAGE, Column, fraction, number, percent
from atrialab._benchmark.scoring.measures import MEASURES, tested_measures
from atrialab.results import RHYTHM_LABELS

_TESTS_SHOWN = 15
# For each rhythm, the first of these that it has.
_BY_RHYTHM = (
    "r",
    "no_wave",
    "flutter_rate",
    "f1",
    "fibrillation_se",
    "flutter_se",
    "false_af",
    "unreadable_f1",
)
_LEVEL = 0.05


class Cell(NamedTuple):
    """`heat` from 0 to 1 shades it."""

    text: str = "–"
    small: str = ""
    heat: float = 0.0


@dataclass(frozen=True)
class Matrix:
    """A row of cells for each method, or whatever `corner` names. Headings have a line of small print."""

    title: str
    headings: list[tuple[str, str]]
    rows: list[tuple[str, list[Cell]]]
    corner: str = "Method"


def _field(board: Board, rhythms: list[dict[str, Any]]) -> list[dict[str, Any]]:
    keys = {(board.dataset, board.condition, row["method"]) for row in board.rows}
    return [row for row in rhythms if (row["dataset"], row["condition"], row["method"]) in keys]


def _score_cell(row: Any, column: Column) -> Cell:
    counts = {"N/A": row["not_applicable"], "failed": row["failed"]}
    aside = [f"{count} {word}" for word, count in counts.items() if count]
    if not (text := column.text(row)):
        return Cell(small=", ".join(aside))
    heat = 1 - row[column.score] if column.better == "lower" else max(row[column.score], 0)
    small = ", ".join(filter(None, [column.interval(row), *aside]))
    return Cell(text + f" {SEEN}" * (row["trained_on"] > 0), small, heat)


def by_rhythm(board: Board, rhythms: list[dict[str, Any]]) -> Iterator[Matrix]:
    field, methods = _field(board, rhythms), [row["method"] for row in board.rows]
    choices = [column for score in _BY_RHYTHM for column in board.scores if column.score == score]
    headings, cells = [], []
    for rhythm in sorted({row["rhythm"] for row in field}):
        rows = [row for row in field if row["rhythm"] == rhythm]
        if column := next((column for column in choices if any(map(column.text, rows))), None):
            headings.append((rhythm, f"{column.heading}, n = {max(row['records'] for row in rows)}"))
            cells.append({row["method"]: _score_cell(row, column) for row in rows})
    if cells:
        yield Matrix(board.title, headings, [(name, [each[name] for each in cells]) for name in methods])


def by_lead(board: Board) -> Iterator[Matrix]:
    leads = [name.removeprefix("error_") for name in board.rows[0] if name.startswith("error_")]
    leads = [lead for lead in leads if any(not pd.isna(row[f"r_{lead}"]) for row in board.rows)]

    def cell(row: Any, lead: str) -> Cell:
        r, seen = row[f"r_{lead}"], f" {SEEN}" * (row["trained_on"] > 0)
        return (
            Cell()
            if pd.isna(r)
            else Cell(fraction(r) + seen, f"error {fraction(row[f'error_{lead}'])}", max(r, 0))
        )

    if board.score == "r" and leads:
        rows = [(row["method"], [cell(row, lead) for lead in leads]) for row in board.rows]
        yield Matrix(f"{board.title}, lead by lead", [(lead, "r") for lead in leads], rows)


def validator_by_rhythm(board: Board, rhythms: list[dict[str, Any]]) -> Iterator[Matrix]:
    if board.subject.startswith("validator"):
        columns = [column for column in board.columns(PAGE) if column in board.scores]
        rows = [
            (
                f"{label(row)}, {row['rhythm']}",
                [Cell(it.text(row) or "–", it.interval(row)) for it in columns],
            )
            for row in sorted(_field(board, rhythms), key=lambda row: (row["rhythm"], row["method"]))
            if any(column.text(row) for column in columns)
        ]
        yield Matrix(board.title, [(column.heading, "") for column in columns], rows, "Method and rhythm")


def confusions(findings: Findings) -> Iterator[Matrix]:
    """For each data set and method: the true rhythms against the reported ones, in the first condition."""
    table = findings.confusion[findings.confusion["condition"] == findings.plain_conditions[0]]
    for (dataset, _, unit), group in table.groupby(["dataset", "method", "unit"], sort=False):
        counts = group.set_index(["true", "found"])["count"].to_dict()
        labels = [*RHYTHM_LABELS, *sorted(set(group["found"]) - set(RHYTHM_LABELS))]
        rows = []
        for true in (name for name in RHYTHM_LABELS if name in set(group["true"])):
            found = [counts.get((true, name), 0) for name in labels]
            rows.append(
                (true, [Cell(f"{n:,}", f"{percent(n / sum(found))} %", n / sum(found)) for n in found])
            )
        weights = findings.settings.get("weights", {})
        is_weighted = unit == "records" and any(name.rpartition(".")[0] == dataset for name in weights)
        title = f"{dataset}: {label(rows_of(group[:1])[0])}, in {'weighted ' * is_weighted}{unit}"
        yield Matrix(title, [(name, "") for name in labels], rows, "True rhythm")


def paired_tests(findings: Findings) -> Iterator[dict[str, Any]]:
    """For each family, the pairs with the best methods first. A bar's ends are in percent of its cell."""
    comparisons, measures = findings.comparisons, tested_measures(findings.figures)
    first = comparisons[comparisons["condition"] == findings.plain_conditions[0]]
    for (dataset, score), family in first.groupby(["dataset", "score"], sort=False):
        measure = measures[score]
        form = "+.1f" if score in MEASURES and not score.startswith("sinus") else "+.3g"
        shown = family.sort_values(["method_score", "other_score"], ascending=measure.better == "lower")[
            :_TESTS_SHOWN
        ]
        ends = shown[["difference_low", "difference", "difference_high"]]
        least = min(ends.min().min(), 0)
        span = max(ends.max().max(), 0) - least or 1.0
        rows = [
            row
            | {"texts": [number(row[name], form, measure.scale) for name in ends.columns]}
            | {"bar": [round(100 * (row[name] - least) / span, 1) for name in ends.columns]}
            | {"p_text": "<0.001" if row["p_holm"] < 0.001 else f"{row['p_holm']:.3f}"}
            | {"significant": row["p_holm"] < _LEVEL}
            for row in rows_of(shown)
        ]
        yield {
            "title": f"{dataset}: {measure.heading}",
            "dataset": dataset,
            "rows": rows,
            "zero": round(-100 * least / span, 1),
            "pairs": len(family),
            # Even if every patient favours one method, two of the swaps are as extreme.
            "too_few": len(family) * 2.0 ** (1 - family["patients"].max()) >= _LEVEL,
        }
