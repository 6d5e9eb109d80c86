"""The `auto` separator's kernels against dense NumPy and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from atrialab_plugins.auto._atria import _compiled
from atrialab_plugins.auto._atria.terms import RATE, Bumps, Term

rngs = st.integers(0, 2**32 - 1).map(np.random.default_rng)
memories = st.sampled_from([0, 2, 8, 30])


def dense_whitener(noise, memory, white_share):
    lags = [np.vdot(noise[lag:], noise[: max(len(noise) - lag, 0)]) / noise.size for lag in range(memory + 1)]
    lags[0] += white_share * lags[0] + 1e-8
    inverse = np.linalg.inv(np.linalg.cholesky(toeplitz(lags)))
    return np.array([np.pad(row[order::-1], (0, memory - order)) for order, row in enumerate(inverse)])


def whitening_matrix(whitener, length):
    matrix = np.zeros((length, length))
    for sample in range(length):
        order = min(sample, len(whitener) - 1)
        matrix[sample, sample - order : sample + 1] = whitener[order, order::-1]
    return matrix


def blocks_of(term, length):
    """For each of the term's variances, the samples × shapes that share it."""
    if not isinstance(term.shapes, Bumps):
        return [term.shapes]
    events, offsets, heights, width, each = term.shapes
    centres, samples = (events[:, None, None] + offsets) * RATE, np.arange(length)[:, None]
    drawn = heights * np.exp(-0.5 * ((samples - centres) / (width * RATE)) ** 2)
    drawn *= np.abs(samples - np.floor(centres + 0.5)) <= int(4 * width * RATE + 1)
    return list(drawn) if each else [drawn.sum(axis=0)]


def dense_fit(signal, terms, whitener, variances):
    blocks = [(block, term.atrial) for term in terms for block in blocks_of(term, len(signal))]
    owner = np.repeat(np.arange(len(blocks)), [block.shape[1] for block, _ in blocks])
    shapes, is_atrial = np.hstack([block for block, _ in blocks]), np.array([flag for _, flag in blocks])
    whitening = whitening_matrix(whitener, len(signal))
    white = whitening @ shapes
    covariance = np.linalg.inv(white.T @ white + np.diag(1 / variances[owner]))
    weights = covariance @ white.T @ whitening @ signal
    return (
        (shapes * is_atrial[owner]) @ weights,
        signal - shapes @ weights,
        np.bincount(owner, (weights**2).mean(axis=1)),
        np.bincount(owner, 1 - covariance.diagonal() / variances[owner]),
    )


def any_term(rng, length):
    """Bumps may overlap, lie far apart, or fall off either end."""
    count, atrial = rng.integers(1, 10), bool(rng.integers(2))
    if rng.random() < 0.15:
        return Term(rng.normal(size=(length, count)), 1.0, atrial)
    events = np.sort(rng.uniform(-0.5, length / RATE + 0.5, rng.integers(1, 6)))
    offsets = np.sort(rng.uniform(-1, 1, count)) * rng.choice([0.03, 0.4])
    bumps = Bumps(events, offsets, rng.normal(size=count), rng.uniform(0.004, 0.06), bool(rng.integers(2)))
    return Term(bumps, 1.0, atrial)


@given(rngs, st.integers(1, 250), st.integers(1, 9), memories, st.integers(1, 5))
def test_the_regression_equals_the_dense_one(isa, rng, length, leads, memory, count):
    signal = rng.normal(size=(length, leads))
    terms = [any_term(rng, length) for _ in range(count)]
    design = _compiled.Design(signal, terms, memory, RATE)
    # The second fit works in the memory that the first has left.
    for _ in range(2):
        whitener = dense_whitener(rng.normal(size=(200, 2)).cumsum(axis=0) / 10, memory, 0.002)
        variances = 10 ** rng.uniform(-3, 1, sum(term.variances for term in terms))
        expected = dense_fit(signal, terms, whitener, variances)
        for ours, theirs in zip(design.fit(whitener, variances, True), expected, strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-7)


@given(rngs, st.integers(1, 300), st.integers(1, 9), memories, st.sampled_from([0, 1e-3, 1]))
def test_the_whitener_equals_the_inverse_cholesky_factor(isa, rng, length, leads, memory, size):
    noise = size * rng.normal(size=(length, leads)).cumsum(axis=0)
    expected = dense_whitener(noise, memory, 0.002)
    found = _compiled.whitener(noise, memory, 0.002)
    np.testing.assert_allclose(found, expected, atol=1e-9 * np.abs(expected).max())


@given(rngs, st.integers(1, 150), st.sampled_from([(), (1,), (2,), (9,)]), st.floats(0.1, 15))
def test_smoothing_equals_scipys(isa, rng, length, leads, width):
    signal = rng.normal(size=(length, *leads))
    expected = gaussian_filter1d(signal, width, axis=0)
    np.testing.assert_allclose(_compiled.smoothed(signal, width), expected, atol=1e-12)


@given(rngs, st.integers(1, 150), st.integers(0, 9))
def test_widening_equals_scipys_maximum_filter(isa, rng, length, reach):
    values = rng.normal(size=length)
    np.testing.assert_array_equal(_compiled.widened(values, reach), maximum_filter1d(values, 2 * reach + 1))


@pytest.mark.parametrize(
    "change",
    [
        {"events": np.array([0.5, 0.2])},
        {"events": np.array([np.nan])},
        {"offsets": np.array([0.0, np.inf])},
        {"heights": np.ones(1)},
        {"width": 0.0},
    ],
)
def test_unsound_bumps_are_refused(change):
    bumps = Bumps(np.array([0.2, 0.5]), np.array([0.0, 0.02]), np.ones(2), 0.01)._replace(**change)
    with pytest.raises(ValueError, match="offset"):
        _compiled.Design(np.ones((100, 2)), [Term(bumps, 1.0)], 2, RATE)


def test_arrays_that_do_not_fit_the_design_are_refused():
    with pytest.raises(ValueError, match="as long as the signal"):
        _compiled.Design(np.ones((100, 2)), [Term(np.ones((99, 1)), 1.0)], 2, RATE)
    design = _compiled.Design(np.ones((100, 2)), [Term(np.ones((100, 1)), 1.0)], 2, RATE)
    with pytest.raises(ValueError, match="memory"):
        design.fit(np.eye(4), np.ones(1), True)
    with pytest.raises(ValueError, match="1 variances"):
        design.fit(np.eye(3), np.ones(2), True)
