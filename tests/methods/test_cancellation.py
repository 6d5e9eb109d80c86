import numpy as np
import pytest
from scipy.linalg import expm

import atrialab
from atrialab import InputError, NotApplicable, Record
from tests.methods.toys import axis, correlation, ventricles

TIME = axis(20)
BEATS = np.cumsum(np.random.default_rng(0).uniform(0.7, 0.95, 23))
FLUTTER = np.outer(0.05 * np.sin(2 * np.pi * 4.6 * TIME), [1, -0.6, 0.8])


def recovered(method, ventricular, **options):
    found = atrialab.separate(Record(ventricular + FLUTTER, 250), method, preprocess=False, **options)
    return correlation(found.atrial, FLUTTER), found.details


def each_beat(change):
    """Complexes that `change(number)`, a matrix, mixes anew at each beat."""
    return sum(ventricles(TIME, [beat], 3) @ change(number) for number, beat in enumerate(BEATS))


@pytest.mark.parametrize("method", ["abs", "stc"])
def test_like_beats_cancel_although_they_fall_between_samples(method):
    r, details = recovered(method, ventricles(TIME, BEATS, 3))
    assert r > 0.95
    np.testing.assert_allclose(details["beats"], BEATS, atol=0.03)


@pytest.mark.parametrize("method", ["abs", "stc"])
def test_each_shape_of_beat_has_its_own_template(method):
    r, details = recovered(
        method, ventricles(TIME, BEATS[::2], 3) + ventricles(TIME, BEATS[1::2], 3, 5, 0.022)
    )
    assert r > 0.85
    assert np.bincount(details["groups"]).tolist() == [12, 11]


def test_stc_follows_the_scaling_and_rotation_that_abs_cannot():
    breaths, turn = np.sin(np.arange(len(BEATS))), np.array([[0, 1, 0], [-1, 0, 1], [0, -1, 0]])
    breathing = each_beat(lambda beat: (1 + 0.15 * breaths[beat]) * expm(0.1 * breaths[beat] * turn))
    r, details = recovered("stc", breathing)
    assert r > 0.93 > 0.87 > recovered("abs", breathing)[0]
    assert correlation(details["scales"].mean(axis=1), breaths) > 0.95


def test_shorter_averages_follow_a_drift():
    growing = each_beat(lambda beat: np.eye(3) * (1 + 0.025 * beat))
    assert recovered("abs", growing, average=8)[0] > recovered("abs", growing)[0] + 0.05


@pytest.mark.parametrize("method", ["abs", "stc"])
def test_without_beats_it_does_not_apply(method):
    with pytest.raises(NotApplicable, match="QRS"):
        atrialab.separate(np.random.default_rng(0).normal(size=(2500, 2)), method, fs=250)


@pytest.mark.parametrize(
    ("name", "value"), [("window", (0, 0.5)), ("average", 1), ("shift", 3), ("highpass", -1)]
)
def test_a_wrong_setting_is_named(name, value):
    with pytest.raises(InputError, match=name):
        recovered("stc", ventricles(TIME, BEATS, 3), **{name: value})
