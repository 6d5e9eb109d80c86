"""How a recording is analysed, and the methods that run when a user names none."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from atrialab._pipeline.prepare import PreprocessSpec
from atrialab._pipeline.resolve import Pipeline, PipelineSpec, _split, parse_pipeline, require_complete
from atrialab.analysis._measures.limits import Limits
from atrialab.errors import AtrialabWarning, InputError
from atrialab.record import Marks

UNMARKED = "auto"
MARKED = "matched"


@dataclass(frozen=True)
class Recipe:
    """Marks count from the start of the file. With `only_summary`, the atrial signal is not kept."""

    pipeline: Pipeline
    marks: Marks | str = ()
    preprocess: PreprocessSpec = True
    seed: int = 0
    limits: Limits = field(default_factory=Limits)
    only_summary: bool = False


def chosen_pipeline(method: PipelineSpec | None, parameters: Mapping[str, Any], marked: bool) -> Pipeline:
    if method is not None:
        pipeline = _parsed(method)
    else:
        pipeline = beside(UNMARKED, parse_pipeline(MARKED)) if marked else parse_pipeline(UNMARKED)
    pipeline = pipeline.with_parameters(parameters)
    require_complete(pipeline)
    if marked and not pipeline.takes("marks"):
        warnings.warn(f"{pipeline} takes no marks, so they are ignored", AtrialabWarning, stacklevel=3)
    return pipeline


def _parsed(method: PipelineSpec) -> Pipeline:
    """Here a separator that takes a detection may also stand before a detector that follows none."""
    try:
        return parse_pipeline(method)
    except InputError:
        parts: Any = method if isinstance(method, list | tuple) else [method]
        pieces = [piece for part in parts for piece in (_split(part) if isinstance(part, str) else [part])]
        if len(pieces) > 1:
            with suppress(InputError):
                detector = parse_pipeline(pieces[1], "detector").stages
                later = parse_pipeline(pieces[2:], "validator").stages if pieces[2:] else ()
                pipeline = beside(pieces[0], Pipeline((*detector, *later)))
                if "detection" in pipeline.stages[0].method.inputs and len(pipeline.stages) == len(pieces):
                    return pipeline
        raise


def beside(separator: PipelineSpec, pipeline: Pipeline) -> Pipeline:
    """Add a separator for the atrial signal alone to a pipeline whose detector does not follow one."""
    return Pipeline((*parse_pipeline(separator, "separator").stages, *pipeline.stages))


def name_of(pipeline: Pipeline) -> str:
    """The text that `-m` takes, which leaves out a separator that comes with the detector unasked."""
    separator, detector = pipeline.separator, pipeline.detector
    if separator and detector:
        names = separator.method.name, detector.method.name
        if names[0] == names[1] or names == (UNMARKED, MARKED):
            return str(Pipeline(pipeline.stages[1:]))
    return str(pipeline)
