"""Carries out a run, and gathers what it found."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from atrialab._benchmark.excerpt import Excerpt
from atrialab._benchmark.execution import executors
from atrialab._benchmark.execution.trials import unscored_rows
from atrialab._benchmark.result import NOT_APPLICABLE
from atrialab._benchmark.scoring.comparisons import compare
from atrialab._benchmark.scoring.tables import summarise, tidy_records
from atrialab._benchmark.store.store import Store
from atrialab._benchmark.study.conditions import choose_conditions
from atrialab._benchmark.study.contenders import choose_contenders
from atrialab._benchmark.study.plan import Plan, Report, Row, Task
from atrialab._benchmark.study.selection import select_records
from atrialab._benchmark.study.settings import Settings
from atrialab._pipeline.prepare import preprocessing_of
from atrialab.errors import AtrialabWarning, InputError
from atrialab.registry import load_plugin_file

_WORST_KEPT = 3
_ROWS_AT_ONCE = 500


class Example(NamedTuple):
    """One of a method's worst records."""

    badness: tuple[float, int]
    row: dict[str, Any]
    excerpt: Excerpt


@dataclass
class Run:
    """`worst` is by method, data set and kind of excerpt; `files` has digests by data set and file name."""

    settings: Settings
    plan: Plan
    records: pd.DataFrame = field(init=False)
    worst: dict[tuple[str, str, str], list[Example]] = field(default_factory=lambda: defaultdict(list))
    files: dict[str, dict[str, str | None]] = field(default_factory=lambda: defaultdict(dict))
    provenance: list[dict[str, Any]] = field(default_factory=list)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.records, self.settings.seed)

    @cached_property
    def rhythms(self) -> pd.DataFrame:
        return summarise(self.records, self.settings.seed, ["rhythm"])

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        return compare(self.records, self.settings.seed)

    @property
    def failures(self) -> int:
        return int(self.summary[["failed", "unreadable"]].to_numpy().sum())


def carry_out(settings: Settings, progress: Callable[[int, int], None]) -> Run:
    """`progress` is told how many records are done, and how many there are."""
    plan, tasks = _planned(settings)
    run, rows, chunks = Run(settings, plan), [], []
    progress(0, len(tasks))
    with closing(_answers(settings, plan, sorted(tasks, key=_size, reverse=True))) as answers:
        for done, (report, death) in enumerate(answers, 1):
            task = tasks[report.number]
            if death is not None:
                report.rows += unscored_rows(plan, task, death)[len(report.rows) :]
            _note(run, task, report)
            rows += [
                row.columns | {"order": (task.number * len(plan.trials) + n)}
                for n, row in enumerate(report.rows)
            ]
            # A table takes a tenth of the memory of its rows.
            if len(rows) >= _ROWS_AT_ONCE or done == len(tasks):
                chunks.append(pd.DataFrame(rows))
                rows = []
            progress(done, len(tasks))
    table = pd.concat(chunks).set_index("order").sort_index().reset_index(drop=True)
    run.records = tidy_records(table[sorted(table.columns)])
    _check_outcome(run)
    return run


def _planned(settings: Settings) -> tuple[Plan, list[Task]]:
    for file in settings.plugins:
        load_plugin_file(file)
    contenders, conditions = choose_contenders(settings), choose_conditions(settings)
    preprocess, datasets = preprocessing_of(settings.preprocess) or False, select_records(settings)
    names = {dataset: [entry.name for entry in entries] for dataset, entries in datasets.items()}
    covered = {each.name: each.outside.check(names) for each in contenders if each.outside}
    store = settings.store or (settings.out and Path(settings.out) / "store")
    plan = Plan(
        contenders=contenders,
        conditions=conditions,
        covered=covered,
        preprocess=preprocess,
        marks=settings.marks,
        seed=settings.seed,
        nstdb=settings.nstdb and str(Path(settings.nstdb).expanduser().absolute()),
        tolerance=settings.tolerance,
        count_refusals=settings.refusals == "count",
        timeout=settings.timeout,
        # In this process, the code in memory may no longer be the text on disk that a key is made of.
        store=Store.open(store) if store and not settings.in_process else None,
    )
    listed = [(dataset, entry) for dataset, entries in datasets.items() for entry in entries]
    return plan, [Task(number, *pair) for number, pair in enumerate(listed)]


def _size(task: Task) -> int:
    """Long records go first, so that no worker is left with one at the end."""
    with suppress(OSError):
        return sum(Path(file).stat().st_size for file in task.entry.files) >> 18
    return 0


def _answers(settings: Settings, plan: Plan, tasks: list[Task]) -> executors.Answers:
    if settings.in_process:
        return executors.run_here(plan, tasks)
    if settings.scheduler:
        return executors.run_on_dask(plan, tasks, settings.scheduler)
    return executors.run_locally(plan, tasks, settings.jobs)


def _note(run: Run, task: Task, report: Report) -> None:
    run.files[task.dataset] |= report.files
    if report.provenance and report.provenance not in run.provenance:
        run.provenance.append(report.provenance)
    for row in report.rows:
        for kind, excerpt in row.excerpts.items():
            kept = run.worst[row.columns["method"], task.dataset, kind]
            kept.append(Example((_badness(row, kind), -task.number), row.columns, excerpt))
            kept.sort(key=lambda example: example.badness, reverse=True)
            del kept[_WORST_KEPT:]


def _badness(row: Row, kind: str) -> float:
    columns = row.columns
    if kind == "separation":
        return -2.0 if pd.isna(columns["r"]) else -float(columns["r"])
    return float(columns["fp"] + columns["fn"] if "fp" in columns else columns["detections"])


def _check_outcome(run: Run) -> None:
    records = run.records
    for _, rows in records[records["leads"] != "all"].groupby("leads"):
        if (rows["status"].eq(NOT_APPLICABLE) & rows["checksum"].eq("")).all():
            raise InputError(rows["reason"].iloc[0].replace("the record has no", "no record has the"))
    if len(run.provenance) > 1:
        warnings.warn(
            "the workers did not all run the same code or libraries; manifest.json lists each version",
            AtrialabWarning,
            stacklevel=4,
        )
