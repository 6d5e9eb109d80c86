"""Loads a record, and runs or recalls each trial on it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from atrialab._benchmark.checksums import checksum_of, load_case, signal_name
from atrialab._benchmark.execution.attempt import attempt, explain, guarded
from atrialab._benchmark.execution.stopwatch import Stopwatch
from atrialab._benchmark.execution.trainer import load_model
from atrialab._benchmark.result import FAILED, NOT_APPLICABLE, OK, UNREADABLE, Result
from atrialab._benchmark.scoring.scores import Scorer
from atrialab._benchmark.store.files import FileWatcher
from atrialab._benchmark.store.fingerprint import Fingerprint, digest, environment
from atrialab._benchmark.store.memory import Memory
from atrialab._benchmark.study.conditions import GIVEN, NO_MARK, Condition, MissingLead, seed_for
from atrialab._benchmark.study.contenders import Contender
from atrialab._benchmark.study.plan import Model, Plan, Row, Task
from atrialab._pipeline.marks import MarksSpec
from atrialab._pipeline.resolve import Pipeline, parse_pipeline
from atrialab._pipeline.training import with_model
from atrialab.datasets import Case


class Trials:
    """The code is fingerprinted here, where it runs, and before any of it has run."""

    is_spent = False

    def __init__(self, plan: Plan, clock: Stopwatch, watcher: FileWatcher) -> None:
        self._plan, self._clock, self._memory = plan, clock, Memory(plan.store, watcher)
        self._sources = {each.name: Fingerprint.of_stages(each.pipeline.stages) for each in plan.contenders}
        names = {condition.mark for condition in plan.conditions} - {GIVEN, NO_MARK}
        self._choosers = {name: parse_pipeline(name, "detector").stages for name in names}
        self._chooser_sources = {name: Fingerprint.of_stages(it) for name, it in self._choosers.items()}
        self._common = digest(environment(), plan.preprocess, plan.seed)
        self._loaded: dict[Model, Any] = {}

    def provenance(self) -> dict[str, Any]:
        sources = self._sources | {f"--mark {name}": it for name, it in self._chooser_sources.items()}
        methods = {
            name: {"source": source.digest, "libraries": source.libraries, "opaque": sorted(source.opaque)}
            for name, source in sources.items()
        }
        return {"environment": environment(), "methods": methods}

    def rows(self, task: Task, start: int = 0, death: Result | None = None) -> Iterator[Row | None]:
        """None once the record is loaded, then a row for each trial from `start`, whose result is `death`."""
        plan = self._plan
        try:
            with warnings.catch_warnings(record=True) as raised:
                whole = load_case(task.entry)
            checksum, names = checksum_of(whole), (task.entry.patient, signal_name(whole.record))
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
                    data = checksum if signal == Condition() else checksum_of(case)
                    weight = plan.weights.get((task.dataset, task.entry.rhythm), 1)
                    scorer, shown = Scorer(case, task.entry.rhythm, plan.tolerance, weight), signal
            except MissingLead as error:
                yield Row(_names(task, condition, contender, Result(NOT_APPLICABLE, str(error))))
                continue
            marks = condition.marks(case, plan.marks, seed) if contender.pipeline.takes("marks") else ()
            models = plan.models_for(contender, condition, task)
            result, stored = (
                (death, False) if death else self._result(task, contender, models, case, data, marks)
            )
            earlier = [str(w.message) for w in raised] + [
                w for m in models.values() for w in m.result.warnings
            ]
            result, death = replace(result, warnings=[*earlier, *result.warnings]), None
            row = self._scored(scorer, contender, result, marks)
            row.columns.update(_names(task, condition, contender, result), stored=stored, checksum=checksum)
            row.columns["trained_on"] = self._has_seen(contender, marks, names)
            row.columns["fold"] = plan.folds[task.entry.patient] if models else None
            if condition is not plan.conditions[0]:
                row.excerpts.clear()
            yield row

    def _has_seen(self, contender: Contender, marks: MarksSpec, names: tuple[str, ...]) -> bool:
        """Whether a method, or the detector that chooses its mark, came with weights from this patient."""
        stages = (*contender.pipeline.stages, *(self._choosers[marks] if isinstance(marks, str) else ()))
        return any(name in stage.method.trained_on for stage in stages for name in names)

    def _result(
        self,
        task: Task,
        contender: Contender,
        models: dict[int, Model],
        case: Case,
        data: str,
        marks: MarksSpec,
    ) -> tuple[Result, bool]:
        """The result, and whether it came from the store."""
        plan = self._plan
        if contender.outside is not None:
            return guarded(partial(self._outside_result, task, contender, case)), False
        for fit in (model.result for model in models.values() if model.result.status != OK):
            return Result(fit.status, f"in its fit: {fit.reason}", fit.traceback), False

        def run() -> Result:
            pipeline = self._fitted(contender.pipeline, models)
            return attempt(pipeline, case, marks, plan.preprocess, plan.seed, self._clock)

        chooser = [self._chooser_sources[marks]] if isinstance(marks, str) else []
        key = digest(self._common, data, marks, [model.digest for model in models.values()])
        return self._memory.answer(key, [self._sources[contender.name], *chooser], partial(guarded, run))

    def _fitted(self, pipeline: Pipeline, models: dict[int, Model]) -> Pipeline:
        stages = list(pipeline.stages)
        for place, model in models.items():
            if model not in self._loaded:
                self._loaded[model] = load_model(model.content, stages[place])
            stages[place] = with_model(stages[place], self._loaded[model])
        return Pipeline(tuple(stages))

    def _outside_result(self, task: Task, contender: Contender, case: Case) -> Result:
        assert contender.outside is not None
        covered = task.dataset in self._plan.covered[contender.name]
        waves = contender.outside.read(task.dataset, task.entry.name, case.record, covered)
        return Result(waves={name: values.tolist() for name, values in waves.items()})

    def _scored(self, scorer: Scorer, contender: Contender, result: Result, marks: MarksSpec) -> Row:
        times = {"seconds": result.seconds, "separation_seconds": result.separation_seconds}
        pipeline, row = (
            contender.pipeline,
            Row(times, result.figures, judges_rhythm=result.rhythms is not None),
        )
        given = () if isinstance(marks, str) else tuple(map(tuple, np.reshape(marks or (), (-1, 2)).tolist()))
        if given:
            row.columns["mark_start"], row.columns["mark_end"] = given[0]
        counted, scores = result.status != NOT_APPLICABLE or self._plan.count_refusals, {}
        if pipeline.detector or contender.outside:
            row.columns.update(scorer.no_wave(result))
            if counted:
                scores["detection"] = scorer.detection(result, given)
                columns, row.confusion = scorer.labels(result)
                row.columns.update(columns)
        # A separator that the detector does not follow may have refused on its own.
        if pipeline.separator and (result.waveform or result.status == FAILED or self._plan.count_refusals):
            scores["separation"] = scorer.separation(result)
        for kind, (columns, excerpt) in scores.items():
            row.columns.update(columns)
            if excerpt is not None and result.status == OK:
                row.excerpts[kind] = excerpt
        return row


def unscored_rows(plan: Plan, task: Task, result: Result) -> list[Row]:
    return [Row(_names(task, condition, contender, result)) for condition, contender in plan.trials]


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
