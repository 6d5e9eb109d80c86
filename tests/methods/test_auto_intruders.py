import numpy as np
import pytest

from atrialab_plugins._waves._intruders import doubting_intruders


def kept(conducted, extra, extra_is_conducted=False):
    """Those of the extra waves that are still believed."""
    times = np.sort([*conducted, *extra])
    waves = np.column_stack((times, times - 0.05, times + 0.05, np.where(np.isin(times, extra), 0.8, 0.98)))
    beats = (times if extra_is_conducted else np.array(conducted)) + 0.15
    believed = times[doubting_intruders(waves, beats)[:, 3] >= 0.5]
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
