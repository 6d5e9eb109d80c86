"""Loads a record, and runs or recalls each trial on it."""

from __future__ import annotations

import hashlib
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from atrialab._benchmark.execution.attempt import attempt, explain, guarded
from atrialab._benchmark.execution.stopwatch import Stopwatch
from atrialab._benchmark.result import FAILED, NOT_APPLICABLE, OK, UNREADABLE, Result
from atrialab._benchmark.scoring.scores import Scorer
from atrialab._benchmark.store.files import FileWatcher
from atrialab._benchmark.store.fingerprint import Fingerprint, digest, environment
from atrialab._benchmark.study.conditions import GIVEN, NO_MARK, Condition, MissingLead, seed_for
from atrialab._benchmark.study.contenders import Contender
from atrialab._benchmark.study.plan import Plan, Row, Task
from atrialab._pipeline.marks import MarksSpec
from atrialab._pipeline.resolve import Pipeline, parse_pipeline
from atrialab.datasets import Case
from atrialab.errors import InputError


class Trials:
    """The code is fingerprinted here, where it runs, and before any of it has run."""

    def __init__(self, plan: Plan, clock: Stopwatch, watcher: FileWatcher) -> None:
        self._plan, self._clock, self._watcher = plan, clock, watcher
        self._sources = {each.name: _fingerprint(each.pipeline) for each in plan.contenders}
        choosers = {condition.mark for condition in plan.conditions} - {GIVEN, NO_MARK}
        self._choosers = {name: _fingerprint(parse_pipeline(name, "detector")) for name in choosers}
        self._common = digest(environment(), plan.preprocess, plan.seed)

    def provenance(self) -> dict[str, Any]:
        sources = self._sources.items()
        methods = {name: {"source": source.digest, "libraries": source.libraries} for name, source in sources}
        return {"environment": environment(), "methods": methods}

    def rows(self, task: Task, start: int = 0, death: Result | None = None) -> Iterator[Row | None]:
        """None once the record is loaded, then a row for each trial from `start`, whose result is `death`."""
        plan = self._plan
        try:
            with warnings.catch_warnings(record=True) as raised:
                whole = _checked(task.entry.load())
            checksum = _checksum(whole)
        except (Exception, SystemExit) as error:
            yield from unscored_rows(plan, task, Result(UNREADABLE, *explain(error)))[start:]
            return
        yield None
        seed, shown = seed_for(checksum, plan.seed), None
        for condition, contender in plan.trials[start:]:
            try:
                signal = Condition(condition.leads, condition.noise, condition.snr)
                if signal != shown:
                    case = condition.apply(whole, seed, plan.nstdb)
                    data = checksum if signal == Condition() else _checksum(case)
                    scorer, shown = Scorer(case, task.entry.rhythm, plan.tolerance), signal
            except MissingLead as error:
                yield Row(_names(task, condition, contender, Result(NOT_APPLICABLE, str(error))), {})
                continue
            marks = condition.marks(case, plan.marks, seed) if contender.pipeline.takes("marks") else ()
            result, stored = (death, False) if death else self._result(task, contender, case, data, marks)
            result, death = (
                replace(result, warnings=[*(str(w.message) for w in raised), *result.warnings]),
                None,
            )
            row = self._scored(scorer, contender, result, marks)
            row.columns.update(_names(task, condition, contender, result), stored=stored, checksum=checksum)
            if condition is not plan.conditions[0]:
                row.excerpts.clear()
            yield row

    def _result(
        self, task: Task, contender: Contender, case: Case, data: str, marks: MarksSpec
    ) -> tuple[Result, bool]:
        """The result, and whether it came from the store."""
        plan = self._plan
        if contender.outside is not None:
            return guarded(partial(self._outside_result, task, contender, case)), False
        sources = [
            self._sources[contender.name],
            *([self._choosers[marks]] if isinstance(marks, str) else []),
        ]
        key = digest(self._common, data, marks, [source.digest for source in sources])
        if plan.store and (recalled := plan.store.get(key)):
            return recalled, True
        with self._watcher.watching():
            result = guarded(
                partial(attempt, contender.pipeline, case, marks, plan.preprocess, plan.seed, self._clock)
            )
        if plan.store and result.status != FAILED:
            result.inputs = self._watcher.inputs_of({file for source in sources for file in source.files})
            plan.store.put(key, result)
        return result, False

    def _outside_result(self, task: Task, contender: Contender, case: Case) -> Result:
        assert contender.outside is not None
        covered = task.dataset in self._plan.covered[contender.name]
        waves = contender.outside.read(task.dataset, task.entry.name, case.record, covered)
        return Result(waves={name: values.tolist() for name, values in waves.items()})

    def _scored(self, scorer: Scorer, contender: Contender, result: Result, marks: MarksSpec) -> Row:
        pipeline, row = contender.pipeline, Row({"seconds": result.seconds, **result.figures}, {})
        given = () if isinstance(marks, str) else tuple(map(tuple, np.reshape(marks or (), (-1, 2)).tolist()))
        if given:
            row.columns["mark_start"], row.columns["mark_end"] = given[0]
        counted, scores = result.status != NOT_APPLICABLE or self._plan.count_refusals, {}
        if pipeline.detector or contender.outside:
            row.columns.update(scorer.no_wave(result))
            if counted:
                scores["detection"] = scorer.detection(result, given)
        # A separator that the detector does not follow may have refused on its own.
        if pipeline.separator and (result.waveform or result.status == FAILED or self._plan.count_refusals):
            scores["separation"] = scorer.separation(result)
        for kind, (columns, excerpt) in scores.items():
            row.columns.update(columns)
            if excerpt is not None and result.status == OK:
                row.excerpts[kind] = excerpt
        return row


def unscored_rows(plan: Plan, task: Task, result: Result) -> list[Row]:
    return [Row(_names(task, condition, contender, result), {}) for condition, contender in plan.trials]


def _names(task: Task, condition: Condition, contender: Contender, result: Result) -> dict[str, Any]:
    return {
        "dataset": task.dataset,
        "method": contender.name,
        "record": task.entry.name,
        "patient": task.entry.patient,
        "rhythm": task.entry.rhythm,
        **condition.columns(),
        "status": result.status,
        "reason": result.reason,
        "warnings": "; ".join(result.warnings),
        "traceback": result.traceback,
    }


def _fingerprint(pipeline: Pipeline) -> Fingerprint:
    parts = []
    for stage in pipeline.stages:
        method = stage.method
        declared = {name: getattr(method, name) for name in method.__dataclass_fields__}
        values = {name: stage.parameters.get(name, it.default) for name, it in method.parameters.items()}
        # The validators' figures are stored under the text of their stage.
        parts.append((declared, values, str(stage) if method.kind == "validator" else ""))
    return Fingerprint(parts, [stage.method.function.__module__ for stage in pipeline.stages])


def _checked(case: object) -> Case:
    if not isinstance(case, Case):
        raise InputError(f"its load returned {type(case).__name__}; return an atrialab.datasets.Case")
    truth = case.truth
    if truth.atrial is not None and np.shape(truth.atrial) != case.record.signal.shape:
        raise InputError("its true atrial signal differs from the record in length or leads")
    if truth.times is not None:
        if np.ndim(truth.times) != 1 or not np.isfinite(truth.times).all():
            raise InputError("its true times must be a flat list of finite seconds")
        for name in ("onsets", "offsets", "notes"):
            if getattr(truth, name) is not None and len(getattr(truth, name)) != len(truth.times):
                raise InputError(f"its true {name} must be as many as its true times")
    return case


def _checksum(case: Case) -> str:
    """Of what a stored result depends on. Annotations are not part of it: they are scored anew each time."""
    hashed = hashlib.sha256(repr((case.record.fs, case.record.leads, case.record.signal.shape)).encode())
    for signal in (case.record.signal, case.truth.atrial):
        if signal is not None:
            hashed.update(np.ascontiguousarray(signal, dtype="<f8").data)
    return hashed.hexdigest()
