"""Paired tests between methods, on the records that each pair shares."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from atrialab._benchmark.scoring.tables import SHARES, by_patient, numbers, patient_numbers, shares_of
from atrialab.evaluation._statistics import holm, intervals, paired_p_values, ratio, resampled_ratios
from atrialab.record import FloatArray

POOLED = "all data sets"
_TESTED = ("f1", "hidden_se", "flutter_rate", "no_wave")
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
    *("difference", "difference_low", "difference_high", "p", "p_holm"),
)
_PAIRS_AT_ONCE = 64


def compare(records: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """A row for each pair of methods. Holm's family is one data set, condition and score."""
    rows = []
    for condition, group in records.groupby("condition", sort=False):
        fields = list(group.groupby("dataset", sort=False))
        for dataset, field in fields + [(POOLED, group)] * (len(fields) > 1):
            for score, family in _families(field, seed):
                if dataset == POOLED and _datasets_with(field, score) < 2:
                    continue
                corrected = holm(np.array([test["p"] for test in family]))
                names = {"dataset": dataset, "condition": condition, "score": score}
                rows += [names | test | {"p_holm": p} for test, p in zip(family, corrected, strict=True)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _datasets_with(field: pd.DataFrame, score: str) -> int:
    column = {"f1": "tp", "hidden_se": "hidden_tp", "mean_r": "r"}.get(score, score)
    return int(field.loc[field[column].notna(), "dataset"].nunique())


def _families(field: pd.DataFrame, seed: int) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    method_of, methods = pd.factorize(field["method"], sort=True)
    record_of = field.groupby(["dataset", "record"]).ngroup().to_numpy()
    patients = np.empty(record_of.max() + 1, dtype=np.intp)
    patients[record_of] = patient_numbers(field["patient"].to_numpy())
    shares, r = shares_of(field), numbers(field, "r")
    scores = {name: shares[:, :, SHARES.index(name)] for name in _TESTED} | {
        "mean_r": np.array([r, 0 * r + 1])
    }
    for score, values in scores.items():
        table = np.full((2, len(patients), len(methods)), np.nan)
        table[:, record_of, method_of] = values
        if family := list(_tests(table, patients, list(methods), seed)):
            yield score, family


def _tests(table: FloatArray, patients: Any, methods: list[str], seed: int) -> Iterator[dict[str, Any]]:
    """`table` is (2, records, methods). Pairs that share the same records share their resamples too."""
    known, pairs_on = ~np.isnan(table[1]), defaultdict(list)
    for pair in combinations(range(len(methods)), 2):
        shared = known[:, pair].all(axis=1)
        if table[1][shared][:, pair].any(axis=0).all():
            pairs_on[shared.tobytes()].append(pair)
    for pattern, pairs in pairs_on.items():
        shared = np.frombuffer(pattern, dtype=bool)
        sums = by_patient(table[:, shared], patient_numbers(patients[shared]))
        scores, resampled = ratio(*sums.sum(axis=1)), resampled_ratios(sums[0], sums[1], seed)
        ordered = np.array([sorted(pair, key=lambda method: -scores[method]) for pair in pairs])
        for start in range(0, len(pairs), _PAIRS_AT_ONCE):
            better, worse = ordered[start : start + _PAIRS_AT_ONCE].T
            bounds = intervals(resampled[:, better] - resampled[:, worse], sums.shape[1])
            p_values = paired_p_values(sums[:, :, better], sums[:, :, worse], seed)
            for a, b, (low, high), p in zip(better, worse, bounds, p_values, strict=True):
                values = (methods[a], methods[b], shared.sum(), sums.shape[1], scores[a], scores[b])
                yield dict(zip(_COLUMNS[3:-1], (*values, scores[a] - scores[b], low, high, p), strict=True))
