"""Runs one pipeline on one record, and turns whatever happens into a result."""

import numbers
import traceback
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from atrialab._benchmark.excerpt import sketch_of
from atrialab._benchmark.execution.stopwatch import Stopwatch
from atrialab._benchmark.result import FAILED, NOT_APPLICABLE, Result
from atrialab._pipeline.marks import MarksSpec
from atrialab._pipeline.prepare import PreprocessSpec, prepare
from atrialab._pipeline.resolve import Pipeline, Stage
from atrialab._pipeline.run import run_pipeline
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
    with clock.running():
        prepared = prepare(record, filtered and preprocess)
        made = run_pipeline(essential, prepared, marks, seed)
        result = Result(seconds=clock.seconds)
        notes = [made.detection.reason or ""] if made.detection else []
        for stage in others:
            run = partial(run_pipeline, Pipeline((stage,)), prepared, made.marks or marks, seed)
            try:
                if stage.method.inputs.get("separation") and made.separation is None:
                    continue
                more = run(made.separation, made.detection)
            except NotApplicable as refusal:
                notes.append(f"{stage.method.kind} {stage} does not apply: {refusal}")
            else:
                made.separation, made.figures = more.separation, made.figures | more.figures
    result.reason = "; ".join(filter(None, notes))
    if made.detection is not None:
        arrays = {name: getattr(made.detection, name) for name in ("times", "onsets", "offsets")}
        result.waves = {name: array.tolist() for name, array in arrays.items() if array is not None}
    if made.separation is not None and case.truth.atrial is not None:
        result.waveform = score_waveform(case.truth.atrial, made.separation.atrial, record)
        result.sketch = sketch_of(made.separation.atrial, case)
    result.figures = {
        f"{validator}.{name}": float(value)
        for validator, figures in made.figures.items()
        for name, value in figures.items()
        if isinstance(value, numbers.Real | np.bool_)
    }
    return result


def _split(pipeline: Pipeline, has_true_signal: bool) -> tuple[Pipeline, list[Stage]]:
    """The stages that make the answer and are timed, and those whose refusal leaves the answer standing."""
    separator, detector, validators = pipeline.separator, pipeline.detector, pipeline.of_kind("validator")
    if separator and detector and "separation" not in detector.method.inputs:
        wanted = has_true_signal or any("separation" in stage.method.inputs for stage in validators)
        return Pipeline((detector,)), [separator] * wanted + validators
    makers = tuple(stage for stage in (separator, detector) if stage)
    return (Pipeline(makers), validators) if makers else (pipeline, [])
