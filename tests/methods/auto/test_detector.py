import numpy as np
import pytest

import atrialab
from atrialab import InputError, NotApplicable, Record, datasets
from atrialab.evaluation import Counts, count_waves, match_waves

SEEDS = range(5)


def counts_in(cases, method="auto", leads=None, **options):
    total = Counts()
    for case in cases:
        marks = case.marks[:1] if method == "matched" else None
        found = atrialab.detect(case.record.select(leads), method, marks=marks, **options)
        total += count_waves(case.truth.times, found.times, scored=case.truth.scored)
    return total


def simulated(rhythm, **options):
    return [datasets.simulate(rhythm, seed=seed, **options) for seed in SEEDS]


def joined(*cases):
    """One record of several, and its true waves."""
    starts = np.cumsum([0] + [case.record.duration for case in cases])
    times = [case.truth.times + start for case, start in zip(cases, starts, strict=False) if case.marks]
    record = Record(np.concatenate([case.record.signal for case in cases]), 500, cases[0].record.leads)
    return record, np.concatenate(times)


@pytest.mark.parametrize("method", ["auto", "matched"])
@pytest.mark.parametrize(
    "rhythm", ["sinus", "premature-atrial", "second-degree-block", "complete-block", "atrial-tachycardia"]
)
def test_simulated_waves_are_found(rhythm, method):
    assert counts_in(simulated(rhythm), method).f1 > 0.93


@pytest.mark.parametrize("leads", [["II"], ["II", "V1"], ["I", "II", "III", "V5"]])
def test_few_leads_are_enough_for_blocked_waves(leads):
    assert counts_in(simulated("complete-block"), leads=leads).f1 > 0.9


def test_bounds_and_confidence_describe_each_wave():
    case = datasets.simulate("sinus")
    found = atrialab.detect(case.record, "auto")
    true, own = match_waves(case.truth.times, found.times).T
    assert np.median(abs(found.onsets[own] - case.truth.onsets[true])) < 0.02
    assert np.median(abs(found.offsets[own] - case.truth.offsets[true])) < 0.02
    assert np.median(found.confidence) > 0.9


@pytest.mark.parametrize("seed", SEEDS)
def test_fibrillation_has_no_waves_and_says_so(seed):
    found = atrialab.detect(datasets.simulate("fibrillation", seed=seed).record, "auto")
    assert not len(found.times)
    assert "fibrillation" in found.details["reason"]


@pytest.mark.parametrize("rate", [240, 300, 330])
def test_flutter_waves_come_at_the_flutter_rate(rate):
    found = atrialab.detect(datasets.simulate("flutter", rate=rate).record, "auto")
    assert found.details["rhythm"] == "flutter"
    assert 60 / np.diff(found.times) == pytest.approx(rate, rel=0.08)


def test_a_mark_chooses_the_phase_of_flutter_waves():
    record = datasets.simulate("flutter", rate=300).record
    for start in (4.0, 4.1):
        found = atrialab.detect(record, "matched", marks=[(start, start + 0.1)])
        assert abs(found.times - start - 0.05).min() < 0.01


def test_changes_of_rhythm_and_shape_are_followed():
    parts = [("sinus", 0), ("fibrillation", 0), ("complete-block", 1), ("sinus", 2)]
    cases = [datasets.simulate(rhythm, seed=seed, duration=40) for rhythm, seed in parts]
    record, times = joined(*cases)
    found = atrialab.detect(record, "auto")
    assert found.details["fibrillation"] == pytest.approx(np.array([[40, 80]]), abs=2)
    assert count_waves(times, found.times).f1 > 0.96


@pytest.mark.parametrize("method", ["auto", "matched"])
def test_no_wave_is_lost_or_doubled_between_stretches(method):
    case = datasets.simulate("sinus", duration=300, rate=110)
    found = atrialab.detect(case.record, method, marks=case.marks[:1] if method == "matched" else None)
    inside = case.truth.times[(case.truth.times > 0.2) & (case.truth.times < 299.8)]
    assert count_waves(inside, found.times, scored=[(0.3, 299.7)]) == Counts(tp=len(inside))


def test_no_wave_is_invented_in_a_pause():
    case = datasets.simulate("sinus", rate=60)
    signal, (first, last) = case.record.signal.copy(), np.rint(case.truth.times[[4, 5]] * 500).astype(int)
    signal[first - 75 : last - 75] = np.linspace(signal[first - 75], signal[last - 75], last - first)
    signal += np.random.default_rng(0).normal(0, 0.01, signal.shape)
    found = atrialab.detect(Record(signal, 500), "auto")
    assert count_waves(np.delete(case.truth.times, 4), found.times).fp == 0


@pytest.mark.parametrize("leads", [1, 2, 12])
def test_noise_has_no_waves(leads):
    found = atrialab.detect(np.random.default_rng(0).normal(0, 0.1, (5000, leads)), "auto", fs=500)
    assert not len(found.times)
    assert found.details["reason"]


def test_a_marked_method_takes_its_mark_from_auto():
    case = datasets.simulate("complete-block")
    [(start, end)] = atrialab.separate(case.record, "sumer", marks="auto").marks
    assert ((start < case.truth.times) & (case.truth.times < end)).sum() == 1
    with pytest.raises(NotApplicable, match="fibrillation"):
        atrialab.separate(datasets.simulate("fibrillation").record, "sumer", marks="auto")


@pytest.mark.parametrize("options", [{"looks": 0}, {"threshold": 0.0}, {"threshold": 2.0}])
def test_senseless_parameters_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        atrialab.detect(datasets.simulate("sinus").record, "auto", **options)


def real(data, name):
    return [entry.load() for entry in datasets.entries(name, data / name)]


def test_ludb(data):
    cases = real(data, "ludb")
    assert counts_in(cases).f1 >= 0.985
    assert counts_in(cases, leads=["II"]).f1 >= 0.97
    assert counts_in([case for case in cases if case.marks], "matched").f1 >= 0.985


def test_hybrids(data):
    cases = [case for case in real(data, "hybrid") if case.marks]
    assert counts_in(cases).f1 >= 0.95
    assert counts_in(cases, "matched").f1 >= 0.96


def test_real_fibrillation_has_no_waves(data):
    entries = [
        entry for entry in datasets.entries("chapman", data / "chapman") if entry.rhythm == "fibrillation"
    ]
    assert np.mean([not len(atrialab.detect(entry.load().record, "auto").times) for entry in entries]) >= 0.95
