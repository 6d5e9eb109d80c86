"""From the rows of the records to the tables of a run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from atrialab._benchmark.result import FAILED, NOT_APPLICABLE, OK, UNREADABLE
from atrialab._benchmark.scoring.scores import ERRORS
from atrialab._benchmark.study import conditions
from atrialab.evaluation._statistics import intervals, ratio, resampled_medians, resampled_ratios
from atrialab.record import FloatArray

_COUNTS = ("tp", "fp", "fn", "hidden_tp", "hidden_waves", "in_qrs_tp", "in_qrs_waves")
_NAMES = ("dataset", "method", "record", "patient", "rhythm", "status")
_WHOLE = (*_COUNTS, "detections", "flutter_rate", "no_wave", *(f"{name}_waves" for name in ERRORS))
_SCORES = (
    *("tp", "fp", "fn", "se", "ppv", "f1", "detections", *_COUNTS[3:]),
    *(f"{name}_{figure}" for name in ERRORS for figure in ("waves", "mean_ms", "sd_ms", "mae_ms")),
    *("interval", "flutter_rate", "no_wave", "r", "error", "amplitude", "true_frequency", "seconds"),
)
_ACCOUNT = (
    *conditions.COLUMNS,
    *("mark_start", "mark_end", "stored", "checksum", "reason", "warnings", "traceback"),
)
_STATUSES = {"ok": OK, "not_applicable": NOT_APPLICABLE, "failed": FAILED, "unreadable": UNREADABLE}
SHARES = ("f1", "se", "ppv", "hidden_se", "in_qrs_se", "flutter_rate", "no_wave")


def tidy_records(rows: pd.DataFrame) -> pd.DataFrame:
    """The same columns in every run, with each lead's and each validator's figures in the middle."""
    table = rows.reindex(columns=[*_NAMES, *_SCORES, *_further(rows), *_ACCOUNT])
    table["stored"] = table["stored"].eq(True)
    table["checksum"] = table["checksum"].astype(object).fillna("")
    return table.astype(
        dict.fromkeys((*_SCORES, "mark_start", "mark_end"), float) | dict.fromkeys(_WHOLE, "Int64")
    )


def _further(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows.columns if name not in (*_NAMES, *_SCORES, *_ACCOUNT)]


def numbers(rows: pd.DataFrame, name: str) -> FloatArray:
    return np.asarray(rows[name].to_numpy(dtype=float, na_value=np.nan))


def shares_of(rows: pd.DataFrame) -> FloatArray:
    """(2, records, `SHARES`): each score is a sum of the first over a sum of the second. NaN is no score."""
    tp, fp, fn, *hidden = (numbers(rows, name) for name in _COUNTS)
    right = [numbers(rows, name) for name in ("flutter_rate", "no_wave")]
    parts = [2 * tp, tp, tp, *hidden[::2], *right]
    wholes = [2 * tp + fp + fn, tp + fn, tp + fp, *hidden[1::2], *(0 * each + 1 for each in right)]
    return np.array([parts, wholes]).transpose(0, 2, 1)


def patient_numbers(patients: Any) -> Any:
    """From 0, in the order of their names, so that a resample does not depend on the order of the run."""
    return pd.factorize(patients, sort=True)[0]


def by_patient(values: FloatArray, patients: Any) -> FloatArray:
    """Sum (2, records, scores) over each patient's records."""
    sums = np.zeros((patients.max() + 1, 2, values.shape[2]))
    np.add.at(sums, patients, np.nan_to_num(values).swapaxes(0, 1))
    return sums.swapaxes(0, 1)


def summarise(records: pd.DataFrame, seed: int = 0, by: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each data set, condition and method, and each value of the columns `by`."""
    rows: list[dict[str, Any]] = []
    further = _further(records.drop(columns=list(by)))
    for _, field in records.groupby(["dataset", "condition", *by], sort=False):
        ranks = {score: _ranks(field, score) for score in ("f1", "r")}
        for method, group in field.groupby("method", sort=False):
            first = group.iloc[0]
            statuses = group["status"].value_counts()
            rows.append(
                {name: first[name] for name in ("dataset", "method", *by)}
                | {"records": len(group)}
                | {name: int(statuses.get(status, 0)) for name, status in _STATUSES.items()}
                | dict(_detection_scores(group, seed))
                | dict(_waveform_scores(group, seed))
                | {"seconds": _median(numbers(group, "seconds"))}
                | ranks["f1"][method]
                | ranks["r"][method]
                | {name: _median(numbers(group, name)) for name in further}
                | {name: first[name] for name in conditions.COLUMNS}
            )
    table = pd.DataFrame(rows)
    whole = [name for name in table.columns if name in _COUNTS or name.endswith(("_records", "_rank"))]
    return table.astype({name: "Int64" for name in whole if name not in further})


def _median(values: FloatArray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else math.nan


def _detection_scores(group: pd.DataFrame, seed: int) -> Iterator[tuple[str, float]]:
    for name in _COUNTS[:3]:
        yield name, group[name].sum(min_count=1)
    shares, patients = shares_of(group), group["patient"].to_numpy()
    scores, bounds = ratio(*np.nansum(shares, axis=1)), np.full((len(SHARES), 2), np.nan)
    known = ~np.isnan(shares[1])
    # Each score is resampled over the patients that have it. Most scores have the same ones.
    for pattern in {column.tobytes() for column in known.T if column.any()}:
        records = np.frombuffer(pattern, dtype=bool)
        alike = (records == known.T).all(axis=1)
        parts, wholes = by_patient(shares[:, records][:, :, alike], patient_numbers(patients[records]))
        bounds[alike] = intervals(resampled_ratios(parts, wholes, seed), len(parts))
    for name, score, (low, high) in zip(SHARES, scores, bounds, strict=True):
        yield from ((name, score), (f"{name}_low", low), (f"{name}_high", high))
    for name in ("hidden_waves", "in_qrs_waves"):
        yield name, group[name].sum(min_count=1)
    yield "flutter_records", group["flutter_rate"].count()
    yield "fibrillation_records", group["no_wave"].count()
    for name in ERRORS:
        yield from _pooled_errors(group, name)


def _pooled_errors(group: pd.DataFrame, name: str) -> Iterator[tuple[str, float]]:
    """The mean, the sample's standard deviation and the mean size, over all matched waves."""
    waves, mean, sd, mae = (numbers(group, f"{name}_{it}") for it in ("waves", "mean_ms", "sd_ms", "mae_ms"))
    total = np.nansum(waves) or math.nan
    overall = np.nansum(waves * mean) / total
    squares = np.nansum(waves * (sd**2 + (mean - overall) ** 2))
    yield f"{name}_mean_ms", overall
    yield f"{name}_sd_ms", math.sqrt(squares / (total - 1)) if total > 1 else math.nan
    yield f"{name}_mae_ms", np.nansum(waves * mae) / total


def _waveform_scores(group: pd.DataFrame, seed: int) -> Iterator[tuple[str, float]]:
    r = numbers(group, "r")
    known, low, high = ~np.isnan(r), math.nan, math.nan
    if known.any():
        patients = patient_numbers(group["patient"].to_numpy()[known])
        ((low, high),) = intervals(resampled_medians(r[known], patients, seed), patients.max() + 1)
    yield from (("r", _median(r)), ("r_low", low), ("r_high", high))
    yield from ((name, _median(numbers(group, name))) for name in ("error", "amplitude"))


def _ranks(field: pd.DataFrame, score: str) -> dict[Any, dict[str, Any]]:
    """Each method's score and rank on the records that all of the scored methods share."""
    scored = field[field["tp" if score == "f1" else score].notna()]
    methods = scored["method"].nunique()
    shared = scored[scored.groupby("record")["method"].transform("size") == methods]
    groups = shared.groupby("method", sort=False)
    if score == "f1":
        tp, fp, fn = (groups[name].sum().astype(float) for name in _COUNTS[:3])
        values = 2 * tp / (2 * tp + fp + fn)
    else:
        values = groups[score].median()
    ranks = values.rank(ascending=False, method="min")
    return {
        method: {
            f"{score}_rank": ranks.get(method, math.nan),
            f"{score}_shared": values.get(method, math.nan),
            f"{score}_shared_records": len(shared) // methods if method in values else math.nan,
        }
        for method in field["method"].unique()
    }
