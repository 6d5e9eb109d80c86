"""The leaderboards as rows of text, for every medium to lay out in its own way."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from atrialab._benchmark.study.conditions import STANDARD

Figures = Mapping[str, Any]


def number(value: Any, form: str, scale: float = 1.0) -> str:
    return "" if pd.isna(value) else format(scale * value, form).replace("-", "−")


def percent(value: Any) -> str:
    return number(value, ".1f", 100)


def fraction(value: Any) -> str:
    return number(value, ".2f")


def milliseconds(seconds: Any) -> str:
    return "" if pd.isna(seconds) else number(seconds, ".1f" if seconds < 0.1 else ".0f", 1000)


def interval(row: Figures, score: str) -> str:
    show = fraction if score == "r" else percent
    low, high = show(row[f"{score}_low"]), show(row[f"{score}_high"])
    return low and (f"{low} to {high}" if "−" in low else f"{low}–{high}")


def error(row: Figures, name: str) -> str:
    sd = number(row[f"{name}_sd_ms"], ".1f")
    return sd and f"{number(row[f'{name}_mean_ms'], '+.1f')} ± {sd}"


class Column(NamedTuple):
    """`detail` is 0 for the terminal's columns, 1 for those of a paper's table, and 2 for the rest."""

    heading: str
    text: Callable[[Figures], str]
    detail: int = 0
    meaning: str = ""


def _share(heading: str, score: str, meaning: str, detail: int = 0) -> Column:
    return Column(heading, lambda row: percent(row[score]), detail, meaning)


def _error(name: str, detail: int) -> Column:
    meaning = f"Error of the {'peak' if name == 'timing' else name} over the matched waves, mean ± SD"
    return Column(f"{name.capitalize()} ms", lambda row: error(row, name), detail, meaning)


def _counts(row: Figures) -> str:
    return "" if pd.isna(row["tp"]) else f"{row['tp']}/{row['fp']}/{row['fn']}"


_ACCOUNT = (
    Column(
        "ms",
        lambda row: milliseconds(row["seconds"]),
        0,
        "Median milliseconds a record, on one thread; for a detector that needs no separator, its own only",
    ),
    Column("N/A", lambda row: str(row["not_applicable"]), 0, "Records to which the method does not apply"),
    Column("Failed", lambda row: str(row["failed"]), 0, "Crashes, timeouts and nonsense; each found nothing"),
)
_COLUMNS = {
    "f1": (
        _share("F1", "f1", "In percent, from the counts summed over the records"),
        Column("95 % CI", lambda row: interval(row, "f1"), 0, "Bootstrap over patients"),
        _share("Se", "se", "Sensitivity: true waves that were found"),
        _share("PPV", "ppv", "Positive predictive value: detections that are true"),
        Column("TP/FP/FN", _counts, 1, "Found, false and missed waves"),
        _share("Hidden", "hidden_se", "Sensitivity for waves inside a QRS, ST segment or T wave"),
        _share("In QRS", "in_qrs_se", "Sensitivity for waves inside a QRS", 1),
        _share("Flutter", "flutter_rate", "Flutter records with the right rate", 1),
        _share("AF clear", "no_wave", "Fibrillation records with no wave reported"),
        _error("timing", 1),
        _error("onset", 2),
        _error("offset", 2),
    ),
    "r": (
        Column("r", lambda row: fraction(row["r"]), 0, "Median correlation with the true atrial signal"),
        Column("95 % CI", lambda row: interval(row, "r"), 0, "Bootstrap over patients"),
        Column("Error", lambda row: fraction(row["error"]), 0, "Median RMS error over the truth's RMS"),
        Column("Amplitude", lambda row: fraction(row["amplitude"]), 0, "Median RMS over the truth's RMS"),
    ),
    "": (),
}
_TITLES = {"f1": "detection", "r": "separation", "": "run without a score"}


@dataclass(frozen=True)
class Board:
    """The methods of one data set and condition, best first, by `score`: "f1", "r", or "" for none."""

    dataset: str
    condition: str
    score: str
    rows: list[dict[str, Any]]

    @property
    def title(self) -> str:
        condition = "" if self.condition == STANDARD else f", {self.condition}"
        return f"{self.dataset}{condition}: {_TITLES[self.score]}"

    @property
    def size(self) -> str:
        records, unreadable = self.rows[0]["records"], max(row["unreadable"] for row in self.rows)
        return f"{records} record{'s' * (records != 1)}{f', {unreadable} unreadable' * bool(unreadable)}"

    @property
    def shared(self) -> int | None:
        """How many records the ranks rest on, if the methods were not all scored on the same."""
        ranked = [row for row in self.rows if self.score and not pd.isna(row[f"{self.score}_rank"])]
        differ = any(abs(row[f"{self.score}_shared"] - row[self.score]) > 1e-12 for row in ranked)
        return int(ranked[0][f"{self.score}_shared_records"]) if differ else None

    @property
    def note(self) -> str:
        return f"Ranked on the {self.shared} records that all share (Shared)." if self.shared else ""

    @property
    def scored_rows(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if self.score and not pd.isna(row[self.score])]

    def in_every_condition(self, summary: pd.DataFrame) -> pd.DataFrame:
        """The scores of its methods on its data set and leads, with any noise and mark."""
        rows = summary[summary["dataset"].eq(self.dataset) & summary["leads"].eq(self.rows[0]["leads"])]
        methods = [row["method"] for row in self.scored_rows]
        return rows[rows["method"].isin(methods) & rows[self.score or "f1"].notna()]

    def rank(self, row: Figures) -> str:
        return number(row.get(f"{self.score}_rank"), ".0f")

    def columns(self, detail: int) -> list[Column]:
        """Those that hold anything."""
        columns = list(_COLUMNS[self.score])
        if self.shared:
            show, meaning = fraction if self.score == "r" else percent, "On the records that all share"
            columns.insert(2, Column("Shared", lambda row: show(row[f"{self.score}_shared"]), 0, meaning))
        return [c for c in (*columns, *_ACCOUNT) if c.detail <= detail and any(map(c.text, self.rows))]

    def cells(self, detail: int) -> list[list[str]]:
        """The headings, then a line for each method."""
        columns = self.columns(detail)
        lines = [[self.rank(row), row["method"], *(c.text(row) or "–" for c in columns)] for row in self.rows]
        return [["#", "Method", *(column.heading for column in columns)], *lines]


def boards_of(summary: pd.DataFrame) -> Iterator[Board]:
    """Every row of the summary is on at least one board."""
    for (dataset, condition), group in summary.groupby(["dataset", "condition"], sort=False):
        detects = group["tp"].notna() | (group["flutter_records"] + group["fibrillation_records"] > 0)
        members = {"f1": detects, "r": group["r"].notna(), "": ~detects & group["r"].isna()}
        for score, chosen in members.items():
            rows = group[chosen]
            if score:
                order = [f"{score}_rank", *(["no_wave"] if score == "f1" else []), "method"]
                rows = rows.sort_values(order, ascending=[name != "no_wave" for name in order])
            if len(rows):
                yield Board(dataset, condition, score, rows.to_dict("records"))
