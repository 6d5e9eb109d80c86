import numpy as np
import pytest

import atrialab
from atrialab import InputError
from atrialab.datasets import simulate
from atrialab.evaluation import Counts, count_waves
from tests.methods.toys import axis, bumps, mixture

TIME = axis()
BEATS = np.arange(0.7, 9.7, 0.9)
WAVES = BEATS - 0.17


def detect(waves=WAVES, beats=BEATS, width=0.02, heights=0.1, leads=3, **options):
    record = mixture(bumps(TIME, waves, width, heights), beats, leads=leads)[0]
    return atrialab.detect(record, "cwt", **options)


def assert_finds(found, waves):
    assert count_waves(waves, found.times, 0.015) == Counts(len(waves), 0, 0)


@pytest.mark.parametrize("leads", [1, 8])
def test_it_finds_each_conducted_wave(leads):
    assert_finds(detect(leads=leads), WAVES)


def test_the_bounds_follow_the_width_of_the_wave():
    for width in (0.015, 0.025):
        found = detect(width=width)
        # A Gaussian has fallen to a few percent of its height that many deviations from its middle.
        for reach in (found.times - found.onsets, found.offsets - found.times):
            assert 2 <= np.median(reach) / width <= 3.3


def test_it_finds_a_blocked_wave_and_invents_none_before_a_beat_without_one():
    waves = np.delete(WAVES, 7)
    assert_finds(detect(waves, np.delete(BEATS, 3)), waves)


def test_it_follows_a_change_of_focus():
    assert_finds(detect(heights=np.where(np.arange(len(WAVES)) < 7, 0.1, -0.1)), WAVES)


def test_in_fibrillation_it_reports_none_and_says_why():
    found = atrialab.detect(simulate("fibrillation", fs=250).record, "cwt")
    assert len(found.times) == 0
    assert "do not resemble" in found.details["reason"]


@pytest.mark.parametrize(("name", "value"), [("threshold", 50), ("agreement", -1), ("band", (12, 3))])
def test_a_wrong_setting_is_named(name, value):
    with pytest.raises(InputError, match=name):
        detect(**{name: value})
