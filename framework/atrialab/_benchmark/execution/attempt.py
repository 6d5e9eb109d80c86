"""Runs one pipeline on one record, and turns whatever happens into a result."""

import numbers
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from atrialab._benchmark.excerpt import sketch_of
from atrialab._benchmark.execution.stopwatch import Stopwatch
from atrialab._benchmark.result import FAILED, NOT_APPLICABLE, Result
from atrialab._pipeline.marks import MarksSpec
from atrialab._pipeline.prepare import PreprocessSpec, prepare
from atrialab._pipeline.resolve import Pipeline, Stage
from atrialab._pipeline.run import Outcome, run_pipeline
from atrialab.datasets import Case
from atrialab.errors import AtrialabError, NotApplicable, PluginError
from atrialab.evaluation._waveform import score_waveform
from atrialab.record import Record

_HOST = str(Path(__file__).parents[2] / "_")[:-1]


def guarded(make: Callable[[], Result]) -> Result:
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("default", UserWarning)
        try:
            result = make()
        except NotApplicable as refusal:
            result = Result(NOT_APPLICABLE, str(refusal))
        except PluginError:
            # Such as a missing extra: it is no fault of this record, and every other would meet it too.
            raise
        except (Exception, SystemExit) as error:
            result = Result(FAILED, *explain(error))
    result.warnings = list(dict.fromkeys(str(warning.message) for warning in raised))
    return result


def explain(error: BaseException) -> tuple[str, str]:
    """An error in one line, and its traceback from the first frame outside the host."""
    report = traceback.TracebackException.from_exception(error)
    del report.stack[: next((n for n, f in enumerate(report.stack) if not f.filename.startswith(_HOST)), 0)]
    line = str(error) if isinstance(error, AtrialabError) else "".join(report.format_exception_only())
    return " ".join(line.split()), "".join(report.format())


def attempt(
    pipeline: Pipeline, case: Case, marks: MarksSpec, preprocess: PreprocessSpec, seed: int, clock: Stopwatch
) -> Result:
    if pipeline.needs("marks") and not marks:
        raise NotApplicable("it needs a mark, and has none on this record")
    essential, others = _split(pipeline, case.truth.atrial is not None)
    filtered = isinstance(marks, str) or not all(stage.method.raw for stage in pipeline.stages)
    # A copy, so that no method can spoil the record for the next.
    record = Record(case.record.signal, case.record.fs, case.record.leads)
    result, made, notes = Result(), Outcome(), []

    def run(stage: Stage) -> None:
        started = clock.seconds
        more = run_pipeline(
            Pipeline((stage,)), prepared, made.marks or marks, seed, made.separation, made.detection
        )
        if stage.method.kind == "separator" and pipeline.detector:
            # A separator that is handed the detector's waves needs the time that it took to find them.
            is_handed_waves = made.detection is not None and "detection" in stage.method.inputs
            result.separation_seconds = clock.seconds - (0 if is_handed_waves else started - preprocessing)
        made.marks, made.separation, made.detection = (
            more.marks or made.marks,
            more.separation,
            more.detection,
        )
        made.figures |= more.figures

    with clock.running():
        prepared = prepare(record, filtered and preprocess)
        preprocessing = clock.seconds
        for stage in essential:
            run(stage)
        result.seconds = clock.seconds
        for stage in others:
            try:
                if made.separation is not None or not stage.method.inputs.get("separation"):
                    run(stage)
            except NotApplicable as refusal:
                notes.append(f"{stage.method.kind} {stage} does not apply: {refusal}")
    result.reason = "; ".join(filter(None, [getattr(made.detection, "reason", None), *notes]))
    if made.detection is not None:
        arrays = {name: getattr(made.detection, name) for name in ("times", "onsets", "offsets")}
        result.waves = {name: array.tolist() for name, array in arrays.items() if array is not None}
        result.rhythms = None if made.detection.rhythms is None else list(map(list, made.detection.rhythms))
    if made.separation is not None and case.truth.atrial is not None:
        result.waveform = score_waveform(case.truth.atrial, made.separation.atrial, record)
        result.sketch = sketch_of(made.separation.atrial, case)
    result.figures = {
        f"{validator}.{name}": bool(value) if isinstance(value, bool | np.bool_) else _number_or_text(value)
        for validator, figures in made.figures.items()
        for name, value in figures.items()
        if isinstance(value, numbers.Real | np.bool_ | str)
    }
    return result


def _number_or_text(value: Any) -> float | str:
    return str(value) if isinstance(value, str) else float(value)


def _split(pipeline: Pipeline, has_true_signal: bool) -> tuple[list[Stage], list[Stage]]:
    """The stages that make the answer and are timed, and those whose refusal leaves the answer standing."""
    separator, detector, validators = pipeline.separator, pipeline.detector, pipeline.of_kind("validator")
    if separator and detector and "separation" not in detector.method.inputs:
        wanted = has_true_signal or any("separation" in stage.method.inputs for stage in validators)
        return [detector], [separator] * wanted + validators
    makers = [stage for stage in (separator, detector) if stage]
    return (makers, validators) if makers else (validators, [])
