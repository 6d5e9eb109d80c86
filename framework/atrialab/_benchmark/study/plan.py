"""What the workers are sent, and what they send back."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from atrialab._benchmark.excerpt import Excerpt
from atrialab._benchmark.result import Result
from atrialab._benchmark.store.store import Store
from atrialab._benchmark.study.conditions import Condition
from atrialab._benchmark.study.contenders import Contender, trained_stages
from atrialab._pipeline.prepare import PreprocessSpec
from atrialab._pipeline.resolve import Stage
from atrialab.datasets import Entry


class Task(NamedTuple):
    """A record, with its place in the run."""

    number: int
    dataset: str
    entry: Entry

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(map(Path, self.entry.files))

    def __str__(self) -> str:
        return f"record {self.entry.name} of {self.dataset}"


class Fit(NamedTuple):
    """The training of one of a plan's `learners`, on one set of leads, for one fold."""

    number: int
    learner: int
    leads: tuple[str, ...]
    fold: int
    training: list[Task]
    held_out: list[Task]
    files: tuple[Path, ...] = ()

    def __str__(self) -> str:
        return f"a record of fold {self.fold}"


@dataclass(frozen=True, eq=False)
class Model:
    """How a fit went, the pickled model, and what it learnt from."""

    result: Result
    content: bytes = b""
    stored: bool = False
    patients: list[str] = field(default_factory=list)
    records: int = 0

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Plan:
    """The same for every record.

    Attributes:
        covered: For each set of outside detections, its data sets.
        weights: By data set and rhythm, where a record stands for several.
        folds: For each patient, the fold in which they are held out.
        models: By learner, leads and fold, once they are fitted.
    """

    contenders: list[Contender]
    conditions: list[Condition]
    covered: dict[str, frozenset[str]]
    preprocess: PreprocessSpec
    marks: int
    seed: int
    nstdb: str | None
    tolerance: float
    count_refusals: bool
    timeout: float | None
    store: Store | None
    weights: dict[tuple[str, str], int]
    folds: dict[str, int]
    models: dict[tuple[int, tuple[str, ...], int], Model] = field(default_factory=dict)

    @cached_property
    def learners(self) -> list[Stage]:
        return trained_stages(self.contenders)

    def models_for(self, contender: Contender, condition: Condition, task: Task) -> dict[int, Model]:
        """The models that have not seen this record's patient, by their places in the pipeline."""
        return {
            place: self.models[self.learners.index(stage), condition.leads, self.folds[task.entry.patient]]
            for place, stage in enumerate(contender.pipeline.stages)
            if stage.method.needs_fit
        }

    @cached_property
    def trials(self) -> list[tuple[Condition, Contender]]:
        """What is run on each record, in order."""
        return [
            (condition, contender)
            for condition in self.conditions
            for contender in self.contenders
            if (contender.pipeline.takes("marks") or not condition.for_marked_only)
            and (contender.outside is None or condition is self.conditions[0])
        ]


@dataclass
class Row:
    """One trial's scores. Its excerpts are by kind: "detection" and "separation"."""

    columns: dict[str, Any]
    figures: dict[str, float | bool | str] = field(default_factory=dict)
    excerpts: dict[str, Excerpt] = field(default_factory=dict)
    confusion: dict[tuple[str, str, str], int] = field(default_factory=dict)
    judges_rhythm: bool = False


@dataclass
class Report:
    """A record's rows in the order of the trials, or a fit's one model, and the digests of its files.

    `provenance` describes the worker's code, and comes only with the first report of a worker.
    """

    number: int
    rows: list[Any] = field(default_factory=list)
    files: dict[str, str | None] = field(default_factory=dict)
    provenance: dict[str, Any] | None = None
