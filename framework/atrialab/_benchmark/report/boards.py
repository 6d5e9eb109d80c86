"""The leaderboards as rows of text, for every medium to lay out in its own way."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from atrialab._benchmark.findings import Findings
from atrialab._benchmark.report import columns as all_columns
from atrialab._benchmark.report.columns import FROM_STORE, PAGE, PAPER, TERMINAL, Column, Scores, number
from atrialab._benchmark.scoring.measures import NUMBER
from atrialab._benchmark.study.conditions import STANDARD

SEEN = "†"


def label(row: Scores) -> str:
    """A method's name, marked if its score includes patients that it was trained on."""
    return f"{row['method']} {SEEN}" if row["trained_on"] > 0 else str(row["method"])


def rows_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A score that the table lacks, as one of an earlier release does, is NaN."""
    rows = table.to_dict("records")
    return [
        defaultdict(lambda: math.nan, {k: math.nan if v is None else v for k, v in row.items()})
        for row in rows
    ]


@dataclass(frozen=True)
class Board:
    """The methods of one data set and condition.

    Attributes:
        score: That by which they are ranked, best first, or "" if they are not.
        elsewhere: Their rows on this data set and these leads, with any noise and mark.
    """

    dataset: str
    condition: str
    subject: str
    score: str
    rows: list[dict[str, Any]]
    scores: Sequence[Column]
    time: Column | None = None
    elsewhere: list[dict[str, Any]] = field(default_factory=list)
    remarks: Sequence[str] = ()

    @property
    def title(self) -> str:
        condition = "" if self.condition == STANDARD else f", {self.condition}"
        return f"{self.dataset}{condition}: {self.subject}"

    @property
    def size(self) -> str:
        records, unreadable = self.rows[0]["records"], max(row["unreadable"] for row in self.rows)
        return f"{records} record{'s' * (records != 1)}{f', {unreadable} unreadable' * bool(unreadable)}"

    @property
    def lead(self) -> Column | None:
        """The column that stands for the board in charts."""
        return next((column for column in self.columns(TERMINAL) if column.score), None)

    @property
    def shared(self) -> int | None:
        """How many records the ranks rest on, if the methods were not all scored on the same."""
        ranked = [row for row in self.rows if self.rank(row)]
        differ = any(abs(row[f"{self.score}_shared"] - row[self.score]) > 1e-9 for row in ranked)
        return int(ranked[0][f"{self.score}_shared_records"]) if differ else None

    @property
    def notes(self) -> list[str]:
        notes = (
            [f"Ranked on the {self.shared} records that all have in common (Shared)."] if self.shared else []
        )
        if seen := [row for row in self.rows if row["trained_on"] > 0]:
            counts = ", ".join(
                f"{row['method']} in {row['trained_on']} of {row['records']} records" for row in seen
            )
            notes.append(f"{SEEN} Optimistic, since it was trained on the patient: {counts}.")
        if self.time and any(FROM_STORE in self.time.text(row) for row in self.rows):
            notes.append(f"{FROM_STORE} Includes stored times, which were measured earlier.")
        return [*notes, *self.remarks]

    def rank(self, row: Scores) -> str:
        return number(row[f"{self.score}_rank"], ".0f") if self.score else ""

    def columns(self, detail: int) -> list[Column]:
        """Those that hold anything."""
        columns = [*self.scores, *filter(None, [self.time]), *all_columns.ACCOUNT]
        if self.shared:
            show, meaning = columns[0].show, "On the records that all the methods have in common"
            columns.insert(
                1, Column("Shared", lambda row: show(row[f"{self.score}_shared"]), meaning=meaning)
            )
        return [column for column in columns if column.detail <= detail and any(map(column.text, self.rows))]

    def cells(self, detail: int) -> list[list[str]]:
        """The headings, then a line for each method. Intervals stand in brackets where they fit."""
        columns = self.columns(detail)
        is_narrow = not self.score or (detail == PAPER and self.subject == "rhythm")
        if self.score and columns[0].score == self.score and not is_narrow:
            columns.insert(1, Column("95 % CI", columns[0].interval))

        def cell(column: Column, row: Scores) -> str:
            bounds = is_narrow and column.interval(row)
            return f"{column.text(row)} ({bounds})" if bounds else column.text(row) or "–"

        lines = [
            [self.rank(row), label(row), *(cell(column, row) for column in columns)] for row in self.rows
        ]
        return [
            ["#" * bool(self.rank(self.rows[0])), "Method", *(column.heading for column in columns)],
            *lines,
        ]


def boards_of(findings: Findings) -> Iterator[Board]:
    """Every row of the summary is on at least one board."""
    everything, subjects = _rows(findings), list(_subjects(findings))
    fields = defaultdict(list)
    for row in everything:
        fields[row["dataset"], row["condition"]].append(row)
    for (dataset, condition), rows in fields.items():
        unscored = {row["method"]: row for row in rows}
        for subject, score, columns, time in subjects:
            members = [row for row in rows if any(column.text(row) for column in columns)]
            if members:
                names = {row["method"] for row in members}
                unscored = {name: row for name, row in unscored.items() if name not in names}
                elsewhere = [
                    row
                    for row in everything
                    if row["method"] in names
                    and (row["dataset"], row["leads"]) == (dataset, rows[0]["leads"])
                ]
                members.sort(key=lambda row: _place(row, score))
                remarks = list(_remarks(findings, members, columns))
                yield Board(dataset, condition, subject, score, members, columns, time, elsewhere, remarks)
        if unscored:
            rest = list(unscored.values())
            yield Board(dataset, condition, "run without a score", "", rest, (), all_columns.DETECTOR_TIME)


def _rows(findings: Findings) -> list[dict[str, Any]]:
    """The summary's rows, with how many of their records were stored, and how many had a true mark."""
    keys, records = ["dataset", "condition", "method"], findings.records
    counts = records[[*keys, "stored"]].assign(marked=records["mark_start"].notna()).groupby(keys).sum()
    rows = rows_of(findings.summary.drop(columns="stored", errors="ignore").join(counts, on=keys))
    for row in rows:
        if all(stage["kind"] != "detector" for stage in findings.manifest["pipelines"][row["method"]]):
            row["separation_seconds"] = row["seconds"]
    return rows


def _subjects(findings: Findings) -> Iterator[tuple[str, str, Sequence[Column], Column | None]]:
    yield "detection", "f1", all_columns.DETECTION, all_columns.DETECTOR_TIME
    yield "rhythm", "fibrillation_f1", all_columns.RHYTHM, all_columns.DETECTOR_TIME
    yield "labelled beats", "", all_columns.BEATS, None
    yield "intervals", "", all_columns.INTERVALS, None
    yield "separation", "r", all_columns.SEPARATION, all_columns.SEPARATOR_TIME
    validators: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, figure in findings.figures.items():
        validators[name.rpartition(".")[0]][name] = figure
    for validator, figures in validators.items():
        # Beside figures that rank methods, a number that only describes them is left to the page.
        aside = PAGE if any(figure["better"] for figure in figures.values()) else TERMINAL
        details = {
            name: aside if it["kind"] == NUMBER and not it["better"] else TERMINAL
            for name, it in figures.items()
        }
        columns = [all_columns.of_figure(name, figures[name], details[name]) for name in figures]
        yield f"validator {validator}", "", columns, None


def _place(row: Scores, score: str) -> tuple[float, float, str]:
    rank, clear = row[f"{score}_rank"], row["no_wave"] if score == "f1" else 0
    return math.inf if pd.isna(rank) else rank, 1 if pd.isna(clear) else -clear, row["method"]


def _remarks(findings: Findings, rows: list[dict[str, Any]], columns: Sequence[Column]) -> Iterator[str]:
    """What a reader must know to weigh the scores."""
    settings, fits = findings.settings, findings.manifest.get("fits", [])
    if settings.get("split", "all") != "all":
        yield f"{'Test' if settings['split'] == 'test' else 'Training'} patients only."
    if marked := [row["method"] for row in rows if row["marked"]]:
        yield f"Given one true wave as a mark, where a record has one: {', '.join(marked)}."
    trained = set(findings.records.loc[findings.records["fold"].notna(), "method"]) if fits else set()
    if names := ", ".join(row["method"] for row in rows if row["method"] in trained):
        folds, patients = max(fit["fold"] for fit in fits), max(len(fit["patients"]) for fit in fits)
        how = (
            f"Cross-validated by patient in {folds} folds"
            if folds > 1
            else f"Trained on {patients} other patients"
        )
        yield f"{how}: {names}."
    weights = [(*name.rpartition(".")[::2], weight) for name, weight in settings.get("weights", {}).items()]
    own = [f"{rhythm} × {weight}" for dataset, rhythm, weight in weights if dataset == rows[0]["dataset"]]
    if own and columns is all_columns.RHYTHM:
        yield f"Records are weighted: {', '.join(own)}."
    if columns is all_columns.INTERVALS:
        yield "PR ends at the annotated QRS onset, so its error is that of the P onset alone."
    if columns is all_columns.BEATS:
        yield from _cautions_on_beats(findings.records, rows)


def _cautions_on_beats(records: pd.DataFrame, rows: list[dict[str, Any]]) -> Iterator[str]:
    if any(pd.notna(row["premature_se"]) for row in rows):
        yield "A wave before every beat would win Premature Se; read it beside the data set ludb-control."
    blocked = records[records["dataset"] == rows[0]["dataset"]].groupby("record")["blocked_waves"].max()
    most, total = blocked.fillna(0).max(), blocked.sum()
    if total / 2 < most < total:
        yield f"Record {blocked.idxmax()} has {most} of the {total} blocked waves; --exclude leaves it out."
