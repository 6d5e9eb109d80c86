"""What is no ECG is called unreadable, and what can be read is not."""

import numpy as np
import pytest

import atrialab
from atrialab import Record, datasets, dsp
from atrialab.evaluation import count_waves

FS = 500
SECONDS = np.arange(20 * FS)[:, None] / FS
NOISE = np.random.default_rng(0).normal(size=(len(SECONDS), 8))
NO_ECG = {
    "50 Hz": 0.5 * np.sin(2 * np.pi * 50 * SECONDS + NOISE[0]) + 0.002 * NOISE,
    "60 Hz, a little off": 0.5 * np.sin(2 * np.pi * 59.8 * SECONDS + NOISE[0]),
    "white noise": 0.1 * NOISE,
    "motion": dsp.bandpass(NOISE, FS, 1, 8),
    "a loose lead": (NOISE * (NOISE[:, :1] > 3)).cumsum(axis=0) + 0.005 * NOISE,
}


def seconds_of(found, label, start=0.0, end=np.inf):
    spans = [span for span in found.rhythms if span.label == label]
    return sum(max(min(span.end, end) - max(span.start, start), 0) for span in spans)


@pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")
@pytest.mark.parametrize("leads", [1, 2, 8])
@pytest.mark.parametrize("name", NO_ECG)
def test_no_ecg_is_unreadable(name, leads):
    found = atrialab.detect(NO_ECG[name][:, :leads], "auto", fs=FS)
    assert [span.label for span in found.rhythms] == ["unreadable"]
    assert not len(found.times) and "unreadable" in found.reason and found.details["rhythm"] == "none"


@pytest.mark.parametrize("name", NO_ECG)
def test_a_bad_stretch_spares_the_rest(name):
    case = datasets.simulate("sinus", duration=80, seed=1)
    signal = case.record.select(["II", "V1"]).signal.copy()
    signal[30 * FS : 50 * FS] = NO_ECG[name][:, :2]
    found = atrialab.detect(Record(signal, FS), "auto")
    assert seconds_of(found, "unreadable", 30, 50) > 17 and seconds_of(found, "organised") > 57
    assert not ((found.times > 31.5) & (found.times < 48.5)).any()


def test_p_waves_in_ventricular_standstill_are_readable():
    case = datasets.simulate("complete-block", duration=60, seed=1)
    first, last = np.rint((case.truth.beats[case.truth.beats.searchsorted([20, 35])] - 0.2) * FS).astype(int)
    signal = case.record.signal.copy()
    signal[first:last] = case.truth.atrial[first:last] + 0.01 * NOISE[: last - first, :1]
    found = atrialab.detect(Record(signal, FS, case.record.leads), "auto")
    assert not seconds_of(found, "unreadable")
    assert count_waves(case.truth.times, found.times).f1 > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_beats_too_fast_to_count_are_unreadable(seed):
    record = datasets.simulate("sinus", rate=92.5, duration=40, seed=seed).record
    found = atrialab.detect(Record(record.signal, 4 * record.fs, record.leads), "auto")
    assert [span.label for span in found.rhythms] == ["unreadable"]


@pytest.mark.parametrize("seed", range(5))
def test_motion_on_one_lead_is_not_fibrillation(seed):
    signal = datasets.simulate("sinus", duration=20, seed=seed).record.select(["I"]).signal
    motion = dsp.bandpass(NOISE[:, [seed]], FS, 3, 8)
    found = atrialab.detect(Record(signal + 0.05 * motion / motion.std(), FS), "auto")
    assert not seconds_of(found, "fibrillation") + seconds_of(found, "flutter")


def test_ventricular_fibrillation_is_unreadable(data):
    """In this record it begins after 214 s, and lasts to the end."""
    found = atrialab.detect(atrialab.read(data / "formats/wfdb/cu01"), "auto")
    assert seconds_of(found, "unreadable", 0, 210) == 0
    assert seconds_of(found, "unreadable", 215) > 0.95 * (found.rhythms[-1].end - 215)
