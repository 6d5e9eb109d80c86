import json
from pathlib import Path

import numpy as np
import pytest
import wfdb
from scipy.signal import find_peaks

import atrialab
from atrialab.analysis import _blocks
from atrialab.datasets import simulate
from atrialab.evaluation import count_waves
from atrialab.io import Recording
from tests import drawn

pytestmark = pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")

TOYS = ("--plugin", Path(__file__).with_name("block_methods.py"))
EXACT = (*TOYS, "-m", "unchanged+unsteady", "--no-preprocess", "--jobs", 1)


@pytest.fixture(autouse=True)
def _blocks_of_a_minute(monkeypatch):
    monkeypatch.setattr(_blocks, "_BLOCK_VALUES", 1)


@pytest.fixture(scope="module")
def case():
    return simulate("sinus", duration=240, fs=250, seed=2)


@pytest.fixture
def pulses():
    """Five minutes with a pulse every half second, and so one on each seam."""
    signal = np.zeros((30_000, 1))
    signal[50::50] = 1
    return signal


def test_a_wave_on_a_seam_is_reported_once(cli, save, pulses):
    status, out, err = cli(
        "analyze", save(atrialab.Record(pulses, 100)), *EXACT, "--json", "--figure", "none"
    )
    assert status == 0 and "100%" in err
    np.testing.assert_allclose(json.loads(out)["times"], np.arange(1, 600) / 2, atol=0.031)
    np.testing.assert_allclose(wfdb.rdrecord("out/ecg_atrial").p_signal, pulses)


def test_a_long_gap_is_named_once_and_costs_only_its_own_waves(cli, save, pulses):
    pulses[9_025:21_025] = np.nan
    _, out, err = cli("analyze", save(atrialab.Record(pulses, 100)), *EXACT, "--json", "--figure", "none")
    account, expected = json.loads(out), np.arange(1, 600) / 2
    assert (account["gaps"], account["skipped"]) == ([[90.25, 210.25]], [[120, 180]])
    assert err.count("gap in the signal") == 1 and "90.250–210.250" in err and "skipped 1 of 5" in err
    np.testing.assert_allclose(
        account["times"], expected[(expected < 90.25) | (expected > 210.25)], atol=0.031
    )
    np.testing.assert_allclose(wfdb.rdrecord("out/ecg_atrial").p_signal, pulses)


def test_blocks_agree_with_one_piece(analyze, save, case):
    ecg = save(case.record.select(["II", "V1"]))
    account, whole = analyze(ecg, "-m", "detector:auto"), atrialab.detect(atrialab.read(ecg), "auto")
    assert count_waves(whole.times, account["times"], 0.02).f1 > 0.995
    assert count_waves(case.truth.beats, account["beats"]).f1 > 0.995


def test_any_number_of_jobs_writes_the_same_files(analyze, save):
    parts = [simulate(rhythm, duration=45, fs=250, seed=2) for rhythm in ("sinus", "fibrillation", "sinus")]
    signal = np.vstack([part.record.select(["II", "V1"]).signal for part in parts])
    ecg, written = save(atrialab.Record(signal, 250, ["II", "V1"])), []
    for jobs in (1, 2):
        account = analyze(ecg, "--jobs", jobs)
        written.append({file.name: file.read_bytes() for file in Path("out").iterdir()})
    assert written[0] == written[1] and len(written[0]) == 8
    assert account["summary"]["f_wave_amplitude"] > 0


def test_blocks_that_disagree_on_a_change_of_rhythm_leave_no_slivers():
    """Each block sees it 3 s nearer to its own middle, as a detector that needs context may."""
    clock = atrialab.Record(np.arange(18_000) / 100_000, 100)

    @atrialab.detector("late", blockwise=True)
    def late(record):
        origin = 1000 * record.signal[0, 0]
        bounds = {0: (57, 75), 45: (63, 117), 105: (105, 123)}[round(origin)]
        edges = [0, *np.clip(np.subtract(bounds, origin), 0.5, record.duration - 0.5), record.duration]
        spans = zip(edges, edges[1:], ("organised", "flutter", "organised"), strict=False)
        return atrialab.Detection([], rhythms=list(spans))

    episodes = atrialab.analyze(clock, late, preprocess=False, jobs=1).episodes
    assert episodes[["start", "end", "kind"]].to_numpy().tolist() == [[57, 123, "flutter"]]


def test_the_mean_wave_and_the_episodes_go_on_across_seams():
    onsets = np.arange(0.5, 179, 0.8)
    record = drawn.ecg(onsets, np.delete(onsets, range(61, 100, 2)) + drawn.PR, 180)

    @atrialab.detector("humps", blockwise=True)
    def humps(record):
        peaks = find_peaks(record.signal[:, 0], (0.09, 0.11))[0] / record.fs
        return atrialab.Detection(peaks, peaks - 0.05, peaks + 0.05)

    found = atrialab.analyze(record, humps, preprocess=False, jobs=1)
    assert found.episodes["kind"].tolist() == ["block"] and found.summary["blocked_waves"] == 20
    assert found.summary["p_amplitude"] == pytest.approx(0.1, rel=0.05)
    assert found.mean_wave.counts[0] == len(onsets) == found.summary["waves"]
    assert found.beats["wave"].tolist() == np.delete(np.arange(len(onsets)), range(61, 100, 2)).tolist()


@pytest.mark.parametrize("method", ["matched", "combiner+threshold+spectral", "sumer+threshold"])
def test_one_mark_serves_every_block(analyze, save, case, method):
    ecg, mark = save(case.record), next(mark for mark in case.marks if mark[0] > 130)
    account = analyze(ecg, "--jobs", 1, "-m", method, "--mark", "{}:{}".format(*mark))
    whole = atrialab.detect(case.record, method.removesuffix("+spectral"), marks=[mark])
    found, expected = (count_waves(case.truth.times, times).f1 for times in (account["times"], whole.times))
    assert found > max(expected - 0.03, 0.5)
    np.testing.assert_allclose(account["marks"], [mark], atol=0.004)
    assert ("Fp" in account["validation"].get("spectral", {})) == ("spectral" in method)


def test_a_validators_figure_is_the_median_over_the_blocks():
    nothing = atrialab.detector("nothing", blockwise=True)(lambda record: [])
    length = atrialab.validator("length", blockwise=True)(lambda record: {"seconds": record.duration})
    onsets = np.arange(0.5, 179, 0.8)
    found = atrialab.analyze(drawn.ecg(onsets, onsets + drawn.PR, 180), [nothing, length], jobs=1)
    # With their overlaps, the three blocks last 75, 90 and 75 s.
    assert found.validation["length"]["seconds"] == pytest.approx(75)


def test_blocks_keep_within_a_methods_limit(analyze, save, pulses):
    assert (
        len(analyze(save(atrialab.Record(pulses, 100)), *TOYS, "-m", "short-blocks", "--jobs", 1)["times"])
        == 30
    )


@pytest.mark.parametrize(
    ("method", "limit"), [("all-at-once", "at most 100 s"), ("one-minute", "at most 60 s")]
)
def test_a_method_for_short_records_refuses_before_reading(cli, save, pulses, monkeypatch, method, limit):
    ecg = save(atrialab.Record(pulses, 100))
    monkeypatch.setattr(_blocks, "_MOST_VALUES_IN_ONE_PIECE", 10_000)
    monkeypatch.delattr(Recording, "read")
    status, _, err = cli("analyze", ecg, *TOYS, "-m", method)
    assert (status, err.count("\n")) == (2, 1) and limit in err and "--start" in err


def test_a_missing_mark_is_refused_in_one_line(cli, save, case):
    status, _, err = cli("analyze", save(case.record), "-m", "sumer+threshold")
    assert (status, err.count("\n")) == (2, 1) and "needs a mark" in err


def test_an_interruption_leaves_the_earlier_outputs(cli, analyze, save, pulses, tmp_path, monkeypatch):
    ecg = save(atrialab.Record(pulses, 100))
    analyze(ecg, *EXACT, "--end", 10)
    before = {file: file.read_bytes() for file in (tmp_path / "out").iterdir()}
    read = Recording.read

    def interrupted(recording, start, stop):
        if start > 15_000:
            raise KeyboardInterrupt
        return read(recording, start, stop)

    monkeypatch.setattr(Recording, "read", interrupted)
    assert cli("analyze", ecg, *EXACT)[0] == 130
    assert {file: file.read_bytes() for file in (tmp_path / "out").iterdir()} == before
