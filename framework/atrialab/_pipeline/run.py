"""Runs a pipeline on a prepared record: checks each method's needs, calls it, completes its result."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from atrialab._pipeline import returns
from atrialab._pipeline.marks import MarksSpec, checked_marks, mark_on_best_wave
from atrialab._pipeline.prepare import Prepared
from atrialab._pipeline.resolve import Pipeline, Stage, parse_pipeline, require_complete
from atrialab._plugins.declare import Method, declaration_of
from atrialab.errors import InputError, MethodError, NotApplicable
from atrialab.record import Marks, Record
from atrialab.registry import default_registry
from atrialab.results import Detection, Separation


@dataclass
class Outcome:
    """All that a pipeline made. `figures` holds each validator's mapping under its name."""

    marks: Marks = ()
    separation: Separation | None = None
    detection: Detection | None = None
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)


def run_pipeline(
    pipeline: Pipeline,
    prepared: Prepared,
    marks: MarksSpec = None,
    seed: int = 0,
    separation: Separation | None = None,
    detection: Detection | None = None,
) -> Outcome:
    given = {"separation": separation, "detection": detection}
    require_complete(pipeline, [name for name, result in given.items() if result is not None])
    for stage in pipeline.stages:
        check_record(stage.method, prepared)
    used_marks = resolve_marks(marks, prepared, seed) if pipeline.takes("marks") else ()
    outcome = Outcome(used_marks, separation, detection)
    for stage in pipeline.stages:
        try:
            _run_stage(stage, prepared, outcome, seed)
        except MethodError as error:
            method = stage.method
            # A worker gets a copy of the declaration, and the registry knows only the original.
            registered = declaration_of(method.function) or method
            origin = default_registry().origins.get(registered, method.function.__module__)
            raise MethodError(f"{method.kind} {method.name!r} of {origin}: {error}") from None
    return outcome


def resolve_marks(marks: MarksSpec, prepared: Prepared, seed: int = 0) -> Marks:
    """Check given marks. A detector's name, such as "auto", stands for the best wave that it finds."""
    record = prepared.record
    if isinstance(marks, str):
        if default_registry().find("detector", marks) is None:
            raise InputError(f"marks must be (start, end) pairs in seconds, or 'auto', not {marks!r}")
        found = run_pipeline(parse_pipeline(marks, "detector"), prepared, seed=seed).detection
        assert found is not None
        return mark_on_best_wave(found, record)
    checked = checked_marks(marks, record.duration, record.fs)
    for start, end in checked:
        if any(first <= start and end <= last for first, last in prepared.gaps):
            raise InputError(f"the mark {start:g}:{end:g} lies in a gap of the signal; mark another wave")
    return checked


def check_duration(method: Method, duration: float) -> None:
    if duration < method.min_duration:
        raise NotApplicable(
            f"{method.name} needs at least {method.min_duration:g} s of signal; the record has {duration:g} s"
        )
    if method.max_duration is not None and duration > method.max_duration:
        raise NotApplicable(
            f"{method.name} takes at most {method.max_duration:g} s, and the record has {duration:g} s; "
            "select a part with --start and --end"
        )


def check_record(method: Method, prepared: Prepared) -> None:
    check_duration(method, prepared.record.duration)
    if method.min_leads > 1 or method.independent_leads:
        count = len(prepared.independent_columns)
        if count == 0:
            raise NotApplicable(
                f"{method.name} needs a signal, and every lead of the record is flat or missing"
            )
        if count < method.min_leads:
            raise NotApplicable(
                f"{method.name} needs {method.min_leads} independent leads and the record has {count}; "
                "give more leads, or choose a method that `atrialab methods` lists for fewer"
            )


def record_for(method: Method, prepared: Prepared) -> Record:
    if method.raw:
        return (
            prepared.independent_of(prepared.unfiltered) if method.independent_leads else prepared.unfiltered
        )
    return prepared.independent if method.independent_leads else prepared.record


def _run_stage(stage: Stage, prepared: Prepared, outcome: Outcome, seed: int) -> None:
    method = stage.method
    if method.inputs.get("marks") and not outcome.marks:
        raise NotApplicable(
            f"{method.name} needs a mark around one atrial wave; give --mark START:END in seconds, "
            "or marks=[(start, end)] in Python"
        )
    record = record_for(method, prepared)
    separation = outcome.separation
    if separation is not None and method.independent_leads:
        columns = prepared.independent_columns
        weights = None if separation.weights is None else separation.weights[columns]
        separation = replace(separation, atrial=separation.atrial[:, columns], weights=weights)
    inputs = {
        "record": record,
        "marks": outcome.marks or None,
        "separation": separation,
        "detection": outcome.detection,
        "seed": seed,
    }
    returned = method.call(inputs, stage.parameters)
    origin: dict[str, Any] = {"record": prepared.record, "marks": outcome.marks, "gaps": prepared.gaps}
    if method.kind == "separator":
        separated = returns.as_separation(returned, record)
        if method.independent_leads:
            separated = returns.on_all_leads(separated, prepared.record, prepared.independent_columns)
        separated = returns.upright(separated, outcome.marks if "marks" in method.inputs else (), record.fs)
        outcome.separation = replace(separated, method=str(stage), **origin)
    elif method.kind == "detector":
        detected = returns.outside_gaps(returns.as_detection(returned, record), prepared.gaps)
        followed = outcome.separation if "separation" in method.inputs else None
        name = f"{followed.method}+{stage}" if followed and followed.method else str(stage)
        outcome.detection = replace(
            detected, method=name, separation=followed or detected.separation, **origin
        )
    else:
        outcome.figures[str(stage)] = returns.as_figures(returned)
