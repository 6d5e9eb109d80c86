"""One recording through one pipeline, a block at a time."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atrialab._pipeline.marks import MarksSpec
from atrialab._pipeline.prepare import Prepared, PreprocessSpec, describe_gaps, preprocessing_of
from atrialab._pipeline.resolve import PipelineSpec, parse_pipeline
from atrialab._pipeline.run import run_pipeline
from atrialab.analysis._analysis import Analysis
from atrialab.analysis._blocks import Answer, Block, plan_blocks, read_block, run_block
from atrialab.analysis._measures.findings import Findings, examine, joined
from atrialab.analysis._measures.limits import Limits
from atrialab.analysis._outputs import check_outputs, output_paths
from atrialab.analysis._part import Part, Reading
from atrialab.analysis._progress import Progress
from atrialab.analysis._recipe import UNMARKED, Recipe, chosen_pipeline, name_of
from atrialab.analysis._signals import InMemory, OnDisk, atrial_leads
from atrialab.analysis._spans import without
from atrialab.analysis._tracing import FAST_RHYTHMS
from atrialab.analysis._workers import check_jobs, count_workers, spread
from atrialab.errors import AtrialabWarning, InputError, NotApplicable
from atrialab.io._write_wfdb import SignalSpool, record_name


def analyze(
    record: Any,
    method: PipelineSpec | None = None,
    marks: MarksSpec = (),
    exclude: Sequence[Sequence[float]] | Sequence[float] | None = (),
    *,
    start: float = 0.0,
    end: float | None = None,
    leads: Sequence[str] | None = None,
    fs: float | None = None,
    units: str | None = None,
    preprocess: PreprocessSpec = True,
    limits: Mapping[str, float] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    **parameters: Any,
) -> Analysis:
    """Find a recording's atrial waves and atrial signal, and measure them, as `atrialab analyze` does.

    Nothing is written until `Analysis.save`. A long recording goes through in blocks, on every core. Every
    time counts from the start of the file, also with `start`.

    Args:
        record: A file's path, a raw Record, an opened Recording, or an array or pandas object.
        method: A pipeline such as "cwt" or "sumer+threshold". By default "auto", or "matched" with marks.
        marks: (start, end) pairs in seconds, each around one atrial wave, or "auto".
        exclude: (start, end) pairs in seconds that the methods do not see and no figure counts.
        start: Where to begin, in seconds.
        end: Where to stop, in seconds; by default at the recording's end.
        leads: Use only these leads.
        fs: The sampling rate in hertz, for an array or a file that gives none.
        units: What a file's values are, as for `read`.
        preprocess: False for none; a `Preprocessing` or a mapping of its settings to change it.
        limits: Changes what counts as an episode or as premature, as in `{"pause": 3}`. The names are
            `prematurity`, `tachycardia_waves`, `tachycardia_rate`, `pause`, `block_waves`, `block_interval`.
        seed: For methods that draw random numbers.
        jobs: The most processes for a long recording; by default one for each core. No result depends on it.
        **parameters: The methods' own parameters.

    Raises:
        InputError: The recording or an argument is wrong.
        NotApplicable: The method cannot work on any part of the recording.
    """
    check_jobs(jobs)
    part = Reading(fs, units, leads, start, end, exclude).open(record)
    checked = part.checked(marks)
    pipeline = chosen_pipeline(method, parameters, bool(checked))
    return analyze_part(part, Recipe(pipeline, checked, preprocess, seed, Limits.chosen(limits)), jobs)


@dataclass(frozen=True)
class Destination:
    """Where the outputs go. `figures` holds file endings such as "png"; no output replaces one of `keep`."""

    folder: Path
    figures: tuple[str, ...] = ("png",)
    stem: str | None = None
    keep: tuple[Path, ...] = ()


def analyze_into(
    to: Destination, part: Part, recipe: Recipe, jobs: int | None = None, progress: Progress | None = None
) -> dict[str, Any]:
    """Analyse and save, and return the JSON object. A place that will not do is refused before the work."""
    stem, pipeline = to.stem or record_name(part.recording.name), recipe.pipeline
    paths = output_paths(
        to.folder, stem, to.figures, waves=bool(pipeline.detector), atrial=bool(pipeline.separator)
    )
    check_outputs(paths, (*part.recording.files, *to.keep))
    # The temporary folder may be small, or in memory. A mistake should not leave even the outputs' folder.
    scratch = next(folder for folder in (to.folder, *to.folder.absolute().parents) if folder.exists())
    if not (scratch.is_dir() and os.access(scratch, os.W_OK)):
        why = "permission denied" if scratch.is_dir() else f"{scratch} is not a folder"
        raise InputError(f"cannot write into {to.folder}: {why}; choose another place")
    return analyze_part(part, recipe, jobs, progress, scratch)._save(to.folder, stem, to.figures, to.keep)


def analyze_part(
    part: Part,
    recipe: Recipe,
    jobs: int | None = None,
    progress: Progress | None = None,
    scratch: Path | None = None,
) -> Analysis:
    """A long record's atrial signal waits in a nameless file in `scratch`, or the temporary folder."""
    recipe, pipeline = replace(recipe, marks=part.checked(recipe.marks)), recipe.pipeline
    preprocessing, cores = preprocessing_of(recipe.preprocess), plan_blocks(part, pipeline)
    separator = pipeline.separator and str(pipeline.separator)
    signals: InMemory | OnDisk
    is_hopeless = (pipeline.needs("marks") and not recipe.marks) or any(
        stage.method.min_leads > len(part.recording.leads) for stage in pipeline.stages
    )
    if len(cores) == 1 or is_hopeless:
        answer = run_block(read_block(part, cores[0], recipe), recipe)
        if answer.refusal:
            raise answer.refusal
        blocks, signals = [_findings(answer, part.span, recipe)], InMemory(answer.tracing)
    else:
        keeps_signal = separator and not recipe.only_summary
        atrial = SignalSpool(len(part.recording.leads), scratch) if keeps_signal else None
        blocks = _in_blocks(part, cores, recipe, atrial, jobs, progress)
        signals = OnDisk(part, recipe.preprocess, atrial, separator or "")
    findings = joined(blocks, part.excluded, recipe.limits)
    if findings.spans["gaps"]:
        warnings.warn(describe_gaps(findings.spans["gaps"]), AtrialabWarning, stacklevel=3)
    about = {
        "record": part.recording.name,
        "fs": part.fs,
        "leads": part.recording.leads,
        "start": part.span[0],
        "end": part.span[1],
        "method": name_of(pipeline),
        "separator": separator,
        "preprocessing": preprocessing and vars(preprocessing),
        "seed": recipe.seed,
        "limits": asdict(recipe.limits),
    }
    return Analysis(about, findings, signals, part.recording.files)


def _in_blocks(
    part: Part,
    cores: list[Part],
    recipe: Recipe,
    atrial: SignalSpool | None,
    jobs: int | None,
    progress: Progress | None,
) -> list[Findings]:
    """A block to which the methods do not apply is skipped, unless they apply to none."""
    blocks, refusals = [], []
    work = partial(_analyze_block, recipe, atrial is not None)
    read = (read_block(part, core, recipe) for core in cores)
    with closing(spread(work, read, count_workers(jobs, len(cores)))) as results:
        shown = progress.track(results, len(cores), part.recording.name, "blocks") if progress else results
        for findings, samples in shown:
            blocks.append(findings)
            if atrial is not None and samples is not None:
                atrial.append(samples)
            if without(findings.spans["skipped"], part.excluded):
                refusals.append(findings)
    if refusals and all(block.spans["skipped"] for block in blocks):
        raise NotApplicable(refusals[0].reason)
    if refusals:
        start, why = refusals[0].span[0], refusals[0].reason
        message = f"skipped {len(refusals)} of {len(cores)} blocks, the first at {start:.0f} s: {why}"
        warnings.warn(message, AtrialabWarning, stacklevel=4)
    return blocks


def _analyze_block(
    recipe: Recipe, keeps_signal: bool, block: Block
) -> tuple[Findings, NDArray[np.float32] | None]:
    answer = run_block(block, recipe)
    samples = atrial_leads(answer.tracing.cropped(*block.core)).astype(np.float32) if keeps_signal else None
    return _findings(answer, block.core, recipe), samples


def _findings(answer: Answer, core: tuple[float, float], recipe: Recipe) -> Findings:
    tracing = answer.tracing
    if tracing.separation is None and any(tracing.spans_of(rhythm) for rhythm in FAST_RHYTHMS):
        # A detector that was named alone has found f-waves, which only an atrial signal can measure.
        with suppress(NotApplicable):
            prepared = Prepared(tracing.record, tracing.gaps, tracing.record)
            outcome = run_pipeline(
                parse_pipeline(UNMARKED, "separator"), prepared, detection=tracing.detection
            )
            tracing = replace(tracing, separation=outcome.separation)
    refusal = str(answer.refusal) if answer.refusal else None
    return examine(tracing, core, recipe.limits, answer.figures, refusal)
