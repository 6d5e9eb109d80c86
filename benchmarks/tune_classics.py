"""Tunes the classic separators on the training patients' hybrids, and writes tuned_classics.json.

For each rhythm and method it tries one setting at a time, and keeps what raises the mean correlation with
the true atrial signal. It prints medians as published and as tuned, for training and for test patients.
"""

import argparse
import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from tuned_classics import SETTINGS, filtered, unfiltered_estimate

from atrialab import FloatArray, NotApplicable
from atrialab.datasets import Case, entries, patients_for_testing
from atrialab.evaluation import score_waveform

RHYTHMS = ("fibrillation", "flutter", "dissociated", "block")
# In each list the first value is the published one, or the default where the paper gives none.
BEFORE = [(0.5, 60), (0.5, 20), (1.5, 30), (3, 30), (3, 15), (4, 12)]
AFTER = [None, *((low, high) for low in (0.5, 1, 1.5, 2, 3, 4) for high in (10, 15, 20, 30))]
WINDOWS = [(0.1, 0.5), (0.06, 0.4), (0.2, 0.6)]
GRIDS: dict[str, dict[str, list[Any]]] = {
    "abs": {"window": WINDOWS},
    "stc": {"highpass": [0, 1.5, 3], "window": WINDOWS, "shift": [0.003, 0]},
    "asvc": {"window": [None, *WINDOWS], "similar": [24, 6]},
    "temporal-pca": {"window": WINDOWS, "components": [1, 2]},
    "pca": {},
    "ica": {"kurtosis": [3, 1, 10]},
    "ica-sobi": {"kurtosis": [1.5, 0.5, 5, 20], "lags": [17, 8]},
    "pica": {"periodicity": [0.5, 0.3, 0.7, 0.85, 0.95]},
    "sumer": {},
    "combiner": {"width": [0.2, 0.12, 0.3]},
}
NEED_A_MARK = ("sumer", "combiner")


class Scorer:
    """The correlation of one classic with the truth on each case. Separations are kept for other filters."""

    def __init__(self, classic: str, cases: list[Case]) -> None:
        self.classic, self.cases = classic, cases
        self._estimates = cache(self._separate)

    def _separate(self, **settings: Any) -> list[FloatArray]:
        def estimate(case: Case) -> FloatArray:
            try:
                return unfiltered_estimate(case.record, case.marks[:1], self.classic, **settings)
            except NotApplicable:
                return np.zeros_like(case.record.signal)

        return list(map(estimate, self.cases))

    def __call__(self, after: Any, **settings: Any) -> list[float]:
        return [
            score_waveform(case.truth.atrial, filtered(atrial, case.record.fs, after), case.record)["r"]
            for case, atrial in zip(self.cases, self._estimates(**settings), strict=True)
        ]


def tune(score: Scorer, grid: dict[str, list[Any]]) -> dict[str, Any]:
    best = {name: values[0] for name, values in grid.items()}
    # The filter on the result costs no new separation, so it is chosen again at the end.
    for name in (*grid, "after"):
        best = max((best | {name: value} for value in grid[name]), key=lambda each: np.mean(score(**each)))
    return best


def as_json(patients: set[str], found: dict[str, dict[str, Any]]) -> str:
    """With a line for each method, so that a change can be read."""
    blocks = [f' "patients": "{" ".join(sorted(patients))}"']
    for rhythm, methods in found.items():
        lines = ",\n".join(f'  "{name}": {json.dumps(settings)}' for name, settings in methods.items())
        blocks.append(f' "{rhythm}": {{\n{lines}\n }}')
    return "{\n" + ",\n".join(blocks) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hybrids", type=Path, help="the folder of the hybrids")
    listed = entries("hybrid", parser.parse_args().hybrids)
    test_patients = patients_for_testing()
    found: dict[str, dict[str, Any]] = {rhythm: {} for rhythm in RHYTHMS}
    print(f"{'median r':27} training: published, tuned   test: published, tuned")
    for rhythm in RHYTHMS:
        training, test = (
            [e.load() for e in listed if e.rhythm == rhythm and (e.patient in test_patients) == is_test]
            for is_test in (False, True)
        )
        for classic, parameters in GRIDS.items():
            if classic in NEED_A_MARK and not training[0].marks:
                continue
            grid = {"after": AFTER, "before": BEFORE, **parameters}
            scorers = Scorer(classic, training), Scorer(classic, test)
            published, best = {name: values[0] for name, values in grid.items()}, tune(scorers[0], grid)
            found[rhythm][classic] = best
            medians = (np.median(score(**each)) for score in scorers for each in (published, best))
            print(f"{rhythm:13} {classic:13}", *(f"{median:12.2f}" for median in medians), flush=True)
    SETTINGS.write_text(as_json({e.patient for e in listed} - test_patients, found), encoding="utf-8")


if __name__ == "__main__":
    main()
