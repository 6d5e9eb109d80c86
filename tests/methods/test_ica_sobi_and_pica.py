import numpy as np
import pytest
from scipy.signal import lfilter

import atrialab
from atrialab import InputError, NotApplicable, Record
from tests.methods.toys import axis, correlation, mixture, ventricles

TIME = axis(20)
RNG = np.random.default_rng(0)
BEATS = np.cumsum(RNG.uniform(0.75, 0.85, 24))


def resonance(frequency, radius=0.99):
    """Gaussian noise in a narrow band: only its spectrum tells it from other Gaussian sources."""
    poles = [1, -2 * radius * np.cos(2 * np.pi * frequency / 250), radius**2]
    noise = lfilter([1], poles, RNG.standard_normal(len(TIME)))
    return 0.03 * noise / noise.std()


GAUSSIAN = np.column_stack([resonance(6), resonance(1), resonance(17), resonance(30)])
RECORD = Record(GAUSSIAN @ RNG.uniform(-1, 1, (4, 7)) + ventricles(TIME, BEATS, 7), 250)


def separate(record, method, **options):
    return atrialab.separate(record, method, preprocess=False, **options)


def test_sobi_tells_apart_the_gaussian_sources_that_ica_leaves_mixed():
    found = separate(RECORD, "ica-sobi")
    assert found.details["components"].shape[1] == 4
    assert abs(correlation(found.source, GAUSSIAN[:, 0])) > 0.99
    assert abs(correlation(separate(RECORD, "ica").source, GAUSSIAN[:, 0])) < 0.95


def test_ica_sobi_keeps_one_source_when_all_look_ventricular():
    assert separate(RECORD, "ica-sobi", kurtosis=-3).details["components"].shape[1] == 1


def test_pica_removes_the_three_dimensions_that_repeat_with_the_beat():
    record, atrial = mixture(0.05 * np.sin(2 * np.pi * 5.6 * TIME), np.arange(0.5, 19.6, 0.8))
    found = separate(record, "pica")
    assert found.details["removed"] == 3
    assert found.details["periodicity"][:3] == pytest.approx(1, abs=0.01)
    assert correlation(found.atrial, atrial) > 0.98


def test_pica_follows_the_phase_of_irregular_beats():
    beats = np.cumsum(np.random.default_rng(1).uniform(0.6, 1.0, 23))
    phase = np.interp(TIME, beats, np.arange(len(beats)))
    locked = 0.1 * np.sin(2 * np.pi * phase)
    record, _ = mixture(locked, beats)
    components = separate(record, "pica").details["components"]
    assert abs(correlation(components[:, 0], locked)) > 0.95


def test_pica_needs_three_beats():
    with pytest.raises(NotApplicable, match="three beats"):
        separate(mixture(0 * axis(3), [0.7, 2.0])[0], "pica")


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [("ica-sobi", "lags", 0), ("ica-sobi", "spacing", 1), ("pica", "periodicity", 2)],
)
def test_a_wrong_setting_is_named(method, name, value):
    with pytest.raises(InputError, match=name):
        separate(RECORD, method, **{name: value})
