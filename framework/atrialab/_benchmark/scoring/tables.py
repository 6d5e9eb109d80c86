"""From the rows of the records to the scores of each method, with their intervals."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from atrialab._benchmark.result import FAILED, NOT_APPLICABLE, OK, UNREADABLE
from atrialab._benchmark.scoring.labels import INTERVALS
from atrialab._benchmark.scoring.measures import (
    MEASURES,
    YES_OR_NO,
    Figures,
    Measure,
    mean_of,
    numbers,
    sums_of,
)
from atrialab._benchmark.scoring.records import further_columns
from atrialab._benchmark.scoring.scores import ERRORS
from atrialab._benchmark.study import conditions
from atrialab.evaluation._intervals import trimmed_errors
from atrialab.evaluation._statistics import intervals, ratio, resampled_medians, resampled_ratios
from atrialab.record import FloatArray

Columns = Iterator[tuple[str, Any]]

_STATUSES = {"ok": OK, "not_applicable": NOT_APPLICABLE, "failed": FAILED, "unreadable": UNREADABLE}
_SUMMED = ("tp", "fp", "fn")
_SIZES = (
    *("hidden_waves", "in_qrs_waves", "blocked_waves", "premature_waves", "premature_timing_waves"),
    *("sinus_cycles", "empty_cycles", "episodes"),
)
_RANKED = ("f1", "r", "fibrillation_f1")


def patient_numbers(patients: Any) -> Any:
    """From 0, in the order of their names, so that a resample does not depend on the order of the run."""
    return pd.factorize(patients, sort=True)[0]


def by_patient(values: FloatArray, patients: Any) -> FloatArray:
    """Sum (2, records, scores) over each patient's records."""
    sums = np.zeros((patients.max() + 1, 2, values.shape[2]))
    np.add.at(sums, patients, np.nan_to_num(values).swapaxes(0, 1))
    return sums.swapaxes(0, 1)


def summarise(
    records: pd.DataFrame, seed: int = 0, by: Sequence[str] = (), figures: Figures | None = None
) -> pd.DataFrame:
    """A row for each data set, condition and method, and each value of the columns `by`."""
    rows: list[dict[str, Any]] = []
    further = further_columns(records.drop(columns=list(by)))
    for _, field in records.groupby(["dataset", "condition", *by], sort=False):
        ranks = [_ranks(field, score) for score in _RANKED]
        for method, group in field.groupby("method", sort=False):
            first, statuses = group.iloc[0], Counter(group["status"])
            rows.append(
                {name: first[name] for name in ("dataset", "method", *by)}
                | {"records": len(group)}
                | {name: statuses[status] for name, status in _STATUSES.items()}
                | dict(_detection_scores(group, seed))
                | dict(_median_with_interval(group, "r", seed))
                | {
                    name: _median(group, name)
                    for name in ("error", "amplitude", "seconds", "separation_seconds")
                }
                | {name: int(np.nansum(numbers(group, name))) for name in ("stored", "trained_on")}
                | {name: value for ranked in ranks for name, value in ranked[method].items()}
                | dict(pair for name in further for pair in _further(group, name, figures or {}, seed))
                | {name: first[name] for name in conditions.COLUMNS}
            )
    table = pd.DataFrame(rows)
    whole = [name for name in table if name in (*_SUMMED, *_SIZES) or name.endswith(("_records", "_rank"))]
    return table.astype({name: "Int64" for name in whole if name not in further}).copy()


def _median(group: pd.DataFrame, name: str) -> float:
    values = numbers(group, name)
    return float(np.median(known)) if len(known := values[~np.isnan(values)]) else math.nan


def _total(group: pd.DataFrame, name: str) -> float:
    values = numbers(group, name)
    return math.nan if np.isnan(values).all() else float(np.nansum(values))


def _detection_scores(group: pd.DataFrame, seed: int) -> Columns:
    yield from ((name, _total(group, name)) for name in _SUMMED)
    yield from _ratios_with_intervals(group, MEASURES, seed)
    yield from ((name, _total(group, name)) for name in _SIZES)
    yield "flutter_records", group["flutter_rate"].count()
    yield "fibrillation_records", group["no_wave"].count()
    for name in ERRORS:
        yield from _pooled_errors(group, name)
    for name in INTERVALS:
        errors = trimmed_errors(numbers(group, f"{name}_error_ms"))
        yield from zip((f"{name}_mean_ms", f"{name}_sd_ms"), errors, strict=True)


def _ratios_with_intervals(group: pd.DataFrame, measures: dict[str, Measure], seed: int) -> Columns:
    sums = np.stack([sums_of(measure, group) for measure in measures.values()], axis=2)
    scores, bounds = ratio(*np.nansum(sums, axis=1)), np.full((len(measures), 2), np.nan)
    known, patients = ~np.isnan(sums[1]), group["patient"].to_numpy()
    # Each score is resampled over the patients that have it. Most scores have the same ones.
    for pattern in {column.tobytes() for column in known.T if column.any()}:
        records = np.frombuffer(pattern, dtype=bool)
        alike = (records == known.T).all(axis=1)
        parts, wholes = by_patient(sums[:, records][:, :, alike], patient_numbers(patients[records]))
        bounds[alike] = intervals(resampled_ratios(parts, wholes, seed), len(parts))
    for name, score, (low, high) in zip(measures, scores, bounds, strict=True):
        yield from ((name, score), (f"{name}_low", low), (f"{name}_high", high))


def _pooled_errors(group: pd.DataFrame, name: str) -> Columns:
    """The mean, the sample's standard deviation and the mean size, over all matched waves."""
    waves, mean, sd, mae = (numbers(group, f"{name}_{it}") for it in ("waves", "mean_ms", "sd_ms", "mae_ms"))
    total = np.nansum(waves) or math.nan
    overall = np.nansum(waves * mean) / total
    squares = np.nansum(waves * (sd**2 + (mean - overall) ** 2))
    yield f"{name}_mean_ms", overall
    yield f"{name}_sd_ms", math.sqrt(squares / (total - 1)) if total > 1 else math.nan
    yield f"{name}_mae_ms", np.nansum(waves * mae) / total


def _median_with_interval(group: pd.DataFrame, name: str, seed: int) -> Columns:
    values = numbers(group, name)
    known, low, high = np.isfinite(values), math.nan, math.nan
    if known.any():
        patients = patient_numbers(group["patient"].to_numpy()[known])
        ((low, high),) = intervals(resampled_medians(values[known], patients, seed), patients.max() + 1)
    yield from ((name, _median(group, name)), (f"{name}_low", low), (f"{name}_high", high))


def _further(group: pd.DataFrame, name: str, figures: Figures, seed: int) -> Columns:
    """Of a lead's or a validator's figure: a number's median, how often a yes, or each text's count."""
    figure = figures.get(name, {})
    if not pd.api.types.is_numeric_dtype(group[name]):
        counts = Counter(sorted(filter(None, group[name].dropna()))).most_common()
        yield name, "; ".join(f"{text}: {count}" for text, count in counts)
    elif figure.get("kind") == YES_OR_NO:
        yield from _ratios_with_intervals(group, {name: Measure(name, "", mean_of(name))}, seed)
    elif figure.get("better"):
        yield from _median_with_interval(group, name, seed)
    else:
        yield name, _median(group, name)


def _ranks(field: pd.DataFrame, score: str) -> dict[Any, dict[str, Any]]:
    """Each method's score and rank on the records that all of the scored methods share."""
    sums = sums_of(MEASURES.get(score) or Measure(score, "", mean_of(score)), field)
    methods, records, scored = (
        field["method"].to_numpy(),
        pd.factorize(field["record"])[0],
        ~np.isnan(sums[1]),
    )
    ranked = list(dict.fromkeys(methods[scored]))
    shared = scored & (np.bincount(records, scored)[records] == len(ranked))
    values = {
        method: float(ratio(*own.sum(axis=1)) if score in MEASURES else np.median(own[0]))
        for method in ranked
        if (own := sums[:, shared & (methods == method)]).size
    }
    ranks = pd.Series(values, dtype=float).rank(ascending=False, method="min")
    return {
        method: {
            f"{score}_rank": ranks.get(method, math.nan),
            f"{score}_shared": values.get(method, math.nan),
            f"{score}_shared_records": shared.sum() // len(ranked) if method in values else math.nan,
        }
        for method in dict.fromkeys(methods)
    }
