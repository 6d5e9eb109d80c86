import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import atrialab
from atrialab.datasets import RHYTHMS, simulate

EIGHT = [0, 1, 6, 7, 8, 9, 10, 11]
DISCRETE = [rhythm for rhythm in RHYTHMS if rhythm not in ("flutter", "fibrillation")]


@given(
    st.sampled_from(RHYTHMS),
    st.integers(0, 2**40),
    st.floats(0.5, 12),
    st.sampled_from([50, 128, 360, 500]),
)
def test_every_case_is_well_formed(rhythm, seed, duration, fs):
    case = simulate(rhythm, seed=seed, duration=duration, fs=fs)
    signal, truth = case.record.signal, case.truth
    assert signal.shape == truth.atrial.shape == (round(duration * fs), 12)
    assert np.abs(signal).max() < 15
    assert np.allclose(signal[:, 1] - signal[:, 0], signal[:, 2])
    assert np.allclose(signal[:, 3:6].sum(axis=1), 0)
    assert (np.diff(truth.times) > 0.1).all()
    assert (np.diff(truth.beats) > 0.2).all()
    assert ((truth.onsets <= truth.times) & (truth.times <= truth.offsets)).all()
    assert len(truth.notes) == len(truth.times)
    for start, end in case.marks:
        assert 0 <= start < end <= case.record.duration
        assert ((start < truth.times) & (truth.times < end)).sum() == 1


def test_a_seed_fixes_the_record():
    first, again, other = (simulate("sinus", seed=seed).record.signal for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, atol=0.1)


@pytest.mark.parametrize("rhythm", DISCRETE)
def test_the_true_times_are_the_peaks_of_the_true_signal(rhythm):
    truth = simulate(rhythm, seed=3).truth
    size = np.linalg.norm(truth.atrial[:, EIGHT], axis=1)
    for onset, peak, offset in zip(truth.onsets, truth.times, truth.offsets, strict=True):
        assert size[round(peak * 500)] > 0.93 * size[round(onset * 500) : round(offset * 500) + 1].max()


def test_before_a_conducted_beat_the_record_is_the_atrial_signal():
    case = simulate("sinus", rate=45, noise=0)
    start, end = (round(time * 500) for time in case.marks[1])
    assert np.abs(case.truth.atrial[start:end]).max() > 0.04
    assert np.allclose(case.record.signal[start:end], case.truth.atrial[start:end])


@pytest.mark.parametrize("seed", range(5))
def test_the_rhythms_are_what_their_names_say(seed):
    def truth(rhythm):
        return simulate(rhythm, seed=seed, duration=30, fs=100).truth

    def lead_times(known):
        beats = known.beats[known.beats > known.times[0]]
        return beats - known.times[np.searchsorted(known.times, beats) - 1]

    def irregularity(times):
        return np.diff(times).std() / np.diff(times).mean()

    assert lead_times(truth("sinus")).std() < 0.01
    assert lead_times(truth("complete-block")).std() > 0.08
    assert len(truth("second-degree-block").times) > 1.15 * len(truth("second-degree-block").beats)
    assert "visible" not in truth("avnrt").notes + truth("avrt").notes
    assert irregularity(truth("premature-atrial").times) > 0.1
    assert irregularity(truth("premature-ventricular").beats) > 0.1
    assert 0.17 < np.median(np.diff(truth("flutter").times)) < 0.27
    assert len(truth("fibrillation").times) == 0
    assert lead_times(truth("paced")).std() < 0.01
    assert len(truth("ventricular-tachycardia").beats) > len(truth("ventricular-tachycardia").times)
    assert abs(len(truth("junctional").beats) - len(truth("junctional").times)) <= 1


@pytest.mark.parametrize(("rhythm", "rate"), [("flutter", 300), ("fibrillation", 390)])
def test_the_rate_is_the_main_peak(rhythm, rate):
    atrial = simulate(rhythm, rate=rate, seed=4).truth.atrial
    power = (np.abs(np.fft.rfft(atrial, axis=0)) ** 2).sum(axis=1)
    assert power.argmax() / 10 == pytest.approx(rate / 60, rel=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_no_three_dimensions_hold_the_ventricles(seed):
    case = simulate("sinus", seed=seed, noise=0)
    ventricular = (case.record.signal - case.truth.atrial)[:, EIGHT]
    sizes = np.linalg.svd(ventricular - ventricular.mean(axis=0), compute_uv=False)
    assert np.linalg.norm(sizes[3:]) > 0.015 * np.linalg.norm(sizes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rhythm": "fluter"}, "did you mean 'flutter'"),
        ({"duration": 0}, "duration must be"),
        ({"duration": float("nan")}, "duration must be"),
        ({"fs": "fast"}, "fs must be"),
        ({"seed": -1}, "seed must be"),
        ({"rate": 600}, "the rate of sinus must be"),
        ({"noise": -1}, "noise must be"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(atrialab.InputError, match=message):
        simulate(**{"rhythm": "sinus", **arguments})


def test_the_gallery_is_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["", str(tmp_path / "rhythms.png")])
    figure = runpy.run_path(Path(__file__).parents[2] / "examples/simulated_rhythms.py")["figure"]
    assert len(figure.axes) == 2 * len(RHYTHMS)
    assert (tmp_path / "rhythms.png").stat().st_size > 50_000
