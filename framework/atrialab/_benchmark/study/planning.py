"""From the settings of a run to all the work that it takes."""

from pathlib import Path
from typing import NamedTuple

from atrialab._benchmark.store.store import Store
from atrialab._benchmark.study.conditions import choose_conditions
from atrialab._benchmark.study.contenders import Contender, choose_contenders, trained_stages
from atrialab._benchmark.study.folds import Fold, cross_validation, train_and_test
from atrialab._benchmark.study.plan import Fit, Plan, Task
from atrialab._benchmark.study.selection import (
    choose_records,
    choose_weights,
    list_datasets,
    training_records,
)
from atrialab._benchmark.study.settings import Settings
from atrialab._pipeline.prepare import preprocessing_of
from atrialab.datasets import Entry
from atrialab.errors import InputError
from atrialab.registry import load_plugin_file


class Work(NamedTuple):
    """The models to fit first, and then the records to score."""

    plan: Plan
    fits: list[Fit]
    tasks: list[Task]


def plan_work(settings: Settings) -> Work:
    for file in settings.plugins:
        load_plugin_file(file)
    contenders, conditions = choose_contenders(settings), choose_conditions(settings)
    preprocess = preprocessing_of(settings.preprocess) or False
    listed = list_datasets(settings.datasets, settings.annotator)
    datasets = choose_records(listed, settings)
    tasks, names = _tasks(datasets), {name: [it.name for it in found] for name, found in datasets.items()}
    covered = {each.name: each.outside.check(names) for each in contenders if each.outside}
    folds = _folds(contenders, listed, tasks, settings)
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
        weights=choose_weights(listed, settings),
        folds={task.entry.patient: number for number, fold in enumerate(folds, 1) for task in fold.held_out},
    )
    fits: list[Fit] = []
    for learner in range(len(plan.learners)):
        for leads in dict.fromkeys(condition.leads for condition in conditions):
            for number, fold in enumerate(folds, 1):
                fits.append(Fit(len(fits), learner, leads, number, *fold))
    return Work(plan, fits, tasks)


def _tasks(datasets: dict[str, list[Entry]], first: int = 0) -> list[Task]:
    listed = [(dataset, entry) for dataset, entries in datasets.items() for entry in entries]
    return [Task(number, *pair) for number, pair in enumerate(listed, first)]


def _folds(
    contenders: list[Contender], listed: dict[str, list[Entry]], tasks: list[Task], settings: Settings
) -> list[Fold]:
    if not trained_stages(contenders):
        if settings.train:
            raise InputError("--train is for methods that declare trained=True, and none here does; drop it")
        return []
    if settings.train:
        training = list_datasets(settings.train, settings.annotator)
    elif settings.split == "test":
        training = training_records(listed, settings)
    else:
        return cross_validation(tasks, settings)
    return train_and_test(_tasks(training, len(tasks)), tasks, settings)
