"""Fits or recalls the model of one fold."""

from __future__ import annotations

import pickle
import time
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import Any

import cloudpickle

from atrialab._benchmark.checksums import load_case, signal_name
from atrialab._benchmark.execution.attempt import guarded
from atrialab._benchmark.execution.stopwatch import Stopwatch
from atrialab._benchmark.result import OK, Result
from atrialab._benchmark.store.files import FileWatcher
from atrialab._benchmark.store.fingerprint import Fingerprint, digest, environment
from atrialab._benchmark.store.memory import Memory
from atrialab._benchmark.study.conditions import Condition, MissingLead
from atrialab._benchmark.study.plan import Fit, Model, Plan, Task
from atrialab._pipeline.resolve import Stage
from atrialab._pipeline.training import fit_model
from atrialab.datasets import Case
from atrialab.errors import MethodError, NotApplicable


class Trainer:
    """`is_spent` once it has fitted: what a fit leaves in its process must not reach another fold."""

    def __init__(self, plan: Plan, clock: Stopwatch, watcher: FileWatcher) -> None:
        self._plan, self._memory = plan, Memory(plan.store, watcher)
        self._sources = [Fingerprint.of_stages([stage]) for stage in plan.learners]
        self._surveyed: dict[int, tuple[str, str] | None] = {}
        self.is_spent = False

    def provenance(self) -> None:
        """The workers that score tell it."""

    def rows(self, fit: Fit, start: int = 0, death: Result | None = None) -> Iterator[Model | None]:
        """None at once, and then the model, whose result is `death` if an earlier try killed its worker."""
        yield None
        if not start:
            yield Model(death) if death else self._model(fit)

    def _model(self, fit: Fit) -> Model:
        plan, stage, content = self._plan, self._plan.learners[fit.learner], b""
        tasks, contents = self._training_set(fit)

        def train() -> Result:
            nonlocal content
            self.is_spent, started = True, time.perf_counter()
            cases = list(_cases(tasks, fit.leads))
            if not cases:
                raise NotApplicable("no record of another patient can be read and has the leads")
            content = _dumps(fit_model(stage, cases, plan.preprocess, plan.seed), stage)
            return Result(seconds=time.perf_counter() - started)

        def make() -> Result:
            result = guarded(train)
            if plan.store and content and not self._sources[fit.learner].opaque:
                result.model = plan.store.put_model(content)
            return result

        def is_usable(result: Result) -> bool:
            nonlocal content
            if result.status == OK and plan.store:
                with suppress(Exception):
                    load_model(stored := plan.store.get_model(result.model), stage)
                    content = stored
            return result.status != OK or bool(content)

        key = digest("fit", environment(), plan.preprocess, plan.seed, fit.leads, contents)
        result, stored = self._memory.answer(key, [self._sources[fit.learner]], make, is_usable)
        return Model(result, content, stored, sorted({task.entry.patient for task in tasks}), len(tasks))

    def _training_set(self, fit: Fit) -> tuple[list[Task], list[str]]:
        """The records in an order that the run has no say in, and the digest of each with its truth.

        One that is also held out, under another name and patient, is left out.
        """
        held_out = {surveyed[0] for task in fit.held_out if (surveyed := self._survey(task))}
        known = [(surveyed, task) for task in fit.training if (surveyed := self._survey(task))]
        kept = sorted((whole, task.number, task) for (signal, whole), task in known if signal not in held_out)
        return [task for *_, task in kept], [whole for whole, *_ in kept]

    def _survey(self, task: Task) -> tuple[str, str] | None:
        """The digests of a record's samples and of its whole case, or None if it cannot be read."""
        if task.number not in self._surveyed:

            def load() -> Result:
                case = load_case(task.entry)
                signal, record = signal_name(case.record), case.record
                rest = Fingerprint([record.fs, record.leads, vars(case.truth), case.marks])
                self._surveyed[task.number] = signal, digest(signal, rest.digest)
                return Result()

            self._surveyed[task.number] = None
            guarded(load)
        return self._surveyed[task.number]


def _cases(tasks: list[Task], leads: tuple[str, ...]) -> Iterator[Case]:
    for task in tasks:
        with suppress(MissingLead):
            yield Condition(leads).apply(load_case(task.entry), 0, None)


def _dumps(model: Any, stage: Stage) -> bytes:
    """Without its class, which every worker has, and which a fit may have written to."""

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, thing: object) -> str | None:
            return "class" if thing is stage.method.function else None

    stream = BytesIO()
    try:
        Pickler(stream).dump(model)
    except Exception as error:
        raise MethodError(f"its fitted model cannot be pickled ({error}); keep only data in self") from None
    return stream.getvalue()


def load_model(content: bytes, stage: Stage) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, _: object) -> object:
            return stage.method.function

    return Unpickler(BytesIO(content)).load()
