import json

import numpy as np
import pytest
from pytest import approx

import atrialab
from atrialab.datasets import entries
from atrialab.evaluation import count_waves
from tests.drawn import P_DURATION, PR, add, analysed, ecg, reporting, ventricles

FS = 500
ONSETS = np.arange(0.4, 9, 0.8)
LEADS = ["I", "II", "aVF", "V1", "V2"]
P_FIGURES = ("p_duration", "p_amplitude", "p_area", "p_axis", "p_dispersion", "ptf_v1")


# The drawn QRS is the same in every lead.
pytestmark = pytest.mark.filterwarnings("ignore:.*limb leads do not add up")


def five_leads(axis=50):
    """The frontal vector is 0.15 mV. V1 ends with 0.08 mV downward for 60 ms, and V2's wave takes 60 ms."""
    signal = ventricles(ONSETS + PR, 10, FS, len(LEADS))
    across, down = 0.15 * np.cos(np.radians(axis)), 0.15 * np.sin(np.radians(axis)) * np.sqrt(3) / 2
    add(signal, FS, ONSETS, P_DURATION, [across, down + across / 2, down, 0, 0])
    add(signal, FS, ONSETS, 0.04, [0, 0, 0, 0.05, 0])
    add(signal, FS, ONSETS + 0.04, 0.06, [0, 0, 0, -0.08, 0])
    add(signal, FS, ONSETS + 0.02, 0.06, [0, 0, 0, 0, 0.1])
    return signal


def measured(signal, leads=LEADS, detector=None):
    record = atrialab.Record(signal, FS, LEADS).select(leads)
    return atrialab.analyze(record, detector or reporting(ONSETS), preprocess=False)


@pytest.mark.parametrize("drift", [0, 0.3])
def test_each_figure_of_a_known_wave(drift):
    found = measured(five_leads() + drift * np.outer(np.linspace(0, 10, 10 * FS), [1, 1, 0.5, 1, 1]))
    summary, in_ii = found.summary, 0.15 * np.cos(np.radians(60 - 50))
    assert summary["p_duration"] == approx(P_DURATION, abs=0.001)
    assert summary["pr_interval"] == approx(PR, abs=0.006)
    assert summary["p_amplitude"] == approx(in_ii, rel=0.01)
    assert summary["p_area"] == approx(2 / np.pi * in_ii * P_DURATION, rel=0.01)
    assert summary["p_axis"] == approx(50, abs=0.5)
    assert summary["p_dispersion"] == approx(0.04, abs=0.003)
    assert summary["ptf_v1"] == approx(0.08 * 0.06, rel=0.02)
    assert found.by_lead.loc["V1", "p_amplitude"] == approx(-0.08, rel=0.01)
    assert "4,800 µV·ms" in str(found)


@pytest.mark.parametrize("axis", [-100, -20, 0, 120, 170])
@pytest.mark.parametrize("leads", [["I", "aVF"], ["I", "II"]])
def test_the_axis_all_around(axis, leads):
    assert measured(five_leads(axis), leads).summary["p_axis"] == approx(axis, abs=0.5)


def test_the_mean_wave_leaves_out_noise_an_artefact_and_a_premature_wave():
    clean, onsets = five_leads(), np.sort([*ONSETS, ONSETS[5] + 0.58])
    signal = clean + np.random.default_rng(0).normal(0, 0.005, clean.shape)
    add(signal, FS, [ONSETS[5] + 0.58], P_DURATION, [-0.1, -0.1, -0.05, -0.1, -0.1])
    add(signal, FS, [ONSETS[2] + 0.03], 0.03, [0.2, -0.2, -0.3, -0.3, 0.3])
    mean = measured(signal, detector=reporting(onsets)).mean_wave
    within = (mean.times >= mean.onset - 1e-6) & (mean.times <= mean.offset + 1e-6)
    np.testing.assert_allclose(np.asarray(mean)[within], clean[200:251], atol=0.008)
    assert mean.leads == tuple(LEADS) and len(ONSETS) - 2 <= mean.counts[0] < len(ONSETS)


def test_a_figure_without_its_lead_is_none_with_the_reason():
    found = measured(five_leads(), ["V2"])
    assert [name for name in P_FIGURES if found.summary[name] is not None] == ["p_duration"]
    assert "no lead II" in found.reasons["p_area"] and "no lead V1" in found.reasons["ptf_v1"]
    assert {name for name, value in found.summary.items() if value is None} == set(found.reasons)
    flat = measured(five_leads() * [1, 1, 1, 0, 1])
    assert flat.summary["ptf_v1"] is None and "flat" in flat.reasons["ptf_v1"]


def test_a_detector_of_peaks_alone_gives_the_mean_wave_but_no_bounds():
    found = measured(five_leads(), detector=atrialab.detector("peaks")(lambda record: ONSETS + 0.05))
    assert all("no onsets" in found.reasons[name] for name in (*P_FIGURES, "pr_interval"))
    assert found.mean_wave.onset is None and found.summary["atrial_rate"] == 75


def test_a_validator_adds_a_figure(tmp_path):
    @atrialab.validator("mine")
    def mine(record, detection):
        return {"first": detection.times[0], "unknown": np.nan, "all": detection.times}

    found = measured(five_leads(), detector=[reporting(ONSETS), mine])
    stored = json.loads(found.save(tmp_path, figure=None)["analysis"].read_text())["summary"]
    assert (stored["mine.first"], stored["mine.unknown"]) == (0.45, None) and "mine.all" not in stored


def test_the_burden_counts_only_readable_time_and_the_f_waves_have_their_size():
    rhythms = [(0, 10, "organised"), (10, 30, "fibrillation"), (30, 40, "unreadable"), (40, 60, "organised")]
    record = ecg([], np.arange(0.5, 59, 0.8), 60)

    @atrialab.separator("sine")
    def sine(record, detection=None):
        return np.outer(np.sin(2 * np.pi * 6.5 * np.arange(len(record.signal)) / record.fs), [0.02, 0.05])

    found = atrialab.analyze(record, [sine, reporting([], rhythms)], exclude=[(25, 35), (50, 60)])
    summary = found.summary
    assert (summary["fibrillation_seconds"], summary["unreadable_seconds"]) == (15, 5)
    assert summary["fibrillation_burden"] == approx(15 / 35, abs=1e-6)
    assert summary["fibrillation_frequency"] == approx(6.5, abs=0.02)
    assert summary["f_wave_amplitude"] == approx(0.1, rel=0.01)
    assert found.by_lead["f_wave_amplitude"].tolist() == approx([0.04, 0.1], rel=0.01)
    assert found.episodes["atrial_rate"][0] == approx(390, abs=2)


def test_an_excluded_span_counts_in_no_figure(analyze, save):
    onsets = np.arange(0.4, 29, 0.8)
    signal = ecg(onsets, onsets + PR, 30).signal.copy()
    signal[2500:3750] += np.random.default_rng(0).normal(0, 1, (1250, 2))
    account = analyze(save(atrialab.Record(signal, 250, ["II", "V1"])), "--exclude", "9.9:15.4")
    events = np.array([*account["times"], *account["beats"]])
    assert not ((events > 9.9) & (events < 15.4)).any() and account["summary"]["beats"] == 29
    assert (account["excluded"], account["gaps"], account["episodes"]) == ([[9.9, 15.4]], [], [])
    assert account["summary"]["ventricular_rate"] == approx(75, abs=0.1)


def test_the_beats_beside_an_excluded_span_are_those_without_it(data):
    record, spans = atrialab.read(data / "mitdb/119", end=240), [(t, t + 6.3) for t in range(10, 220, 20)]
    whole, cut = (atrialab.analyze(record, reporting([]), exclude=each).beats["time"] for each in ((), spans))
    outside = whole[(whole - 10) % 20 > 6.3]
    assert count_waves(outside, cut, scored=[(0, 220)]).f1 > 0.99


@pytest.mark.parametrize(
    ("intervals", "early"),
    [
        pytest.param([0.8] * 6 + [0.55, 1.0] + [0.8] * 6, [7], id="single"),
        pytest.param([0.8] * 6 + [0.5, 0.3] + [0.8] * 6, [7], id="interpolated"),
        pytest.param([0.85] * 6 + [0.5, 0.35] * 3 + [0.85] * 3, [7, 9, 11], id="interpolated-in-each-cycle"),
        pytest.param([0.8] * 6 + [0.4] * 6 + [0.9] * 3, [7, 8, 9, 10, 11, 12], id="twice-the-rate"),
        pytest.param([0.55, 1.0] * 4, [1, 3, 5, 7], id="bigeminy"),
        pytest.param([0.8] * 6 + [0.54, 1.0, 0.8] * 5, [7, 10, 13, 16, 19], id="trigeminy"),
        pytest.param(
            [0.54, 1.0] * 5 + [0.8, 0.54, 1.0] * 2, [1, 3, 5, 7, 9, 12, 15], id="one-into-the-other"
        ),
        pytest.param([1.0, 0.92, 0.84, 0.78, 0.84, 0.95] * 3, [], id="breathing"),
        pytest.param([0.8] * 6 + [1.6] + [0.8] * 6, [], id="sinus-pause"),
        pytest.param([1.0] * 8 + [0.75] * 8, [], id="new-rate"),
    ],
)
def test_premature_waves(intervals, early):
    onsets = np.cumsum([0.5, *intervals])
    found = analysed(onsets)
    assert np.flatnonzero(found.waves["premature"]).tolist() == early
    assert found.summary["premature_waves"] == len(early)


def test_real_durations_are_the_cardiologists(data):
    """benchmarks/measurements.py does this for every record, and for PR and the axis."""
    cases = [entry.load() for entry in entries("rdb", data / "rdb") if entry.name.startswith("SR00")][:20]
    errors = [
        atrialab.analyze(case.record, "detector:auto").summary["p_duration"]
        - np.nanmedian(case.truth.offsets - case.truth.onsets)
        for case in cases
    ]
    assert abs(np.mean(errors)) < 0.012 and np.std(errors) < 0.006
