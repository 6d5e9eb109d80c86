"""The three calls that take a raw record to a result."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from atrialab._pipeline.marks import MarksSpec
from atrialab._pipeline.prepare import PreprocessSpec, prepare
from atrialab._pipeline.resolve import PipelineSpec, parse_pipeline
from atrialab._pipeline.returns import as_detection
from atrialab._pipeline.run import Outcome, run_pipeline
from atrialab._plugins.declare import Kind
from atrialab.errors import AtrialabWarning, InputError, MethodError
from atrialab.io import as_record
from atrialab.results import Detection, Separation


def separate(
    record: Any,
    method: PipelineSpec,
    *,
    marks: MarksSpec = None,
    detection: Detection | None = None,
    preprocess: PreprocessSpec = True,
    fs: float | None = None,
    seed: int = 0,
    **parameters: Any,
) -> Separation:
    """Estimate the atrial activity, on the record's own time axis and leads.

    Args:
        record: A raw Record, or an array or pandas object in millivolts.
        method: A separator's name, or a declared function.
        marks: (start, end) pairs in seconds, each around one atrial wave, or "auto".
        detection: An earlier result of `detect`, for a separator that can use the waves and the rhythm.
        preprocess: False for none; a `Preprocessing` or a mapping of its settings to change it.
        fs: The sampling rate, if `record` is an array.
        seed: For methods that draw random numbers.
        **parameters: Handed to the method.
    """
    outcome = _run("separator", record, method, marks, preprocess, fs, seed, parameters, None, detection)
    found = outcome.separation
    assert found is not None
    return found


def detect(
    record: Any,
    method: PipelineSpec,
    *,
    marks: MarksSpec = None,
    separation: Separation | None = None,
    preprocess: PreprocessSpec = True,
    fs: float | None = None,
    seed: int = 0,
    **parameters: Any,
) -> Detection:
    """Find the atrial waves.

    Args:
        record: A raw Record, or an array or pandas object in millivolts.
        method: A detector such as "auto", or a pipeline such as "sumer+threshold(level=0.4)".
        marks: (start, end) pairs in seconds, each around one atrial wave, or "auto".
        separation: An earlier result of `separate`, for a detector that follows one.
        preprocess: False for none; a `Preprocessing` or a mapping of its settings to change it.
        fs: The sampling rate, if `record` is an array.
        seed: For methods that draw random numbers.
        **parameters: Each is handed to the method that has it.
    """
    found = _run("detector", record, method, marks, preprocess, fs, seed, parameters, separation).detection
    assert found is not None
    return found


def validate(
    record: Any,
    method: PipelineSpec,
    *,
    marks: MarksSpec = None,
    separation: Separation | None = None,
    detection: Detection | None = None,
    preprocess: PreprocessSpec = True,
    fs: float | None = None,
    seed: int = 0,
    **parameters: Any,
) -> Mapping[str, Any]:
    """Judge a separation or a detection without knowing the truth. Returns the figures by name.

    Args:
        record: The raw record that the results came from.
        method: A validator such as "spectral", or a pipeline such as "stc+spectral".
        marks: (start, end) pairs in seconds, or "auto".
        separation: A result of `separate`.
        detection: A result of `detect`.
        preprocess: False for none; a `Preprocessing` or a mapping of its settings to change it.
        fs: The sampling rate, if `record` is an array.
        seed: For methods that draw random numbers.
        **parameters: Each is handed to the method that has it.
    """
    outcome = _run(
        "validator", record, method, marks, preprocess, fs, seed, parameters, separation, detection
    )
    return {name: value for figures in outcome.figures.values() for name, value in figures.items()}


def _run(
    kind: Kind,
    data: Any,
    method: PipelineSpec,
    marks: MarksSpec,
    preprocess: PreprocessSpec,
    fs: float | None,
    seed: int,
    parameters: Mapping[str, Any],
    separation: Separation | None = None,
    detection: Detection | None = None,
) -> Outcome:
    pipeline = parse_pipeline(method, kind).with_parameters(parameters)
    record = as_record(data, fs)
    if detection is not None:
        if not isinstance(detection, Detection) or detection.times.max(initial=0) > record.duration:
            raise InputError("detection must be the result of atrialab.detect on this record")
        if kind != "separator":
            separation = separation or detection.separation
        elif not pipeline.takes("detection"):
            warnings.warn(f"{pipeline} takes no detection, so it is ignored", AtrialabWarning, stacklevel=3)
        else:
            # It may have been made by hand, as from annotations.
            try:
                detection = as_detection(detection, record)
            except MethodError as error:
                raise InputError(f"the detection cannot be used: {error}") from None
    if separation is not None:
        if not isinstance(separation, Separation) or separation.atrial.shape != record.signal.shape:
            raise InputError("separation must be the result of atrialab.separate on this record")
        if marks is None and pipeline.takes("marks"):
            marks = separation.marks
    if marks is not None and np.size(np.asarray(marks, object)) and not pipeline.takes("marks"):
        warnings.warn(f"{pipeline} takes no marks, so they are ignored", AtrialabWarning, stacklevel=3)
    return run_pipeline(pipeline, prepare(record, preprocess), marks, seed, separation, detection)
