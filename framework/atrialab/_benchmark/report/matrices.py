"""The page's smaller tables: by rhythm, by lead, the validators and the paired tests."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from atrialab._benchmark.report.boards import Board, fraction, interval, number, percent

_TESTS_SHOWN = 15
_SCORE_NAMES = {
    "f1": "F1",
    "hidden_se": "hidden Se",
    "flutter_rate": "flutter rate",
    "no_wave": "AF clear",
    "mean_r": "mean r",
}
_LEVEL = 0.05


class Cell(NamedTuple):
    """`heat` from 0 to 1 shades it."""

    text: str = "–"
    small: str = ""
    heat: float = 0.0


@dataclass(frozen=True)
class Matrix:
    """A row of cells for each method. The headings have a second line in small print."""

    title: str
    headings: list[tuple[str, str]]
    rows: list[tuple[str, list[Cell]]]


def _field(board: Board, table: pd.DataFrame) -> pd.DataFrame:
    return table[table["dataset"].eq(board.dataset) & table["condition"].eq(board.condition)]


def _score_cell(row: Any, score: str) -> Cell:
    counts = {"N/A": row["not_applicable"], "failed": row["failed"]}
    aside = [f"{count} {word}" for word, count in counts.items() if count]
    if pd.isna(row[score]):
        return Cell(small=", ".join(aside))
    text = fraction(row[score]) if score == "r" else percent(row[score])
    return Cell(text, ", ".join(filter(None, [interval(row, score), *aside])), max(row[score], 0))


def by_rhythm(board: Board, rhythms: pd.DataFrame) -> Iterator[Matrix]:
    methods = [row["method"] for row in board.rows]
    field = _field(board, rhythms)
    headings, columns = [], []
    for rhythm, group in field[field["method"].isin(methods)].groupby("rhythm"):
        scores = ["r"] if board.score == "r" else ["no_wave", "flutter_rate", "f1"]
        if score := next((name for name in scores if group[name].notna().any()), None):
            headings.append((rhythm, f"{_SCORE_NAMES.get(score, score)}, n = {group['records'].max()}"))
            columns.append({row["method"]: _score_cell(row, score) for row in group.to_dict("records")})
    if board.score and columns:
        yield Matrix(board.title, headings, [(name, [cells[name] for cells in columns]) for name in methods])


def by_lead(board: Board) -> Iterator[Matrix]:
    leads = [name.removeprefix("error_") for name in board.rows[0] if name.startswith("error_")]
    leads = [lead for lead in leads if any(not pd.isna(row.get(f"r_{lead}")) for row in board.rows)]

    def cell(r: float, error: float) -> Cell:
        return Cell() if pd.isna(r) else Cell(fraction(r), f"error {fraction(error)}", max(r, 0))

    if board.score == "r" and leads:
        rows = [(r["method"], [cell(r[f"r_{x}"], r[f"error_{x}"]) for x in leads]) for r in board.rows]
        yield Matrix(f"{board.title}, lead by lead", [(lead, "r") for lead in leads], rows)


def validators(rhythms: pd.DataFrame) -> Iterator[Matrix]:
    """Each validator's medians, for each method and rhythm."""
    figures: dict[str, list[str]] = {}
    for column in rhythms.columns:
        if "." in column:
            figures.setdefault(column.rpartition(".")[0], []).append(column)
    for dataset, field in rhythms.groupby("dataset", sort=False):
        for validator, columns in figures.items():
            rows = [
                (f"{row['method']}, {row['rhythm']}", [Cell(number(row[c], ".3g") or "–") for c in columns])
                for row in field.dropna(how="all", subset=columns)
                .sort_values(["method", "rhythm"])
                .to_dict("records")
            ]
            if rows:
                yield Matrix(f"{dataset}: {validator}", [(c.rpartition(".")[2], "") for c in columns], rows)


def paired_tests(comparisons: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """For each family, the pairs with the best methods first. A bar's ends are in percent of its cell."""
    for (dataset, score), family in comparisons.groupby(["dataset", "score"], sort=False):
        scale, form = (1, "+.2f") if score == "mean_r" else (100, "+.1f")
        shown = family.sort_values(["method_score", "other_score"], ascending=False)[:_TESTS_SHOWN]
        ends = shown[["difference_low", "difference", "difference_high"]]
        least = min(ends.min().min(), 0)
        span = ends.max().max() - least or 1.0
        rows = [
            row
            | {"texts": [number(row[name], form, scale) for name in ends.columns]}
            | {"bar": [round(100 * (row[name] - least) / span, 1) for name in ends.columns]}
            | {"p_text": "<0.001" if row["p_holm"] < 0.001 else f"{row['p_holm']:.3f}"}
            | {"significant": row["p_holm"] < _LEVEL}
            for row in shown.to_dict("records")
        ]
        zero = round(-100 * least / span, 1)
        yield {
            "title": f"{dataset}: {_SCORE_NAMES[score]}",
            "dataset": dataset,
            "rows": rows,
            "zero": zero,
            "pairs": len(family),
        }
