"""Takes the parts of the `auto` separator out, one at a time: python benchmarks/separator_ablation.py

The first table has the mean r on the hybrids, with the waves of the `auto` detector. The second is about the
premature waves of the controls' test patients and of the simulator, with the true times given.
"""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import atrialab
from atrialab import Detection, FloatArray
from atrialab.datasets import Case, entries, simulate
from atrialab.datasets._split import patients_for_testing
from atrialab.evaluation import score_waveform

MODEL = "atrialab_plugins.auto._atria"
PREMATURE = ("conducted-premature", "blocked-premature")
SEEDS = range(100, 130)
HALF_WAVE = 0.07


def white(noise: FloatArray, memory: int, white_share: float) -> FloatArray:
    return np.outer(np.ones(memory + 1), np.eye(memory + 1)[0]) / noise.std()


def variants() -> dict[str, AbstractContextManager[Any]]:
    return {
        "nothing": nullcontext(),
        "the variation of single beats and waves": patch(f"{MODEL}.terms._departures", return_value=()),
        "the learning of variances": patch(f"{MODEL}.regression.Regression._learn"),
        "the spectrum of the noise": patch(f"{MODEL}.regression.whitener", white),
        "the artefacts": patch(f"{MODEL}.fit.artefacts", return_value=()),
        "the flutter's harmonics": patch(f"{MODEL}.windows.flutter_waves", return_value=()),
        "the noise filter": patch(f"{MODEL}.windows.denoised", np.asarray),
    }


def hybrid_rows() -> Iterator[dict[str, Any]]:
    for entry in entries("hybrid"):
        case = entry.load()
        waves = atrialab.detect(case.record, "auto")
        for name, change in variants().items():
            with change:
                atrial = atrialab.separate(case.record, "auto", detection=waves).atrial
            r = score_waveform(case.truth.atrial, atrial, case.record)["r"]
            yield {"left out": name, "rhythm": entry.rhythm, "r": r}


def premature_cases() -> Iterator[tuple[str, Case]]:
    for rhythm in PREMATURE:
        for entry in entries("ludb-control", rhythms=(rhythm,)):
            if entry.patient in patients_for_testing():
                yield f"control, {rhythm}", entry.load()
        yield from ((f"simulated, {rhythm}", simulate(rhythm, seed=seed)) for seed in SEEDS)


def premature_rows() -> Iterator[dict[str, Any]]:
    for name, case in premature_cases():
        truth, record = case.truth, case.record
        assert truth.times is not None and truth.atrial is not None
        beats = truth.premature
        early = truth.blocked if beats is None else truth.times[truth.times.searchsorted(beats) - 1]
        near = (np.abs(np.arange(len(record.signal))[:, None] / record.fs - early) < HALF_WAVE).any(axis=1)
        none_early = patch(f"{MODEL}.terms._are_premature", lambda times: np.zeros(len(times), np.bool_))
        for shape, change in {"own shape": nullcontext(), "from the sinus wave": none_early}.items():
            with change:
                found = atrialab.separate(record, "auto", detection=Detection(truth.times)).atrial[near]
            true, size = truth.atrial[near], np.linalg.norm(truth.atrial[near])
            r, error = (
                np.vdot(found, true) / size / np.linalg.norm(found),
                np.linalg.norm(found - true) / size,
            )
            yield {"records": name, "shape": shape, "r": r, "error": error}


def main() -> None:
    scores = pd.DataFrame(hybrid_rows()).groupby(["left out", "rhythm"], sort=False)["r"].mean()
    table = scores.unstack(sort=False)
    table.iloc[1:] -= table.iloc[0]
    print(table.to_string(float_format="{:+.3f}".format), end="\n\n")
    groups = pd.DataFrame(premature_rows()).groupby(["records", "shape"], sort=False)
    print(groups.mean().assign(count=groups.size()).to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    try:
        main()
    except atrialab.AtrialabError as error:
        sys.exit(f"error: {error}")
