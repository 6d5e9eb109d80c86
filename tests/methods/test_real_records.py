"""The methods' targets, on parts of the data sets. `atrialab bench` measures them on the whole."""

import numpy as np
import pytest

import atrialab
from atrialab.datasets import entries
from atrialab.evaluation import Counts, count_waves, score_waveform
from atrialab.evaluation._waveform import main_frequency


@pytest.fixture(scope="module")
def hybrids(data):
    """All the flutter, and every second record of the other rhythms."""
    listed, steps = (
        entries("hybrid", data / "hybrid"),
        {"flutter": 1, "fibrillation": 2, "dissociated": 2, "block": 2},
    )
    return {
        name: [entry.load() for entry in [each for each in listed if each.rhythm == name][::step]]
        for name, step in steps.items()
    }


def separated(case, method):
    return atrialab.separate(case.record, method, marks=case.marks[:1] if method == "combiner" else None)


@pytest.mark.parametrize(
    ("method", "rhythm", "least"),
    [
        ("combiner", "dissociated", 0.2),
        ("ica", "fibrillation", 0.28),
        ("ica", "flutter", 0.45),
        ("stc", "fibrillation", 0.6),
        ("stc", "flutter", 0.8),
        ("asvc", "fibrillation", 0.6),
        ("temporal-pca", "fibrillation", 0.6),
        ("ica-sobi", "fibrillation", 0.28),
        ("pica", "fibrillation", 0.28),
        ("auto", "fibrillation", 0.9),
        ("auto", "flutter", 0.95),
        ("auto", "dissociated", 0.85),
        ("auto", "block", 0.85),
    ],
)
def test_waveforms_of_the_hybrids(hybrids, method, rhythm, least):
    scores = [
        score_waveform(case.truth.atrial, separated(case, method).atrial, case.record)
        for case in hybrids[rhythm]
    ]
    assert np.median([score["r"] for score in scores]) >= least
    if method == "auto":
        assert np.median([score["amplitude"] for score in scores]) == pytest.approx(1, abs=0.2)


def test_spectral_after_stc_finds_the_flutter_rate(hybrids):
    errors = [
        atrialab.validate(case.record, "stc+spectral")["Fp"]
        - main_frequency(case.truth.atrial, case.record.fs)
        for case in hybrids["flutter"]
    ]
    assert np.mean(np.abs(errors) <= 0.25) >= 0.9


def test_cwt_on_ludb(data):
    total = Counts()
    for case in (entry.load() for entry in entries("ludb", data / "ludb")[::3]):
        total += count_waves(
            case.truth.times, atrialab.detect(case.record, "cwt").times, scored=case.truth.scored
        )
    assert total.f1 >= 0.9
