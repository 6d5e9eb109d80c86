"""Decides which patients a trained method learns from, so that it is never scored on one of them."""

import hashlib
import warnings
from collections import defaultdict
from typing import NamedTuple

from atrialab._benchmark.study.plan import Task
from atrialab._benchmark.study.settings import Settings
from atrialab.datasets import patients_for_testing
from atrialab.errors import AtrialabWarning, InputError


class Fold(NamedTuple):
    """One model's records: those that it learns from, and those that it is scored on."""

    training: list[Task]
    held_out: list[Task]


def cross_validation(tasks: list[Task], settings: Settings) -> list[Fold]:
    """Each patient is held out once, with all their records of all data sets."""
    kinds = defaultdict(set)
    for task in tasks:
        kinds[task.entry.patient].add((task.entry.rhythm, task.dataset))
    if len(kinds) < 2:
        raise InputError("cross-validation needs two patients or more; add records, or give --train")

    def place(patient: str) -> tuple[list[tuple[str, str]], bytes]:
        return sorted(kinds[patient]), hashlib.sha256(f"{settings.seed} {patient}".encode()).digest()

    # Dealt out in turn, so that each fold gets its part of every rhythm and data set.
    count = min(settings.folds, len(kinds))
    fold_of = {patient: turn % count for turn, patient in enumerate(sorted(kinds, key=place))}
    return [
        Fold(
            [task for task in tasks if fold_of[task.entry.patient] != fold],
            [task for task in tasks if fold_of[task.entry.patient] == fold],
        )
        for fold in range(count)
    ]


def train_and_test(training: list[Task], tasks: list[Task], settings: Settings) -> list[Fold]:
    """One fold. A patient who is scored is left out of the training, and so is each test patient."""
    barred = {task.entry.patient for task in tasks}
    if settings.split == "test":
        barred |= patients_for_testing()
    kept = [task for task in training if task.entry.patient not in barred]
    if not training:
        raise InputError("the chosen records hold no training patient to learn from; add some with --train")
    if not kept:
        raise InputError(
            "every patient of --train is also scored, which leaves none to learn from; "
            "drop --train to cross-validate, or add --split test"
        )
    if len(kept) < len(training) and settings.split != "test":
        warnings.warn(
            f"{len(training) - len(kept)} of the {len(training)} training records are left out, "
            "since their patients are scored",
            AtrialabWarning,
            stacklevel=6,
        )
    return [Fold(kept, tasks)]
