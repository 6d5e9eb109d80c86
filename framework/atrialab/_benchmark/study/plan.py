"""What the workers are sent, and what they send back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from atrialab._benchmark.excerpt import Excerpt
from atrialab._benchmark.store.store import Store
from atrialab._benchmark.study.conditions import Condition
from atrialab._benchmark.study.contenders import Contender
from atrialab._pipeline.prepare import PreprocessSpec
from atrialab.datasets import Entry


@dataclass(frozen=True)
class Plan:
    """The same for every record. `covered` has, for each set of outside detections, its data sets."""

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


class Task(NamedTuple):
    """A record, with its place in the run."""

    number: int
    dataset: str
    entry: Entry


class Row(NamedTuple):
    """One trial's scores, and its excerpts by kind: "detection" and "separation"."""

    columns: dict[str, Any]
    excerpts: dict[str, Excerpt]


@dataclass
class Report:
    """All of a record's rows, in the order of the trials, and the digests of its files.

    `provenance` describes the worker's code, and comes only with the first report of a worker.
    """

    number: int
    rows: list[Row] = field(default_factory=list)
    files: dict[str, str | None] = field(default_factory=dict)
    provenance: dict[str, Any] | None = None
