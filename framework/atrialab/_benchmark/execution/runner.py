"""Carries out a run, and gathers what it found."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace

import pandas as pd

from atrialab._benchmark.execution import executors
from atrialab._benchmark.execution.manifest import manifest_of
from atrialab._benchmark.execution.tally import Tally
from atrialab._benchmark.execution.trainer import Trainer
from atrialab._benchmark.execution.trials import Trials, unscored_rows
from atrialab._benchmark.findings import Findings
from atrialab._benchmark.result import FAILED, NOT_APPLICABLE, Result
from atrialab._benchmark.store.memory import NOT_STORED
from atrialab._benchmark.study.plan import Fit, Model, Plan, Task
from atrialab._benchmark.study.planning import plan_work
from atrialab._benchmark.study.settings import Settings
from atrialab.errors import AtrialabWarning, InputError

# It is told what is counted, how many are done, and how many there are.
Progress = Callable[[str, int, int], None]


def carry_out(settings: Settings, progress: Progress) -> Findings:
    plan, fits, tasks = plan_work(settings)
    plan = _with_models(settings, plan, fits, progress) if fits else plan
    tally = Tally(len(plan.trials))
    progress("records", 0, len(tasks))
    with closing(_answers(settings, Trials, plan, sorted(tasks, key=_size, reverse=True))) as answers:
        for done, (report, death) in enumerate(answers, 1):
            task = tasks[report.number]
            if death is not None:
                report.rows += unscored_rows(plan, task, death)[len(report.rows) :]
            tally.add(task, report)
            progress("records", done, len(tasks))
    figures = tally.figures(plan.contenders)
    records = tally.records(figures)
    for _, rows in records[records["leads"] != "all"].groupby("leads"):
        if (rows["status"].eq(NOT_APPLICABLE) & rows["checksum"].eq("")).all():
            raise InputError(rows["reason"].iloc[0].replace("the record has no", "no record has the"))
    for doubt in _doubts(plan, tally, records):
        warnings.warn(doubt, AtrialabWarning, stacklevel=4)
    manifest = manifest_of(settings, plan, tally, records) | {"figures": figures}
    return Findings(manifest, records, tally.confusion(records), tally.examples())


def _with_models(settings: Settings, plan: Plan, fits: list[Fit], progress: Progress) -> Plan:
    """Fitting has workers of its own, so that none which scores a record has ever seen its truth in a fit."""
    models = {}
    progress("fits", 0, len(fits))
    with closing(_answers(settings, Trainer, plan, fits)) as answers:
        for done, (report, death) in enumerate(answers, 1):
            fit = fits[report.number]
            lost = Model(replace(death or Result(), status=FAILED))
            models[fit.learner, fit.leads, fit.fold] = report.rows[0] if report.rows else lost
            progress("fits", done, len(fits))
    return replace(plan, models=dict(sorted(models.items())))


def _size(task: Task) -> int:
    """Long records go first, so that no worker is left with one at the end."""
    with suppress(OSError):
        return sum(file.stat().st_size for file in task.files) >> 18
    return 0


def _answers(
    settings: Settings, role: executors.Role, plan: Plan, jobs: Sequence[executors.Job]
) -> executors.Answers:
    if settings.in_process:
        return executors.run_here(role, plan, jobs)
    if settings.scheduler:
        return executors.run_on_dask(role, plan, jobs, settings.scheduler)
    return executors.run_locally(role, plan, jobs, settings.jobs)


def _doubts(plan: Plan, tally: Tally, records: pd.DataFrame) -> list[str]:
    sources = {name: it for worker in tally.provenance for name, it in worker["methods"].items()}
    doubts = [
        f"the results of {name} are {NOT_STORED} reaches a {' and a '.join(source['opaque'])}, in "
        "which a change would go unnoticed; make that inside the method"
        for name, source in sources.items()
        if plan.store and source["opaque"]
    ]
    causes = records["warnings"].str.extract(f"({NOT_STORED}[^;]*)", expand=False).dropna()
    doubts += [
        f"the results of {name} are {cause}"
        for name, cause in causes.groupby(records["method"], sort=False).first().items()
    ]
    if len(tally.provenance) > 1:
        doubts.append(
            "the workers did not all run the same code or libraries; manifest.json lists each version"
        )
    return doubts
