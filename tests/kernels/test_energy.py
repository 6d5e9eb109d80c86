from itertools import pairwise

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

from atrialab import InputError, NotApplicable, kernels
from atrialab._compiled import cpu

seeds = st.integers(0, 2**32 - 1)


def scatter_oracle(signal, segments):
    sums = np.zeros((2, signal.shape[1], signal.shape[1]))
    for place, (start, stop) in enumerate(pairwise([0, *np.ravel(segments).astype(int), len(signal)])):
        if stop > start:
            centred = signal[start:stop] - signal[start:stop].mean(axis=0)
            sums[1 - place % 2] += centred.T @ centred
    return sums


def random_problem(seed, leads):
    rng = np.random.default_rng(seed)
    signal = rng.normal(size=(400, leads)) @ (np.eye(leads) + 0.2 * rng.normal(size=(leads, leads)))
    return scatter_oracle(signal, [(100, 100 + rng.integers(3, 60))])


@given(seeds, st.integers(1, 700), st.integers(1, 20), st.integers(0, 4), st.sampled_from([0, 1e5]))
def test_scatter_matrices_equal_numpy(isa, seed, samples, leads, marks, offset):
    rng = np.random.default_rng(seed)
    signal = rng.normal(size=(samples, leads)) + offset
    segments = np.sort(rng.integers(0, samples + 1, 2 * marks)).reshape(-1, 2)
    found = kernels.scatter_matrices(signal, segments)
    np.testing.assert_allclose(found, scatter_oracle(signal, segments), atol=1e-9)


def test_any_layout_and_type_of_array_is_read():
    counts = np.random.default_rng(0).integers(-99, 99, (6, 300)).T[::-2]
    found = kernels.scatter_matrices(counts, [(10, 40)])
    np.testing.assert_allclose(found, scatter_oracle(counts, [(10, 40)]), atol=1e-7)


@given(seeds, st.integers(1, 15))
def test_the_ascent_ends_at_the_top_eigenvector(seed, leads):
    marked, unmarked = random_problem(seed, leads)
    values, vectors = scipy.linalg.eigh(marked, unmarked)
    top = kernels.ascend(marked, unmarked)
    assert top.converged
    assert top.ratio == pytest.approx(values[-1], rel=1e-9)
    assert abs(top.weights @ vectors[:, -1]) == pytest.approx(np.linalg.norm(vectors[:, -1]), rel=1e-9)


@given(seeds, st.integers(2, 8))
def test_a_fixed_step_follows_the_papers_gradient(seed, leads):
    marked, unmarked = random_problem(seed, leads)
    first, second = (kernels.ascend(marked, unmarked, step=0.01, max_iterations=n) for n in (1, 2))
    a = first.weights
    moved = a + 0.01 * 2 * (marked @ a - first.ratio * unmarked @ a) / (a @ unmarked @ a)
    np.testing.assert_allclose(second.weights, moved / np.linalg.norm(moved), atol=1e-12)
    assert (second.iterations, second.converged) == (2, False)


def test_a_fixed_step_reaches_the_same_top_more_slowly():
    problem = random_problem(1, 4)
    searched, fixed = kernels.ascend(*problem), kernels.ascend(*problem, step=0.5)
    assert fixed.converged
    assert fixed.ratio == pytest.approx(searched.ratio)
    assert fixed.iterations > searched.iterations


def test_weights_that_silence_the_rest_are_found():
    top = kernels.ascend(np.eye(2), np.diag([1.0, 0.0]))
    assert abs(top.weights[1]) == pytest.approx(1)
    assert top.ratio > 1e15


@pytest.mark.parametrize("matrix", [np.ones((2, 2)), np.zeros((2, 2)), np.full((2, 2), np.nan)])
def test_dependent_leads_are_refused(matrix):
    with pytest.raises(NotApplicable, match="independent_leads"):
        kernels.ascend(matrix, matrix)


@pytest.mark.parametrize(
    "call",
    [
        lambda: kernels.scatter_matrices(np.ones(9), []),
        lambda: kernels.scatter_matrices(np.ones((9, 0)), []),
        lambda: kernels.scatter_matrices(np.ones((9, 2)), [(-1, 3)]),
        lambda: kernels.scatter_matrices(np.ones((9, 2)), [(3, 10)]),
        lambda: kernels.scatter_matrices(np.ones((9, 2)), [(4, 3)]),
        lambda: kernels.scatter_matrices(np.ones((9, 2)), [(1, 5), (4, 7)]),
        lambda: kernels.ascend(np.eye(2), np.eye(3)),
        lambda: kernels.ascend(np.ones((2, 3)), np.eye(2)),
        lambda: kernels.ascend(np.eye(0), np.eye(0)),
        lambda: kernels.ascend(np.eye(2), np.eye(2), step=0),
        lambda: kernels.ascend(np.eye(2), np.eye(2), max_iterations=0),
    ],
)
def test_wrong_shapes_and_bounds_are_refused(call):
    with pytest.raises(InputError):
        call()


def test_the_instruction_set_is_switched_and_restored():
    before = cpu.active_isa()
    for level, name in enumerate(kernels.instruction_sets()):
        with kernels.use_instruction_set(name):
            assert cpu.active_isa() == level
        assert cpu.active_isa() == before
    with pytest.raises(InputError, match="portable"), kernels.use_instruction_set("abacus"):
        pass
