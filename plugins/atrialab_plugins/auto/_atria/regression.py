"""Bayesian regression of the leads on terms, in noise whose spectrum is learnt along with them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, cholesky, lapack, toeplitz

from atrialab import FloatArray
from atrialab_plugins.auto._atria.terms import Term

# White noise of this share of the power is assumed, which keeps the whitening filter stable.
_FLOOR = 0.002
# An event's variance is drawn towards its term's as if by this many shapes.
_POOLING = 1.0
_PIECE = 100


class _Piece(NamedTuple):
    """Most shapes are brief, so a few samples need only a few of them.

    `values` is the leads and the `active` shapes at its samples, after those that whitening looks back on.
    """

    active: NDArray[np.intp]
    values: FloatArray


class Regression:
    """One set of variances serves all leads, so that they share a single factorisation.

    Args:
        memory: How many samples of the noise predict the next.
    """

    def __init__(self, signal: FloatArray, terms: Sequence[Term], memory: int) -> None:
        blocks = np.array([term.blocks for term in terms])
        widths = np.repeat([term.shapes.shape[1] // term.blocks for term in terms], blocks)
        self._signal, self._memory = signal, memory
        self._pieces = list(_pieces(signal, terms, memory))
        self._term_of_block = np.repeat(np.arange(len(terms)), blocks)
        self._block_of_shape = np.repeat(np.arange(len(widths)), widths)
        self._atrial = np.array([term.atrial for term in terms])[self._term_of_block][self._block_of_shape]
        self._variances = np.repeat([term.size**2 for term in terms], blocks)

    def fit(self, noise: FloatArray, learn: bool) -> tuple[FloatArray, FloatArray]:
        """The atrial terms and what no term explains, whose spectrum is taken to be that of `noise`."""
        gram, products = self._normal_equations(_whitener(noise, self._memory))
        variances = self._variances[self._block_of_shape].clip(1e-14)
        gram.flat[:: len(gram) + 1] += 1 / variances
        factor = cholesky(gram.T, lower=True, overwrite_a=True, check_finite=False)
        sizes = cho_solve((factor, True), products, check_finite=False)
        if learn:
            inverse = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
            self._learn((sizes**2).mean(axis=1), 1 - np.einsum("ij,ij->j", inverse, inverse) / variances)
        both, leads = np.hstack([sizes * self._atrial[:, None], sizes]), sizes.shape[1]
        fitted = [piece.values[self._memory :, leads:] @ both[piece.active] for piece in self._pieces]
        atrial, explained = np.hsplit(np.concatenate(fitted), 2)
        return atrial, self._signal - explained

    def _normal_equations(self, whitener: FloatArray) -> tuple[FloatArray, FloatArray]:
        count, leads, memory = len(self._atrial), self._signal.shape[1], self._memory
        gram, products = np.zeros((count, count)), np.zeros((count, leads))
        later = toeplitz(np.eye(_PIECE)[0] * whitener[-1, 0], np.append(whitener[-1], np.zeros(_PIECE - 1)))
        first = later.copy()
        first[:memory, memory : 2 * memory] = whitener[:memory, :memory]
        for number, (active, values) in enumerate(self._pieces):
            white = (later if number else first)[: len(values) - memory, : len(values)] @ values
            scatter = white.T @ white
            gram.ravel()[active[:, None] * count + active] += scatter[leads:, leads:]
            products[active] += scatter[leads:, :leads]
        return gram, products

    def _learn(self, squares: FloatArray, determined: FloatArray) -> None:
        """MacKay's rule: a variance is the squared sizes over the number of sizes that the data determine."""
        squares, determined = (
            np.bincount(self._block_of_shape, each).astype(np.float64)
            for each in (squares, determined.clip(0))
        )
        of_terms, counts = (np.bincount(self._term_of_block, each) for each in (squares, determined))
        pooled = (of_terms / (counts + 1e-9))[self._term_of_block]
        self._variances = (squares + _POOLING * pooled) / (determined + _POOLING)


def _pieces(signal: FloatArray, terms: Sequence[Term], memory: int) -> Iterator[_Piece]:
    shapes = np.concatenate([term.shapes.T for term in terms])
    for start in range(0, len(signal), _PIECE):
        seen = slice(max(start - memory, 0), start + _PIECE)
        active = np.flatnonzero(shapes[:, seen].any(axis=1))
        values = np.hstack([signal[seen], shapes[active, seen].T])
        if not start:
            values = np.vstack([np.zeros((memory, values.shape[1])), values])
        yield _Piece(active, values)


def _whitener(noise: FloatArray, memory: int) -> FloatArray:
    """Row k predicts a sample from the k before it, and scales the error to unit variance."""
    covariance = (
        np.array([np.vdot(noise[lag:], noise[: len(noise) - lag]) for lag in range(memory + 1)]) / noise.size
    )
    covariance[0] += _FLOOR * covariance[0] + 1e-8
    return lapack.dtrtri(np.linalg.cholesky(toeplitz(covariance)), lower=True)[0]
