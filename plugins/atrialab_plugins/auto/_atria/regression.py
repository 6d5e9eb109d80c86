"""Bayesian regression of the leads on terms, in noise whose spectrum is learnt along with them."""

from collections.abc import Sequence

import numpy as np

from atrialab import FloatArray
from atrialab_plugins.auto._atria._compiled import Design, whitener
from atrialab_plugins.auto._atria.terms import RATE, Term

# White noise of this share of the power is assumed, which keeps the whitening filter stable.
_FLOOR = 0.002
# An event's variance is drawn towards its term's as if by this many shapes.
_POOLING = 1.0


class Regression:
    """One set of variances serves all leads, so that they share a single factorisation.

    Args:
        memory: How many samples of the noise predict the next.
    """

    def __init__(self, signal: FloatArray, terms: Sequence[Term], memory: int) -> None:
        self._design, self._memory = Design(signal, terms, memory, RATE), memory
        self._term_of_variance = np.arange(len(terms)).repeat([term.variances for term in terms])
        self._variances = np.array([term.size**2 for term in terms])[self._term_of_variance]

    def fit(self, noise: FloatArray, learn: bool) -> tuple[FloatArray, FloatArray]:
        """The atrial terms and what no term explains, whose spectrum is taken to be that of `noise`."""
        weights = whitener(noise, self._memory, _FLOOR)
        atrial, rest, squares, determined = self._design.fit(weights, self._variances, learn)
        if learn:
            self._learn(squares, determined)
        return atrial, rest

    def _learn(self, squares: FloatArray, determined: FloatArray) -> None:
        """MacKay's rule: a variance is the squared sizes over the number of sizes that the data determine."""
        of_terms, counts = (np.bincount(self._term_of_variance, each) for each in (squares, determined))
        pooled = (of_terms / (counts + 1e-9))[self._term_of_variance]
        self._variances = np.maximum((squares + _POOLING * pooled) / (determined + _POOLING), 1e-14)
