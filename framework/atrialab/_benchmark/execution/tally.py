"""Gathers the workers' reports, in whatever order they come, into the tables of a run."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

import pandas as pd

from atrialab._benchmark.findings import CONFUSION_COLUMNS, Example
from atrialab._benchmark.scoring.labels import RHYTHM_COUNTS
from atrialab._benchmark.scoring.measures import NUMBER, TEXT, YES_OR_NO, Figures
from atrialab._benchmark.scoring.records import tidy_records
from atrialab._benchmark.study.contenders import Contender
from atrialab._benchmark.study.plan import Report, Row, Task

_WORST_KEPT = 3
_ROWS_AT_ONCE = 500


class Tally:
    """`files` has digests by data set and file name, and `provenance` each version of the workers' code."""

    def __init__(self, trials: int) -> None:
        self.files: dict[str, dict[str, str | None]] = defaultdict(dict)
        self.provenance: list[dict[str, Any]] = []
        self._trials = trials
        self._rows: list[dict[str, Any]] = []
        self._chunks: list[pd.DataFrame] = []
        self._types: dict[str, set[type]] = defaultdict(set)
        self._cells: Counter[tuple[str, ...]] = Counter()
        self._judges: set[str] = set()
        self._worst: dict[tuple[str, str, str], list[tuple[float, int, Example]]] = defaultdict(list)

    def add(self, task: Task, report: Report) -> None:
        self.files[task.dataset] |= report.files
        if report.provenance and report.provenance not in self.provenance:
            self.provenance.append(report.provenance)
        # A table takes a tenth of the memory of its rows.
        if len(self._rows) >= _ROWS_AT_ONCE:
            self._chunks.append(pd.DataFrame(self._rows))
            self._rows = []
        for place, row in enumerate(report.rows):
            self._rows.append(row.columns | row.figures | {"order": task.number * self._trials + place})
            self._note(task, row)

    def _note(self, task: Task, row: Row) -> None:
        method = row.columns["method"]
        for name, value in row.figures.items():
            self._types[name].add(type(value))
        if row.judges_rhythm:
            self._judges.add(method)
        for cell, count in row.confusion.items():
            self._cells[task.dataset, row.columns["condition"], method, *cell] += count
        for kind, excerpt in row.excerpts.items():
            kept = self._worst[method, task.dataset, kind]
            kept.append(
                (
                    -_badness(row, kind),
                    task.number,
                    Example(method, task.dataset, kind, task.entry.name, excerpt),
                )
            )
            kept.sort(key=lambda example: example[:2])
            del kept[_WORST_KEPT:]

    def figures(self, contenders: list[Contender]) -> Figures:
        better = {
            f"{stage}.{name}": direction
            for each in contenders
            for stage in each.pipeline.of_kind("validator")
            for name, direction in stage.method.better.items()
        }
        kinds = {
            name: TEXT if str in types else YES_OR_NO if types == {bool} else NUMBER
            for name, types in self._types.items()
        }
        names = [*(name for name in better if name in kinds), *sorted(kinds.keys() - better.keys())]
        return {name: {"kind": kinds[name], "better": better.get(name)} for name in names}

    def records(self, figures: Figures) -> pd.DataFrame:
        table = pd.concat([*self._chunks, pd.DataFrame(self._rows)]).set_index("order").sort_index()
        table = tidy_records(table[sorted(table.columns)].reset_index(drop=True), figures)
        # No rhythm is a miss for a method that judges other records, and no score for one that never does.
        silent = ~table["method"].isin(self._judges)
        table.loc[silent, list(RHYTHM_COUNTS)] = pd.NA
        table.loc[silent, "found_label"] = ""
        return table

    def confusion(self, records: pd.DataFrame) -> pd.DataFrame:
        seen = records.groupby(["dataset", "condition", "method"], sort=False)["trained_on"].sum().to_dict()
        order = {key: place for place, key in enumerate(seen)}
        cells = sorted(
            (it for it in self._cells if it[2] in self._judges), key=lambda it: (order[it[:3]], it)
        )
        return pd.DataFrame([(*it, self._cells[it], seen[it[:3]]) for it in cells], columns=CONFUSION_COLUMNS)

    def examples(self) -> list[Example]:
        return [example for key in sorted(self._worst) for *_, example in self._worst[key]]


def _badness(row: Row, kind: str) -> float:
    columns = row.columns
    if kind == "separation":
        return -2.0 if pd.isna(columns["r"]) else -float(columns["r"])
    return float(columns["fp"] + columns["fn"] if "fp" in columns else columns["detections"])
