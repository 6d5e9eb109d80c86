"""One recording through one pipeline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from atrialab._marks import MarksSpec
from atrialab._pipeline import Pipeline
from atrialab._prepare import PreprocessSpec, prepare, preprocessing_of
from atrialab._run import run_pipeline
from atrialab.analysis._outputs import Outputs, describe_waves
from atrialab.io._atomic import staged_folder
from atrialab.io._write_wfdb import record_name
from atrialab.record import Record
from atrialab.report._figure_scene import Scene


@dataclass(frozen=True)
class Settings:
    """How to analyse, and where the outputs go. `figures` holds file endings such as "png"."""

    pipeline: Pipeline
    out: Path
    marks: MarksSpec = None
    preprocess: PreprocessSpec = True
    seed: int = 0
    figures: tuple[str, ...] = ("png",)


def analyze(record: Record, settings: Settings, inputs: Sequence[Path] = ()) -> dict[str, Any]:
    """Write all outputs or none, and return the account that the JSON file holds."""
    pipeline = settings.pipeline
    outputs = Outputs(settings.out, record_name(record.name), pipeline, settings.figures)
    outputs.check(inputs)
    prepared = prepare(record, settings.preprocess)
    outcome = run_pipeline(pipeline, prepared, settings.marks, settings.seed)
    preprocessing = preprocessing_of(settings.preprocess)
    account = {
        "record": record.name,
        "fs": record.fs,
        "leads": record.leads,
        "start": 0.0,
        "end": record.duration,
        "method": str(pipeline),
        "preprocessing": preprocessing and vars(preprocessing),
        "seed": settings.seed,
        "marks": outcome.marks,
        "gaps": prepared.gaps,
        **describe_waves(outcome.detection),
        "validation": outcome.figures,
    }
    with staged_folder(settings.out, inputs) as stage:
        if outcome.separation is not None:
            with outputs.atrial_writer(stage, record.fs, record.leads, 0.0) as atrial:
                atrial.append(outcome.separation.atrial)
        if outcome.detection is not None:
            outputs.write_waves(stage, outcome.detection, record.fs)
        scene = Scene(prepared.record, outcome.marks, prepared.gaps, outcome.separation, outcome.detection)
        outputs.write_figures(stage, scene, record.name)
        return outputs.write_account(stage, account)
