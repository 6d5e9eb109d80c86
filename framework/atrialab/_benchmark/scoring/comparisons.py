"""Paired tests between methods, on the records that each pair shares."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from atrialab._benchmark.scoring.measures import Figures, Measure, numbers, sums_of, tested_measures
from atrialab._benchmark.scoring.tables import by_patient, patient_numbers
from atrialab.evaluation._statistics import holm, intervals, paired_p_values, ratio, resampled_ratios
from atrialab.record import FloatArray

POOLED = "all data sets"
_COLUMNS = (
    *(
        "dataset",
        "condition",
        "score",
        "method",
        "other",
        "records",
        "patients",
        "method_score",
        "other_score",
    ),
    *(
        "difference",
        "difference_low",
        "difference_high",
        "p",
        "p_holm",
        "method_trained_on",
        "other_trained_on",
    ),
)
_PAIRS_AT_ONCE = 64


def compare(records: pd.DataFrame, seed: int = 0, figures: Figures | None = None) -> pd.DataFrame:
    """A row for each pair, the better method first. Holm's family is one data set, condition and score."""
    rows, measures = [], tested_measures(figures or {})
    for condition, group in records.groupby("condition", sort=False):
        fields = list(group.groupby("dataset", sort=False))
        for dataset, field in fields + [(POOLED, group)] * (len(fields) > 1):
            for score, measure in measures.items():
                if dataset == POOLED and not _can_pool(field, score, measure):
                    continue
                family = list(_family(field, measure, seed))
                corrected = holm(np.array([test["p"] for test in family]))
                names = {"dataset": dataset, "condition": condition, "score": score}
                rows += [names | test | {"p_holm": p} for test, p in zip(family, corrected, strict=True)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _can_pool(field: pd.DataFrame, score: str, measure: Measure) -> bool:
    # One data set counts fibrillation in seconds, and another in records.
    scored = field.loc[~np.isnan(sums_of(measure, field)[1]), "dataset"]
    return not score.startswith("fibrillation_") and scored.nunique() > 1


def _family(field: pd.DataFrame, measure: Measure, seed: int) -> Iterator[dict[str, Any]]:
    """Pairs that share the same records share their resamples too."""
    values = sums_of(measure, field)
    if np.isnan(values[1]).all():
        return
    method_of, methods = pd.factorize(field["method"], sort=True)
    record_of = field.groupby(["dataset", "record"]).ngroup().to_numpy()
    patients = np.empty(record_of.max() + 1, dtype=np.intp)
    patients[record_of] = patient_numbers(field["patient"].to_numpy())
    table = np.full((3, len(patients), len(methods)), np.nan)
    table[:, record_of, method_of] = [*values, numbers(field, "trained_on")]
    known, pairs_on = ~np.isnan(table[1]), defaultdict(list)
    for pair in combinations(range(len(methods)), 2):
        shared = known[:, pair].all(axis=1)
        if table[1][shared][:, pair].any(axis=0).all():
            pairs_on[shared.tobytes()].append(pair)
    for pattern, pairs in pairs_on.items():
        shared = np.frombuffer(pattern, dtype=bool)
        sums = by_patient(table[:2, shared], patient_numbers(patients[shared]))
        seen = np.nansum(table[2, shared], axis=0).astype(int)
        for a, b, test in _tests(sums, pairs, measure.better, seed):
            sizes = {"records": shared.sum(), "patients": sums.shape[1]}
            marks = {"method_trained_on": seen[a], "other_trained_on": seen[b]}
            yield {"method": methods[a], "other": methods[b]} | sizes | test | marks


def _tests(
    sums: FloatArray, pairs: list[tuple[int, int]], direction: str, seed: int
) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """`sums` is (2, patients, methods)."""
    scores, resampled = ratio(*sums.sum(axis=1)), resampled_ratios(sums[0], sums[1], seed)
    sign = 1 if direction == "lower" else -1
    ordered = np.array([sorted(pair, key=lambda method: sign * scores[method]) for pair in pairs])
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        better, worse = ordered[start : start + _PAIRS_AT_ONCE].T
        bounds = intervals(resampled[:, better] - resampled[:, worse], sums.shape[1])
        p_values = paired_p_values(sums[:, :, better], sums[:, :, worse], seed)
        for a, b, (low, high), p in zip(better, worse, bounds, p_values, strict=True):
            values = (scores[a], scores[b], scores[a] - scores[b], low, high, p)
            yield a, b, dict(zip(_COLUMNS[7:13], values, strict=True))
