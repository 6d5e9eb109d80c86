"""Runs methods over data sets and scores them."""

from collections.abc import Iterator, Sequence
from typing import Any

from atrialab._pipeline import Pipeline
from atrialab._prepare import prepare
from atrialab._run import run_pipeline
from atrialab.datasets import Entry
from atrialab.errors import NotApplicable
from atrialab.evaluation._counts import Counts, count_waves


def score_records(
    dataset: str, entries: Sequence[Entry], pipelines: Sequence[Pipeline], tolerance: float
) -> Iterator[dict[str, Any]]:
    """A row for each record and pipeline. A crash counts as finding nothing, and a refusal is not scored."""
    for entry in entries:
        case = entry.load()
        prepared, truth = prepare(case.record), case.truth
        for pipeline in pipelines:
            status, reason, found = "ok", "", []
            try:
                detection = run_pipeline(pipeline, prepared, case.marks[:1]).detection
                found = [] if detection is None else detection.times.tolist()
            except NotApplicable as refusal:
                status, reason = "not applicable", str(refusal)
            except Exception as error:
                status, reason = "failed", f"{type(error).__name__}: {error}"
            counts = Counts()
            if status != "not applicable" and truth.times is not None:
                counts = count_waves(truth.times, found, tolerance, truth.scored)
            names = {
                "dataset": dataset,
                "method": str(pipeline),
                "record": entry.name,
                "rhythm": entry.rhythm,
            }
            yield {**names, "status": status, **count_columns(counts), "reason": reason}


def summarise(rows: Sequence[dict[str, Any]], by: Sequence[str]) -> list[dict[str, Any]]:
    groups: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in by), []).append(row)
    return [
        {
            **dict(zip(by, names, strict=True)),
            "records": len(group),
            "not_applicable": sum(row["status"] == "not applicable" for row in group),
            "failed": sum(row["status"] == "failed" for row in group),
            **count_columns(sum((Counts(row["tp"], row["fp"], row["fn"]) for row in group), Counts())),
        }
        for names, group in sorted(groups.items())
    ]


def count_columns(counts: Counts) -> dict[str, float]:
    return {name: getattr(counts, name) for name in ("tp", "fp", "fn", "se", "ppv", "f1")}
