import numpy as np
import pytest

import atrialab
from atrialab import InputError, Record
from tests.methods.toys import axis, bumps, correlation, mixture

TIME = axis()
BEATS = np.arange(0.5, 9.7, 0.83)
WAVES = np.arange(0.3, 9.8, 0.61)
FLUTTER, FLUTTER_WAVES = mixture(0.05 * np.sin(2 * np.pi * 4.6 * TIME), BEATS)
BLOCK, P_WAVES = mixture(bumps(TIME, WAVES, 0.02, 0.1), BEATS)
MARK = [(WAVES[4] - 0.06, WAVES[4] + 0.06)]


def separate(record, method, **options):
    return atrialab.separate(record, method, preprocess=False, **options)


def test_principal_components_are_those_of_the_singular_value_decomposition():
    details, centred = separate(BLOCK, "pca").details, BLOCK.signal - BLOCK.signal.mean(axis=0)
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    np.testing.assert_allclose(np.abs(axes @ details["loadings"]), np.eye(8), atol=1e-6)
    np.testing.assert_allclose(details["explained"], sizes**2 / (sizes**2).sum())
    np.testing.assert_allclose(details["components"] @ details["loadings"].T, centred, atol=1e-12)


@pytest.mark.parametrize("method", ["pca", "ica"])
def test_the_components_projected_back_add_up_to_the_record(method):
    record = BLOCK.select(BLOCK.leads[:4])
    total = sum(separate(record, method, component=number).atrial for number in range(4))
    np.testing.assert_allclose(total, record.signal - record.signal.mean(axis=0), atol=1e-8)


def test_pca_takes_a_p_wave_off_a_t_wave_in_a_section():
    t_wave, p_wave = bumps(TIME, [2.0], 0.06, 0.5), bumps(TIME, [2.1], 0.015, 0.1)
    # The rest of the record would lead to other axes.
    elsewhere = np.outer(bumps(TIME, [6.0], 0.1, 3), [1, 0.2, 0.6])
    record = Record(np.outer(t_wave, [1, 1, 0]) + np.outer(p_wave, [1, -1, 1]) + elsewhere, 250)
    found = separate(record, "pca", marks=[(2.06, 2.14)], section=(1.8, 2.25))
    assert found.details["component"] == 1
    assert correlation(found.atrial[450:562], np.outer(p_wave, [1, -1, 1])[450:562]) > 0.95


def test_pca_with_no_mark_chooses_by_the_spectrum():
    found = separate(FLUTTER, "pca")
    assert found.details["component"] > 0
    assert abs(correlation(found.source, FLUTTER_WAVES[:, 0])) > 0.9


@pytest.mark.parametrize(
    ("record", "atrial", "marks"), [(FLUTTER, FLUTTER_WAVES, None), (BLOCK, P_WAVES, MARK)]
)
def test_ica_recovers_an_independent_source(record, atrial, marks):
    found = separate(record, "ica", marks=marks)
    assert abs(correlation(found.source, atrial[:, 0])) > 0.97
    assert (np.diff(found.details["kurtosis"]) >= 0).all()


def test_ica_repeats_itself_and_says_when_it_has_not_converged():
    first, second, other = (separate(FLUTTER, "ica", seed=seed, max_iterations=2) for seed in (3, 3, 4))
    np.testing.assert_array_equal(first.source, second.source)
    assert not np.array_equal(first.source, other.source)
    assert not first.details["converged"]


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("pca", {"component": 8}, "from 0 to 7"),
        ("pca", {"section": (9, 11)}, "within the record"),
        ("pca", {"section": (5, 6), "marks": MARK}, "no mark lies in the section"),
        ("ica", {"component": -1}, "from 0 to 7"),
        ("ica", {"max_iterations": 0}, "iterations"),
    ],
)
def test_a_wrong_setting_is_named(method, options, message):
    with pytest.raises(InputError, match=message):
        separate(BLOCK, method, **options)
