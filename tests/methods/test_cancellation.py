import numpy as np
import pytest
from scipy.linalg import expm

import atrialab
from atrialab import InputError, NotApplicable, Record
from tests.methods.toys import axis, bumps, correlation, ventricles

TIME = axis(20)
BEATS = np.cumsum(np.random.default_rng(0).uniform(0.7, 0.95, 23))
EACH_METHOD = pytest.mark.parametrize("method", ["abs", "stc", "asvc", "temporal-pca"])
FLUTTER = np.outer(0.05 * np.sin(2 * np.pi * 4.6 * TIME), [1, -0.6, 0.8])


def recovered(method, ventricular, **options):
    found = atrialab.separate(Record(ventricular + FLUTTER, 250), method, preprocess=False, **options)
    return correlation(found.atrial, FLUTTER), found.details


def each_beat(change):
    """Complexes that `change(number)`, a matrix, mixes anew at each beat."""
    return sum(ventricles(TIME, [beat], 3) @ change(number) for number, beat in enumerate(BEATS))


@EACH_METHOD
def test_like_beats_cancel_although_they_fall_between_samples(method):
    r, details = recovered(method, ventricles(TIME, BEATS, 3))
    assert r > 0.95
    np.testing.assert_allclose(details["beats"], BEATS, atol=0.03)


@EACH_METHOD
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


@EACH_METHOD
def test_without_beats_it_does_not_apply(method):
    with pytest.raises(NotApplicable, match="QRS"):
        atrialab.separate(np.random.default_rng(0).normal(size=(2500, 2)), method, fs=250)


@pytest.mark.parametrize("method", ["asvc", "temporal-pca"])
def test_a_template_that_is_fitted_follows_each_leads_amplitude(method):
    sizes = 1 + 0.25 * np.random.default_rng(1).uniform(-1, 1, (len(BEATS), 3))
    breathing = each_beat(lambda beat: np.diag(sizes[beat]))
    assert recovered(method, breathing)[0] > 0.9 > 0.8 > recovered("abs", breathing)[0]


def two_t_waves():
    """The same QRS in every beat, and a T wave that is taller in a random half of them."""
    taller = np.random.default_rng(2).permutation(BEATS)[:12]
    return ventricles(TIME, BEATS, 3) + np.outer(bumps(TIME, taller + 0.26, 0.04, 0.25), [1, 0.8, -0.9])


def test_asvc_makes_each_template_of_the_most_similar_beats():
    assert recovered("asvc", two_t_waves(), similar=10)[0] > recovered("asvc", two_t_waves())[0] + 0.1


def test_a_second_temporal_component_follows_a_changing_t_wave():
    one, two = (recovered("temporal-pca", two_t_waves(), components=count)[0] for count in (1, 2))
    assert two > one + 0.1


def test_asvc_leaves_no_step_where_its_window_cuts_a_wave():
    record = Record(ventricles(TIME, BEATS, 3), 250)
    atrial = atrialab.separate(record, "asvc", preprocess=False, window=(0.1, 0.26)).atrial
    # The window ends on the T wave, which then stays in the result: it must be joined gradually.
    assert np.abs(np.diff(atrial, axis=0)).max() < 0.35 * np.ptp(atrial, axis=0).max()


def test_asvc_takes_a_window_that_begins_before_the_previous_beat():
    beats = np.arange(0.2, 19.5, 0.5)
    assert np.isfinite(recovered("asvc", ventricles(TIME, beats, 3), window=(1.0, 0.5))[0])


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        ("stc", "window", (0, 0.5)),
        ("stc", "average", 1),
        ("stc", "shift", 3),
        ("stc", "highpass", -1),
        ("asvc", "similar", 1),
        ("temporal-pca", "components", 0),
    ],
)
def test_a_wrong_setting_is_named(method, name, value):
    with pytest.raises(InputError, match=name):
        recovered(method, ventricles(TIME, BEATS, 3), **{name: value})
