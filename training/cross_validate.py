"""Scores each fold's network on the patients that it never saw, whole and with one part taken away."""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from atrialab import Preprocessing, Record, datasets, dsp
from atrialab.evaluation import Counts, count_waves
from atrialab_plugins.auto._waves.detect import detect_waves
from atrialab_plugins.auto._waves.network import Network
from training.sources import DATASETS, FOLDS, folds_of

Weights = dict[str, Any]
_THRESHOLD = 0.5


def _always_organised(weights: Weights) -> Weights:
    return weights | {"rhythm": 0 * weights["rhythm"], "rhythm.bias": np.array([9.0, 0, 0])}


def _blind_to_residual(weights: Weights) -> Weights:
    return weights | {"bank": weights["bank"] * np.array([[1], [0]])}


_VARIANTS: dict[str, tuple[int, Callable[[Weights], Weights]]] = {
    "as it is": (3, dict),
    "two looks": (2, dict),
    "one look: no matched filter": (1, dict),
    "no rhythm decision": (3, _always_organised),
    "filter bank blind to the residual": (3, _blind_to_residual),
}


def _trials(data: Path) -> Iterator[tuple[str, int, Record, datasets.Truth]]:
    for dataset in (*DATASETS, "hybrid"):
        entries = datasets.entries(dataset, data / dataset)
        for entry, fold in zip(entries, folds_of(dataset, entries), strict=True):
            if fold >= FOLDS or (dataset == "chapman" and entry.rhythm != "fibrillation"):
                continue
            case = entry.load()
            if dataset == "hybrid" and case.truth.times is None:
                continue
            whole = Record(
                Preprocessing().apply(case.record.signal, case.record.fs), case.record.fs, case.record.leads
            )
            yield dataset, fold, Record(whole.signal[:, dsp.independent_leads(whole)], whole.fs), case.truth
            if dataset in ("ludb", "hybrid"):
                yield f"{dataset}, II", fold, whole.select(["II"]), case.truth


def table(data: Path, files: list[Path]) -> pd.DataFrame:
    """F1 in percent; for chapman, the share of its fibrillation records with no wave."""
    weights = [dict(np.load(file)) for file in files]
    networks = {name: [Network(change(each)) for each in weights] for name, (_, change) in _VARIANTS.items()}
    counts: dict[tuple[str, str], Counts] = defaultdict(Counts)
    empty: dict[tuple[str, str], list[bool]] = defaultdict(list)
    for column, fold, record, truth in _trials(data):
        for name, (looks, _) in _VARIANTS.items():
            times = detect_waves(record, (), looks, _THRESHOLD, networks[name][fold]).times
            if truth.times is None:
                empty[name, column].append(not len(times))
            else:
                counts[name, column] += count_waves(truth.times, times, scored=truth.scored)
    scores = {key: total.f1 for key, total in counts.items()} | {
        key: np.mean(each) for key, each in empty.items()
    }
    return 100 * pd.Series(scores).unstack(sort=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m training.cross_validate", description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("weights", type=Path, nargs=FOLDS, help="trained with --fold 0, 1 and 2")
    options = parser.parse_args()
    print(table(options.data, options.weights).round(1).to_string())
