"""Cuts a long recording into blocks, and runs a pipeline on one of them."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from atrialab._pipeline.marks import MarksSpec
from atrialab._pipeline.prepare import Prepared, prepare
from atrialab._pipeline.resolve import Pipeline
from atrialab._pipeline.run import Outcome, check_duration, run_pipeline
from atrialab.analysis._part import Part
from atrialab.analysis._recipe import Recipe
from atrialab.analysis._tracing import FAST_RHYTHMS, Tracing
from atrialab.errors import AtrialabWarning, NotApplicable
from atrialab.record import FloatArray, Marks, Record

# A block is read with this many seconds more on each side: filters settle, and methods see a rhythm, in less.
_OVERLAP = 15.0
_MARK_CONTEXT = 5.0
_MOST_CARRIED_MARKS = 16
# Samples × leads. Methods make some twenty copies of a block, and a whole record costs them about six.
_BLOCK_VALUES = 2_000_000
_MOST_VALUES_IN_ONE_PIECE = 12_000_000
# The longest leaves the half-hour records of the public databases whole.
_BLOCK_SECONDS = (60.0, 1860.0)


@dataclass(frozen=True, eq=False)
class Block:
    """What the methods need of a block, in a form that can go to another process.

    Attributes:
        raw: The block, its overlap, and the stretches around the marks, laid end to end.
        marks: Timed from the start of `raw`.
        origin: The time of the file at which `raw` would begin, if it were one stretch.
        core: The block's own span of the file.
        shown: The same with the overlap.
    """

    raw: Record
    marks: MarksSpec
    origin: float
    core: tuple[float, float]
    shown: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Answer:
    """What came of a block and its overlap. `refusal` is why the methods did not apply."""

    tracing: Tracing
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)
    refusal: NotApplicable | None = None


def plan_blocks(part: Part, pipeline: Pipeline) -> list[Part]:
    """Equal blocks that tile the part. A method that cannot take it is refused here, before any reading."""
    values_a_second = part.fs * len(part.recording.leads)
    methods = [stage.method for stage in pipeline.stages]
    # A validator's figures hold for whatever it is handed, so it never stands in the way of blocks.
    if whole := [method for method in methods if not method.blockwise and method.kind != "validator"]:
        for method in methods:
            check_duration(method, part.duration)
        if part.duration > (limit := _MOST_VALUES_IN_ONE_PIECE / values_a_second):
            raise NotApplicable(
                f"{whole[0].name} cannot work in blocks, so it takes at most {math.floor(limit)} s of these "
                f"leads, and the record has {part.duration:g} s; select a part with --start and --end, "
                "or leave out -m"
            )
        return [part]
    seconds = float(np.clip(_BLOCK_VALUES / values_a_second, *_BLOCK_SECONDS))
    limit = _longest_piece(pipeline)
    if part.duration <= min(seconds, limit):
        return [part]
    # Half of a method's own limit is left for the overlap and the marks.
    count = math.ceil(part.duration / min(seconds, limit / 2))
    edges = np.linspace(part.first, part.stop, count + 1).round().astype(int).tolist()
    return [replace(part, first=first, stop=stop) for first, stop in pairwise(edges)]


def read_block(part: Part, core: Part, recipe: Recipe) -> Block:
    limit = _longest_piece(recipe.pipeline)
    shown = part.around(*core.span, min(_OVERLAP, limit / 8))
    marks = recipe.marks if recipe.pipeline.takes("marks") else ()
    given = () if isinstance(marks, str) else _nearest(marks, shown)
    context = min(_MARK_CONTEXT, limit / 10 / max(len(given), 1))
    spliced = _Spliced([shown, *(part.around(*mark, context) for mark in given)])
    placed = marks if isinstance(marks, str) else [[spliced.place(time) for time in mark] for mark in given]
    origin = shown.span[0] - spliced.place(shown.span[0])
    return Block(spliced.read(), placed, origin, core.span, shown.span)


def run_block(block: Block, recipe: Recipe) -> Answer:
    is_empty = np.isnan(block.raw.signal[0]).all() and np.isnan(block.raw.signal).all()
    with warnings.catch_warnings():
        # Its times count from the block's start. The caller names the gaps of the whole part.
        warnings.filterwarnings("ignore", "" if is_empty else "gap in the signal", AtrialabWarning)
        prepared = prepare(block.raw, recipe.preprocess)
    gaps = ((0.0, block.raw.duration),) if is_empty else prepared.gaps
    tracing = Tracing(prepared.record, gaps=gaps, origin=block.origin)
    try:
        outcome = _run_methods(recipe, prepared, block.marks)
    except NotApplicable as refusal:
        # The traceback would keep the block's arrays alive.
        return Answer(tracing.cropped(*block.shown), refusal=refusal.with_traceback(None))
    detection = outcome.detection
    separation = outcome.separation or (detection.separation if detection else None)
    tracing = replace(tracing, marks=outcome.marks, separation=separation, detection=detection)
    return Answer(tracing.cropped(*block.shown), outcome.figures)


def _run_methods(recipe: Recipe, prepared: Prepared, marks: MarksSpec) -> Outcome:
    """A detector that follows no separator goes first, so that the separator is handed its waves."""
    pipeline, detector = recipe.pipeline, recipe.pipeline.detector
    if detector is None or "separation" in detector.method.inputs:
        return run_pipeline(pipeline, prepared, marks, recipe.seed)
    first = run_pipeline(Pipeline((detector,)), prepared, marks, recipe.seed)
    assert first.detection is not None
    validators = Pipeline(tuple(pipeline.of_kind("validator")))
    has_f_waves = any(span.label in FAST_RHYTHMS for span in first.detection.rhythms or ())
    needs_signal = not recipe.only_summary or has_f_waves or validators.takes("separation")
    rest = Pipeline((*(pipeline.of_kind("separator") if needs_signal else ()), *validators.stages))
    then = run_pipeline(rest, prepared, first.marks or marks, recipe.seed, detection=first.detection)
    return replace(then, marks=first.marks or then.marks)


def _longest_piece(pipeline: Pipeline) -> float:
    return min((stage.method.max_duration or math.inf for stage in pipeline.stages), default=math.inf)


def _nearest(marks: Marks, shown: Part) -> Marks:
    """All the marks inside the block, and the nearest of the others."""
    start, end = shown.span
    distances = [max(start - mark[1], mark[0] - end, 0) for mark in marks]
    ranked = sorted(zip(distances, marks, strict=True))
    return tuple(mark for _, mark in ranked[: distances.count(0) + _MOST_CARRIED_MARKS])


class _Spliced:
    """Stretches of one recording, laid end to end in the order of time."""

    def __init__(self, stretches: list[Part]) -> None:
        self._stretches: list[Part] = []
        for stretch in sorted(stretches, key=lambda stretch: stretch.first):
            if self._stretches and stretch.first <= (last := self._stretches[-1]).stop:
                self._stretches[-1] = replace(last, stop=max(last.stop, stretch.stop))
            else:
                self._stretches.append(stretch)

    def place(self, time: float) -> float:
        """Where a time of the file falls in the spliced record."""
        return sum(float(np.clip(time - each.span[0], 0, each.duration)) for each in self._stretches)

    def read(self) -> Record:
        first, *others = (stretch.read() for stretch in self._stretches)
        if not others:
            return first
        signals, second = [first.signal], math.ceil(first.fs)
        for record in others:
            # A step between two baselines would ring through the filters.
            step = _level(signals[-1][-second:]) - _level(record.signal[:second])
            signals.append(record.signal + step)
        return Record._adopt(np.concatenate(signals), first.fs, first.leads)


def _level(signal: FloatArray) -> FloatArray:
    return np.ma.median(np.ma.masked_invalid(signal), axis=0).filled(0.0)
