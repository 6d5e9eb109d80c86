import numpy as np
import pytest

from atrialab_plugins.auto._waves.cycles import doubting_extra_waves, favouring_only_waves


def kept(conducted, extra, extra_is_conducted=False, confidence=0.8, leads=8):
    """Those of the extra waves that are still believed."""
    times = np.sort([*conducted, *extra])
    confidences = np.where(np.isin(times, extra), confidence, 0.98)
    waves = np.column_stack((times, times - 0.05, times + 0.05, confidences))
    beats = (times if extra_is_conducted else np.array(conducted)) + 0.15
    believed = times[doubting_extra_waves(waves, beats, leads)[:, 3] >= 0.5]
    assert np.isin(conducted, believed).all()
    return believed[np.isin(believed, extra)].tolist()


@pytest.mark.parametrize("extra", [[3.45], [20.5, 21.5, 22.5, 23.5, 24.5]])
def test_waves_that_disturb_no_cycle_are_doubted(extra):
    assert kept(np.arange(60.0), extra) == []


def test_a_blocked_premature_wave_resets_the_rhythm_and_stays():
    assert kept([0, 1, 2, 3, 4.5, 5.5, 6.5, 7.5], [3.45]) == [3.45]


def test_a_conducted_premature_wave_stays():
    assert kept(np.arange(10.0), [3.5], extra_is_conducted=True) == [3.5]


def test_an_episode_of_block_stays():
    blocked = [21.0, 23.0, 25.0]
    assert kept(np.setdiff1d(np.arange(60.0), blocked), blocked) == blocked


def test_a_lasting_block_stays_although_some_of_its_waves_were_missed():
    blocked = list(np.arange(9, 40, 2.0))
    assert kept(np.arange(0, 42, 2.0), blocked) == blocked


@pytest.mark.parametrize(
    ("confidence", "leads", "stays"), [(0.95, 8, True), (0.85, 8, False), (0.85, 1, True), (0.7, 1, False)]
)
def test_a_lasting_block_whose_waves_lie_on_the_t_waves_must_be_clear(confidence, leads, stays):
    conducted = np.arange(12) * 0.9
    blocked = (conducted[:-1] + 0.45).tolist()
    assert kept(conducted, blocked, confidence=confidence, leads=leads) == (blocked if stays else [])


def test_blocked_premature_waves_in_bigeminy_stay():
    conducted = np.arange(8) * 1.4
    premature = (conducted[:-1] + 0.45).tolist()
    assert kept(conducted, premature, confidence=0.7) == premature


def test_only_a_cycles_likeliest_wave_is_favoured_and_only_before_its_beat():
    times, confidences = np.array([0.85, 1.4, 1.85, 2.4, 3.85]), np.array([0.35, 0.9, 0.35, 0.35, 0.35])
    waves = np.column_stack((times, times - 0.05, times + 0.05, confidences))
    after = favouring_only_waves(waves, np.array([1.0, 2.0, 3.0]))[:, 3]
    assert 0.5 < after[0] < 0.6 and after[1:].tolist() == confidences[1:].tolist()
    assert not len(favouring_only_waves(waves[:0], np.empty(0)))
