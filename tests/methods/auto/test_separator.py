import numpy as np
import pytest

import atrialab
from atrialab import Detection, InputError, Record
from atrialab.datasets import simulate
from atrialab.evaluation import score_waveform
from atrialab_plugins.auto import separator
from tests.methods.toys import axis, bumps, correlation, mixture

TIME = axis()
BEATS = np.arange(0.5, 9.7, 1.13)
WAVES = np.arange(0.3, 9.8, 0.67)


@pytest.fixture
def told(monkeypatch):
    """Separates with a given detection, so that the fit is judged apart from the detector."""

    def separate(record, times=(), flutter=(), fibrillation=(), **options):
        spans = {"flutter": np.reshape(flutter, (-1, 2)), "fibrillation": np.reshape(fibrillation, (-1, 2))}
        detection = Detection(np.array(times), details=spans)
        monkeypatch.setattr(separator, "find_waves", lambda _: detection)
        return atrialab.separate(record, "auto", preprocess=False, **options).atrial

    return separate


@pytest.mark.parametrize("leads", [1, 8])
def test_waves_come_out_of_the_qrs_and_t_in_millivolts(told, leads):
    record, true = mixture(bumps(TIME, WAVES, 0.02, 0.1), BEATS, leads=leads)
    assert np.abs(WAVES[:, None] - BEATS).min() < 0.02
    assert np.abs(told(record, WAVES) - true).max() < 0.2 * np.abs(true).max()


def test_a_wave_from_another_focus_keeps_its_own_shape(told):
    heights = np.where(np.arange(len(WAVES)) == 3, -0.1, 0.1)
    record, true = mixture(bumps(TIME, WAVES, 0.02, heights), BEATS)
    odd = np.abs(TIME - WAVES[3]) < 0.1
    assert correlation(told(record, WAVES)[odd], true[odd]) > 0.9


def test_with_no_wave_the_signal_is_zero(told):
    assert not told(mixture(0 * TIME, BEATS)[0]).any()


def test_it_follows_a_change_of_rhythm_across_windows(told):
    time, waves = axis(20), np.arange(0.3, 9.8, 0.67)
    fibrillation = 0.05 * np.sin(2 * np.pi * 6.3 * time + 2 * np.sin(1.7 * time)) * (time > 10)
    record, true = mixture(bumps(time, waves, 0.02, 0.1) + fibrillation, np.arange(0.5, 19.7, 0.93), leads=3)
    found = told(record, waves, fibrillation=(10, 20), window=6)
    for second in range(1, 19):
        part = slice(250 * second, 250 * (second + 1))
        assert correlation(found[part], true[part]) > 0.85, second


def test_flutter_that_is_locked_to_the_beats_is_not_cancelled_with_them(told):
    record, true = mixture(0.08 * np.sin(2 * np.pi * 4 * TIME), np.arange(0.5, 9.9, 1.0))
    assert correlation(told(record, np.arange(0.06, 10, 0.25), flutter=(0, 10)), true) > 0.9


def test_an_artefact_stays_out_of_fibrillation(told):
    record, true = mixture(0.05 * np.sin(2 * np.pi * 6.3 * TIME + 2 * np.sin(1.7 * TIME)), BEATS)
    knocked = Record(record.signal + np.outer(bumps(TIME, [4.65], 0.03), np.linspace(-1, 1, 8)), 250)
    assert correlation(told(knocked, fibrillation=(0, 10)), true) > 0.9


@pytest.mark.parametrize("rhythm", ["sinus", "complete-block", "flutter", "fibrillation"])
def test_simulated_rhythms_with_the_real_detector(rhythm):
    cases = [simulate(rhythm, seed=seed, fs=250) for seed in range(3)]
    found = [atrialab.separate(case.record, "auto").atrial for case in cases]
    scores = [
        score_waveform(case.truth.atrial, atrial, case.record)
        for case, atrial in zip(cases, found, strict=True)
    ]
    assert np.median([score["r"] for score in scores]) > 0.8


def test_a_wrong_window_is_named():
    with pytest.raises(InputError, match="window"):
        atrialab.separate(mixture(0 * TIME, BEATS)[0], "auto", window=100)
