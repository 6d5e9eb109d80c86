"""One recording through one pipeline, a block at a time."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from atrialab._pipeline.prepare import describe_gaps, preprocessing_of
from atrialab.analysis._blocks import Block, Recipe, plan_blocks, run_block
from atrialab.analysis._defaults import name_of
from atrialab.analysis._findings import Findings
from atrialab.analysis._outputs import Outputs, describe_waves
from atrialab.analysis._part import Part
from atrialab.analysis._progress import Progress
from atrialab.analysis._summary import summarise
from atrialab.errors import AtrialabWarning
from atrialab.io._atomic import staged_folder
from atrialab.io._write_wfdb import record_name
from atrialab.record import FloatArray
from atrialab.report._figure import SECONDS_SHOWN
from atrialab.report._figure_scene import FAST_RHYTHMS, Scene, inside


@dataclass(frozen=True)
class Destination:
    """Where the outputs go. `figures` holds file endings such as "png"; no output replaces one of `keep`."""

    folder: Path
    figures: tuple[str, ...] = ("png",)
    stem: str | None = None
    keep: tuple[Path, ...] = ()


def analyze(part: Part, recipe: Recipe, to: Destination, progress: Progress) -> dict[str, Any]:
    """Write all outputs or none, and return the account that the JSON file holds."""
    recording, method = part.recording, name_of(recipe.pipeline)
    recipe = replace(recipe, marks=part.checked(recipe.marks))
    inputs = (*recording.files, *to.keep)
    outputs = Outputs(to.folder, to.stem or record_name(recording.name), recipe.pipeline, to.figures)
    outputs.check(inputs)
    blocks = _blocks(part, recipe, progress)
    # Most mistakes show in the first block, and then leave not even a folder behind.
    blocks = chain([next(blocks)], blocks)
    findings, shown = Findings(), None
    with staged_folder(to.folder, inputs) as stage:
        with ExitStack() as writers:
            atrial = None
            if recipe.pipeline.separator:
                writer = outputs.atrial_writer(stage, part.fs, recording.leads, part.span[0])
                atrial = writers.enter_context(writer)
            for block in blocks:
                findings.add(block)
                shown = _better_scene(shown, block)
                if atrial:
                    atrial.append(_atrial_leads(block))
        account = _account(part, recipe, findings)
        if recipe.pipeline.detector:
            outputs.write_waves(stage, findings.waves, part.fs)
        assert shown is not None
        outputs.write_figures(stage, shown, f"{recording.name}: {method}")
        return outputs.write_account(stage, account)


def _blocks(part: Part, recipe: Recipe, progress: Progress) -> Iterator[Block]:
    """A block to which the methods do not apply is skipped, unless they apply to none."""
    pipeline, cores = recipe.pipeline, plan_blocks(part, recipe.pipeline)
    hopeless = (pipeline.needs("marks") and not recipe.marks) or any(
        stage.method.min_leads > len(part.recording.leads) for stage in pipeline.stages
    )
    refusals = []
    for core in (
        cores if len(cores) == 1 or hopeless else progress.track(cores, part.recording.name, "blocks")
    ):
        block = run_block(part, core, recipe)
        if block.refusal:
            refusals.append((core.span[0], block.refusal))
            if hopeless or len(refusals) == len(cores):
                raise refusals[0][1]
        yield block
    if refusals:
        start, why = refusals[0]
        message = f"skipped {len(refusals)} of {len(cores)} blocks, the first at {start:.0f} s: {why}"
        warnings.warn(message, AtrialabWarning, stacklevel=2)


def _better_scene(best: Scene | None, block: Block) -> Scene:
    """The figure shows the first mark, or else the first waves, or else the first result."""

    def worth(scene: Scene) -> tuple[bool, ...]:
        has_waves = scene.detection is not None and len(scene.detection.times) > 0
        return bool(scene.marks), has_waves, bool(scene.detection or scene.separation)

    if best is not None and worth(block.scene) <= worth(best):
        return best
    return block.scene.cropped(*block.scene.window(SECONDS_SHOWN), copy=True)


def _atrial_leads(block: Block) -> FloatArray:
    """The core's samples, with those in a gap or a skipped block missing."""
    scene = block.scene.cropped(*block.core.span)
    if scene.separation is None:
        return np.full(scene.record.signal.shape, np.nan)
    if not scene.gaps:
        return scene.separation.atrial
    times = (np.arange(len(scene.record.signal)) + 0.5) / scene.record.fs
    return np.where(inside(times, scene.gaps)[:, None], np.nan, scene.separation.atrial)


def _account(part: Part, recipe: Recipe, findings: Findings) -> dict[str, Any]:
    pipeline, spans, waves = recipe.pipeline, findings.spans, findings.waves
    if spans["gaps"]:
        gaps = tuple((start, end) for start, end in spans["gaps"])
        warnings.warn(describe_gaps(gaps), AtrialabWarning, stacklevel=3)
    preprocessing = preprocessing_of(recipe.preprocess)
    return {
        "record": part.recording.name,
        "fs": part.fs,
        "leads": part.recording.leads,
        "start": part.span[0],
        "end": part.span[1],
        "method": name_of(pipeline),
        "separator": pipeline.separator and str(pipeline.separator),
        "preprocessing": preprocessing and vars(preprocessing),
        "seed": recipe.seed,
        "summary": vars(summarise(findings, pipeline.detector is not None)),
        "reason": None if len(waves) else next(iter(findings.reasons), None),
        **{kind: spans[kind] for kind in ("marks", "gaps", "skipped", *FAST_RHYTHMS)},
        **describe_waves(waves if pipeline.detector else None),
        "beats": findings.beats["times"].round(6),
        "validation": findings.validation,
    }
