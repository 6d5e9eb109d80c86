import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

import atrialab
from atrialab import NotApplicable, Record, datasets
from tests.methods.toys import axis, bumps, correlation, mixture

WAVES = np.arange(0.4, 9.8, 0.62)
BEATS = np.arange(0.8, 9.5, 1.4)
MARK = (WAVES[2] - 0.05, WAVES[2] + 0.05)
ATRIAL = 0.15 * bumps(axis(), WAVES, 0.02)
BLOCK, _ = mixture(ATRIAL, BEATS)


def source_of(signal, mark=MARK):
    return atrialab.separate(Record(signal, 250), "sumer", marks=[mark]).source


def test_the_papers_two_leads_are_subtracted():
    qrs = bumps(axis(), WAVES + 0.16, 0.012)
    record = Record(np.column_stack([qrs + ATRIAL, qrs + 0.5 * ATRIAL]), 250)
    found = atrialab.separate(record, "sumer", marks=[MARK], preprocess=False)
    np.testing.assert_allclose(found.weights / found.weights[0], [1, -1], atol=0.01)
    assert correlation(found.source, ATRIAL) > 0.99


def test_marking_a_t_wave_brings_out_the_t_waves():
    beats = np.arange(0.5, 9.5, 0.9)
    p, qrs, t = (bumps(axis(), beats + lag, width) for lag, width in [(-0.16, 0.02), (0, 0.012), (0.3, 0.04)])
    signal = np.column_stack([0.1 * p, qrs, 0.3 * t]) @ [[1, 0.4, -0.5], [0.8, 1, 0.3], [0.6, -0.5, 1]]
    found = atrialab.separate(
        signal, "sumer", fs=250, marks=[(beats[3] + 0.2, beats[3] + 0.4)], preprocess=False
    )
    assert correlation(found.source, t) > 0.99


def test_one_mark_brings_out_hidden_waves_too():
    found = atrialab.separate(BLOCK, "sumer", marks=[MARK], preprocess=False)
    assert correlation(found.source, ATRIAL) > 0.8
    assert all(abs(correlation(lead, ATRIAL)) < 0.5 for lead in BLOCK.signal.T)
    assert found.details["converged"]


def test_the_ratio_is_that_of_the_source_with_each_segments_mean_removed():
    found = atrialab.separate(BLOCK, "sumer", marks=[(1.6, 1.7), (4.0, 4.2)])
    energies = [len(part) * part.var() for part in np.split(found.source, [400, 425, 1000, 1050])]
    assert found.details["ratio"] == pytest.approx(sum(energies[1::2]) / sum(energies[::2]))


def test_an_ascent_that_is_cut_short_says_so():
    details = atrialab.separate(BLOCK, "sumer", marks=[MARK], step=0.01, max_iterations=5).details
    assert (details["iterations"], details["converged"]) == (5, False)


@given(st.permutations(range(8)))
def test_the_order_of_the_leads_does_not_matter(order):
    assert abs(correlation(source_of(BLOCK.signal[:, order]), source_of(BLOCK.signal))) > 1 - 1e-9


@given(st.lists(st.floats(1e-3, 1e3) | st.floats(-1e3, -1e-3), min_size=8, max_size=8))
def test_the_gain_of_each_lead_does_not_matter(gains):
    assert abs(correlation(source_of(BLOCK.signal * gains), source_of(BLOCK.signal))) > 1 - 1e-9


@given(st.integers(0, 2**32 - 1))
def test_a_well_conditioned_mixing_does_not_matter(seed):
    rng = np.random.default_rng(seed)
    left, _, right = np.linalg.svd(rng.normal(size=(8, 8)))
    mixed = BLOCK.signal @ (left * rng.uniform(0.3, 3, 8)) @ right
    assert abs(correlation(source_of(mixed), source_of(BLOCK.signal))) > 1 - 1e-9


def test_flat_and_repeated_leads_are_left_out():
    padded = np.column_stack([BLOCK.signal, BLOCK.signal[:, 0], np.full(len(ATRIAL), 3.0)])
    assert correlation(source_of(padded), source_of(BLOCK.signal)) > 1 - 1e-9


def test_a_flat_mark_and_a_single_lead_do_not_apply():
    signal = BLOCK.signal.copy()
    signal[300:500] = 0
    with pytest.raises(NotApplicable, match="flat inside the mark"):
        atrialab.separate(signal, "sumer", fs=250, marks=[MARK], preprocess=False)
    with pytest.raises(NotApplicable, match="2 independent leads"):
        source_of(signal[:, 0])


def test_the_ascent_reaches_the_best_ratio_on_every_ludb_mark(data):
    cases = [case for entry in datasets.entries("ludb", data / "ludb") if (case := entry.load()).marks]
    assert len(cases) > 50
    for case in cases:
        found = atrialab.separate(case.record, "sumer", marks=case.marks[0])
        leads = found.record.select(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"])
        parts = np.split(leads.signal, [round(edge * leads.fs) for edge in case.marks[0]])
        before, marked, after = (len(part) * np.cov(part.T, bias=True) for part in parts)
        best = scipy.linalg.eigh(marked, before + after, eigvals_only=True)[-1]
        assert found.details["ratio"] == pytest.approx(best, rel=1e-6), case.record.name
