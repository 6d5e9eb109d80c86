import numpy as np
import pytest
import wfdb
from scipy.signal import butter, sosfiltfilt, welch

import atrialab
from atrialab.datasets import RHYTHMS, entries, simulate

pytestmark = pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")

WAVES_ALONE = "detector:auto"
CONDUCTION = {
    **dict.fromkeys(["complete-block", "ventricular-tachycardia"], "dissociated"),
    **dict.fromkeys(["avnrt", "junctional"], "retrograde"),
    **dict.fromkeys(["flutter", "fibrillation"]),
}
# Waves inside a fast QRS are where a detector errs, and its errors are measured by the benchmark.
PLAIN = [
    "sinus",
    "premature-ventricular",
    "paced",
    "second-degree-block",
    "complete-block",
    "flutter",
    "fibrillation",
]


@pytest.fixture(scope="module")
def ludb(data):
    return {entry.name: entry for entry in entries("ludb", data / "ludb", unannotated=True)}


def rate_of(times):
    return 60 / np.diff(times).mean()


def knowing(case, rhythm):
    """A detector that reports the truth, so that only the summary is on trial."""

    @atrialab.detector("truth")
    def truth(record):
        spans = [(0, record.duration, rhythm if rhythm in ("flutter", "fibrillation") else "organised")]
        return atrialab.Detection(case.truth.times, case.truth.onsets, case.truth.offsets, rhythms=spans)

    return truth


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_true_waves_give_the_true_summary(rhythm):
    for seed in range(3):
        case = simulate(rhythm, fs=250, seed=seed)
        summary, truth = atrialab.analyze(case.record, knowing(case, rhythm)).summary, case.truth
        assert summary["ventricular_rate"] == pytest.approx(rate_of(truth.beats), rel=0.04)
        expected = CONDUCTION.get(rhythm, "conducted")
        if rhythm == "junctional" and summary["conduction"] == "conducted":
            # Times alone cannot tell a retrograde wave that comes before the QRS from a short PR interval.
            assert summary["pr_interval"] < 0.12
        else:
            assert summary["conduction"] == expected
            assert (summary["pr_interval"] is None) == (rhythm in CONDUCTION)
        if rhythm == "fibrillation":
            assert summary["atrial_rate"] is summary["blocked_waves"] is None
        else:
            assert summary["atrial_rate"] == pytest.approx(rate_of(truth.times), rel=0.03)
        if rhythm in ("sinus", "wandering-pacemaker", "second-degree-block"):
            assert summary["blocked_waves"] == pytest.approx(len(truth.times) - len(truth.beats), abs=1)


@pytest.mark.parametrize("rhythm", PLAIN)
def test_the_default_summarises_each_rhythm(rhythm):
    case = simulate(rhythm, seed=2)
    summary = atrialab.analyze(case.record, WAVES_ALONE).summary
    assert summary["conduction"] == CONDUCTION.get(rhythm, "conducted")
    if rhythm != "fibrillation":
        assert summary["atrial_rate"] == pytest.approx(rate_of(case.truth.times), rel=0.1)


@pytest.mark.parametrize(("rhythm", "rate"), [("flutter", 240), ("flutter", 320), ("fibrillation", 400)])
def test_the_dominant_frequency(rhythm, rate):
    account = atrialab.analyze(simulate(rhythm, rate=rate, seed=2).record)
    assert account.summary[f"{rhythm}_frequency"] == pytest.approx(rate / 60, rel=0.08)
    assert "dominant frequency" in str(account) and "PR interval" not in str(account)


def test_the_dominant_frequency_is_that_of_the_electrodes_in_the_coronary_sinus(analyze, data):
    """Each electrode's activations are filtered and rectified into a smooth train, whose spectrum peaks."""
    path = data / "intracardiac/iaf1_afw"
    inside = atrialab.read(path, leads=["CS12", "CS34", "CS56", "CS78", "CS90"])
    spikes = sosfiltfilt(butter(3, (40, 250), "band", fs=inside.fs, output="sos"), inside.signal, axis=0)
    train = sosfiltfilt(butter(3, 20, fs=inside.fs, output="sos"), np.abs(spikes), axis=0)[::10]
    hertz, power = welch(train, inside.fs / 10, nperseg=400, nfft=3200, axis=0)
    band = (hertz >= 3) & (hertz <= 12)
    expected = np.median(hertz[band][power[band].argmax(axis=0)])
    assert analyze(path)["summary"]["fibrillation_frequency"] == pytest.approx(expected, abs=0.4)


@pytest.mark.parametrize("name", ["1", "5", "7", "13"])
def test_the_pr_interval_is_the_cardiologists(ludb, data, name):
    case, marks = ludb[name].load(), wfdb.rdann(str(data / "ludb/data" / name), "ii")
    onsets = marks.sample[np.flatnonzero(np.equal(marks.symbol, "N")) - 1] / case.record.fs
    annotated = np.median([onsets[onsets > onset][0] - onset for onset in case.truth.onsets])
    summary = atrialab.analyze(case.record, WAVES_ALONE).summary
    assert summary["pr_interval"] == pytest.approx(annotated, abs=0.025) and summary["blocked_waves"] == 0


def test_real_complete_block_has_no_pr_interval(ludb):
    account = atrialab.analyze(ludb["111"].load().record, WAVES_ALONE)
    assert account.summary["pr_interval"] is None and "dissociated" in str(account)


def test_real_blocked_waves_are_the_annotated_ones(analyze, data):
    waves, beats = (wfdb.rdann(str(data / "pwave/231"), ending) for ending in ("pwave", "atr"))
    peaks, qrs = waves.sample / 360, beats.sample[np.isin(beats.symbol, ["N", "R", "A", "V"])] / 360
    peaks = peaks[(peaks > 60) & (peaks < 240)]
    blocked = peaks[qrs[np.searchsorted(qrs, peaks)] - peaks > 0.45]
    account = analyze(data / "pwave/231", "--start", 60, "--end", 240, "-m", "detector:auto")
    # Some of these annotations lie 0.1 s after their wave.
    assert len(blocked) > 20 and atrialab.evaluation.count_waves(blocked, account["blocked"], 0.15).f1 > 0.9
    assert account["summary"]["conduction"] == "conducted"
