"""Bayesian regression of the leads on terms, in noise whose spectrum is learnt along with them."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cholesky, lapack, solve_triangular, toeplitz

from atrialab import FloatArray
from atrialab_plugins._atria._terms import Term

# White noise of this share of the power is assumed, which keeps the whitening filter stable.
_FLOOR = 0.002
# An event's variance is drawn towards its term's as if by this many shapes.
_POOLING = 1.0


class Regression:
    """One set of variances serves all leads, so that they share a single factorisation."""

    def __init__(self, signal: FloatArray, terms: Sequence[Term]) -> None:
        blocks = np.array([term.blocks for term in terms])
        widths = np.repeat([term.shapes.shape[1] // term.blocks for term in terms], blocks)
        self._signal = signal
        self._shapes = np.hstack([term.shapes for term in terms])
        self._term_of_block = np.repeat(np.arange(len(terms)), blocks)
        self._block_of_shape = np.repeat(np.arange(len(widths)), widths)
        self._atrial = np.array([term.atrial for term in terms])[self._term_of_block][self._block_of_shape]
        self._variances = np.repeat([term.size**2 for term in terms], blocks)

    def fit(self, noise: FloatArray, order: int) -> tuple[FloatArray, FloatArray]:
        """The atrial terms and what no term explains, taking the spectrum of `noise` for that of the latter."""
        whitener = _whitener(noise, order)
        shapes, signal = _whitened(self._shapes, whitener), _whitened(self._signal, whitener)
        gram, products = shapes.T @ shapes, shapes.T @ signal
        spread = np.sqrt(self._variances)[self._block_of_shape, None]
        factor = cholesky(gram * spread * spread.T + np.eye(len(gram)), check_finite=False)
        inverse = lapack.dtrtri(factor)[0]
        sizes = spread * (inverse @ (inverse.T @ (spread * products)))
        self._learn((sizes**2).mean(axis=1), 1 - (inverse**2).sum(axis=1))
        return self._shapes @ (sizes * self._atrial[:, None]), self._signal - self._shapes @ sizes

    def _learn(self, squares: FloatArray, determined: FloatArray) -> None:
        """MacKay's rule: a variance is the squared sizes over the number of sizes that the data determine."""
        squares, determined = (np.bincount(self._block_of_shape, each) for each in (squares, determined))
        pooled = np.bincount(self._term_of_block, squares) / (
            np.bincount(self._term_of_block, determined) + 1e-9
        )
        self._variances = (squares + _POOLING * pooled[self._term_of_block]) / (determined + _POOLING)


def _whitener(noise: FloatArray, order: int) -> FloatArray:
    """Row k predicts a sample from the k before it, and scales the error to unit variance."""
    power = (np.abs(np.fft.rfft(noise, 2 * len(noise), axis=0)) ** 2).mean(axis=1) / len(noise)
    covariance = np.fft.irfft(power + _FLOOR * power.mean() + 1e-8)[: order + 1]
    return solve_triangular(cholesky(toeplitz(covariance), lower=True), np.eye(order + 1), lower=True)


def _whitened(columns: FloatArray, whitener: FloatArray) -> FloatArray:
    # Filtering as products with a banded block is several times quicker than a convolution of each column.
    order, length = len(whitener) - 1, len(columns)
    band = toeplitz(np.eye(32)[0] * whitener[-1, 0], np.append(whitener[-1], np.zeros(31)))
    white = np.empty(columns.shape)
    white[:order] = whitener[:order, :order] @ columns[:order]
    for start in range(order, length, len(band)):
        rows = min(len(band), length - start)
        white[start : start + rows] = band[:rows, : rows + order] @ columns[start - order : start + rows]
    return white
