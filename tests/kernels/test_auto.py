import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import atrialab
from atrialab import datasets, kernels
from atrialab_plugins.auto import _compiled
from atrialab_plugins.auto._waves.view import view_of
from tests.kernels import auto_oracles as oracles

rngs = st.integers(0, 2**32 - 1).map(np.random.default_rng)


@given(rngs, st.integers(3, 900), st.integers(1, 13), st.integers(0, 12))
def test_a_view_equals_its_oracle(rng, length, leads, count):
    signal = rng.normal(size=(length, leads)) * rng.choice([0, 0.01, 5], leads)
    beats, groups = np.sort(rng.uniform(0, length / oracles.RATE, count)), rng.integers(0, 2, count)
    view = view_of(signal, beats, groups)
    found = view.signal, view.residual, view.unexpected, view.rhythm[:, :8], view.quiet, view.unit
    for ours, expected in zip(found, oracles.view(signal, beats, groups), strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-5)


@given(rngs, st.integers(1, 9), st.integers(1, 20), st.integers(1, 40), st.sampled_from([0, 1e-3, 1, 1e8]))
def test_the_pooled_energy_equals_its_oracle(isa, rng, leads, frames, half, size):
    answers = (size * rng.normal(size=(leads, frames, 2 * half))).astype(np.float32)
    found = _compiled.pooled_energy(answers, frames, 2 * half)
    np.testing.assert_allclose(found, oracles.pooled_energy(answers), rtol=1e-6, atol=3e-7)


@given(rngs, st.integers(1, 9), st.integers(1, 90), st.integers(1, 8))
def test_patches_equal_their_oracle(isa, rng, leads, samples, count):
    inputs = rng.standard_normal((leads, samples), np.float32), rng.standard_normal((count, 9), np.float32)
    for ours, expected in zip(_compiled.patches(*inputs), oracles.patches(*inputs), strict=True):
        np.testing.assert_allclose(ours, expected, rtol=1e-5, atol=1e-5)


@given(rngs, st.integers(1, 60))
def test_a_positive_system_is_solved(isa, rng, size):
    rows, vector = rng.normal(size=(size + 5, size)), rng.normal(size=size)
    matrix = rows.T @ rows
    np.testing.assert_allclose(matrix @ _compiled.solved(matrix, vector), vector, atol=1e-9)


@given(st.lists(st.floats(-20, 120), min_size=1), st.floats(0.5, 5), st.integers(1, 100))
def test_bumps_equal_their_oracle(centres, width, frames):
    inputs = np.sort(centres), width, frames
    np.testing.assert_allclose(_compiled.bumps(*inputs), oracles.bumps(*inputs), rtol=1e-6)


@given(rngs, st.integers(1, 200), st.sampled_from([4, 16]))
def test_waves_are_read_as_by_the_oracle(rng, frames, row):
    inputs = (3 * rng.standard_normal((frames, row), np.float32))[:, :4], 62.5, 0.05, 0.15
    np.testing.assert_allclose(_compiled.waves_in(*inputs), oracles.waves_in(*inputs), atol=1e-5)


def test_every_instruction_set_finds_the_same_waves():
    record = datasets.simulate("complete-block", duration=6).record
    expected = atrialab.detect(record, "auto").times
    assert len(expected) > 3
    for name in kernels.instruction_sets():
        with kernels.use_instruction_set(name):
            assert kernels.active_instruction_set() == name
            np.testing.assert_allclose(atrialab.detect(record, "auto").times, expected, atol=1e-5)


ROWS, NO_BEATS = np.ones((8, 4), np.float32), (np.empty(0), np.empty(0, np.int64))


@pytest.mark.parametrize(
    "call",
    [
        lambda: _compiled.ScaledStretch(np.ones((9, 2)), 8, 125, *NO_BEATS),
        lambda: _compiled.ScaledStretch(np.ones((9, 2)), 9, 125, *NO_BEATS),
        lambda: _compiled.ScaledStretch(np.ones((9, 0)), 16, 125, *NO_BEATS),
        lambda: _compiled.ScaledStretch(np.ones((9, 2)), 16, 125, np.ones(1), NO_BEATS[1]),
        lambda: _compiled.ScaledStretch(np.ones((9, 4)), 16, 125, *NO_BEATS).without(ROWS, ROWS.ravel()[:16]),
        lambda: _compiled.pooled_energy([ROWS], 9, 4),
        lambda: _compiled.pooled_energy([], 8, 4),
        lambda: _compiled.patches(ROWS, ROWS),
        lambda: _compiled.solved(ROWS, np.ones(8)),
        lambda: _compiled.bumps(np.empty(0), 1, 9),
        lambda: _compiled.waves_in(ROWS[:, :3], 1, 1, 0.5),
        lambda: _compiled.waves_in(ROWS[:, ::-1], 1, 1, 0.5),
    ],
)
def test_wrong_shapes_are_refused(call):
    with pytest.raises(ValueError, match=r"must|needs"):
        call()
