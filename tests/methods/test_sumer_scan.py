import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import atrialab
from atrialab import InputError, Record
from tests.methods.toys import axis, bumps, correlation, mixture

WAVES = np.arange(0.4, 9.8, 0.8)
MARK = (1.948, 2.052)
SINUS, _ = mixture(0.15 * bumps(axis(), WAVES, 0.02), WAVES + 0.2)


def scanned(signal=SINUS.signal, marks=(MARK,), **settings):
    return atrialab.detect(Record(signal, 250), "sumer-scan", marks=marks, preprocess=False, **settings)


@pytest.mark.parametrize("marks", [[MARK], [MARK, (5.14, 5.26)]])
def test_each_wave_is_found_once(marks):
    found = scanned(marks=marks)
    np.testing.assert_allclose(found.times, WAVES, atol=0.013)
    assert found.confidence.min() > 0.8


def test_the_trace_is_the_correlation_of_sumers_sources():
    def source(centre):
        mark = (centre - 0.052, centre + 0.052)
        return atrialab.separate(SINUS, "sumer", marks=[mark], preprocess=False).source

    details = scanned(step=0.4).details
    np.testing.assert_allclose(details["correlation_times"], 0.052 + 0.4 * np.arange(25))
    expected = [abs(correlation(source(centre), source(2.0))) for centre in details["correlation_times"][1:]]
    np.testing.assert_allclose(details["correlation"][1:], expected, atol=1e-6)


def test_of_waves_too_close_the_better_correlated_stays():
    every, spaced = scanned(), scanned(refractory=1.0)
    assert np.diff(spaced.times).min() >= 1
    assert set(spaced.times) < set(every.times)
    assert spaced.confidence.max() == every.confidence.max()


@given(st.integers(0, 2**32 - 1), st.floats(1e-3, 1e3))
def test_mixing_the_leads_does_not_matter(seed, gain):
    rng = np.random.default_rng(seed)
    left, _, right = np.linalg.svd(rng.normal(size=(8, 8)))
    mixed, plain = scanned(gain * SINUS.signal @ (left * rng.uniform(0.3, 3, 8)) @ right + 5), scanned()
    np.testing.assert_allclose(mixed.details["correlation"], plain.details["correlation"], atol=1e-6)
    np.testing.assert_array_equal(mixed.times, plain.times)


def test_finding_nothing_has_a_reason():
    found = scanned(threshold=1)
    assert len(found.times) == 0
    assert "threshold" in found.details["reason"]


@pytest.mark.parametrize(("name", "value"), [("step", 0), ("threshold", 80), ("refractory", -1)])
def test_a_wrong_setting_is_named(name, value):
    with pytest.raises(InputError, match=name):
        scanned(**{name: value})


def test_it_scores_on_ludb(cli, data, tmp_path):
    status, _, _ = cli("bench", f"ludb={data / 'ludb'}", "-m", "sumer-scan", "--out", tmp_path)
    [row] = pd.read_csv(tmp_path / "summary.csv").itertuples()
    assert (status, row.tp + row.fn) == (0, 691)
    assert 2 * row.tp / (2 * row.tp + row.fp + row.fn) >= 0.6
