"""Intervals and paired tests. The unit is the patient, since one person's waves and records are alike."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from atrialab.record import FloatArray

RESAMPLES, PERMUTATIONS = 2000, 10_000
# With fewer permutations than this beyond the observed one, a p-value is taken from draws in the tail.
_FEW, _TAIL_DRAWS = 20, 1000
_CONFIDENCE = (0.025, 0.975)
# Draws are made in blocks of about this many numbers, so that memory does not grow with the patients.
_BLOCK = 250_000


def ratio(part: FloatArray, whole: FloatArray) -> FloatArray:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def resampled_ratios(parts: FloatArray, wholes: FloatArray, seed: int) -> FloatArray:
    """(resamples, scores): each score's sum of `parts` over that of `wholes`, which are patients × scores."""
    return np.vstack([ratio(counts @ parts, counts @ wholes) for counts in _resamples(len(parts), seed)])


def resampled_medians(values: FloatArray, patients: NDArray[np.intp], seed: int) -> FloatArray:
    """(resamples, 1): the median of the records' values. `patients` numbers their patients from 0."""
    order = values.argsort()
    ranked, medians = values[order], []
    for counts in _resamples(int(patients.max()) + 1, seed):
        reached = counts[:, patients[order]].cumsum(axis=1)
        half = reached[:, -1:] / 2
        medians.append(
            (ranked[(reached >= half).argmax(axis=1)] + ranked[(reached > half).argmax(axis=1)]) / 2
        )
    return np.concatenate(medians)[:, None]


def intervals(resampled: FloatArray, patients: int) -> FloatArray:
    """(scores, 2): 95 % percentile intervals. One patient gives none."""
    bounds = np.full((resampled.shape[1], 2), np.nan)
    for score, values in enumerate(resampled.T):
        if patients > 1 and len(known := values[~np.isnan(values)]):
            bounds[score] = np.quantile(known, _CONFIDENCE)
    return bounds


def paired_p_values(first: FloatArray, second: FloatArray, seed: int) -> FloatArray:
    """Two-sided tests of whether ratios differ, by swapping the two methods within each patient.

    The arguments are (2, patients, tests): the parts, then the wholes. With few patients every swap is tried.
    """
    middle, half = (first + second).sum(axis=1)[:, None] / 2, (first - second) / 2
    patients = first.shape[1]
    rounding = 1e-12 * np.nan_to_num(
        ratio(np.abs(first[0]).sum(axis=0) + np.abs(second[0]).sum(axis=0), middle[1, 0])
    )
    observed = np.abs(_difference(middle, half, np.ones((1, patients))))[0] - rounding

    def as_far(signs: FloatArray) -> FloatArray:
        return np.asarray((np.abs(_difference(middle, half, signs)) >= observed).sum(axis=0))

    if 2**patients <= PERMUTATIONS:
        swaps = (np.arange(2**patients)[:, None] >> np.arange(patients)) & 1
        return as_far(2.0 * swaps - 1) / len(swaps)
    rng, count = np.random.default_rng(seed), np.zeros(first.shape[2])
    for size in _block_sizes(PERMUTATIONS, patients):
        bits = np.unpackbits(rng.integers(256, size=(size, patients // 8 + 1), dtype=np.uint8), axis=1)
        count += as_far((2 * bits[:, :patients].view(np.int8) - 1).astype(float))
    p_values = (count + 1) / (PERMUTATIONS + 1)
    for test in np.flatnonzero(count < _FEW):
        p_values[test] = _tail(middle[..., [test]], half[..., [test]], observed[test], seed)
    return p_values


def _difference(middle: FloatArray, half: FloatArray, signs: FloatArray) -> FloatArray:
    """(draws, tests): the first ratio less the second, with the methods swapped where a sign is -1."""
    shift = signs @ half
    return np.asarray(np.nan_to_num(ratio(*(middle + shift)) - ratio(*(middle - shift))))


def _tail(middle: FloatArray, half: FloatArray, observed: float, seed: int) -> float:
    """One test's p-value by importance sampling, which resolves it however small it is.

    Plain permutations give none below one over their number, and Holm's correction for some hundreds of
    pairs would lift that above 0.05. These draws favour swaps that keep the difference, and each is weighted
    by how much. The observed one counts as a draw, which keeps the estimate on the safe side.
    """
    # The difference has the sign of the sum of these, each times its patient's sign.
    pulls = (half[0] * middle[1] - half[1] * middle[0])[:, 0]
    side = np.sign(pulls.sum())
    pulls = side * pulls / np.abs(pulls).max()
    tilts = np.geomspace(0.01, 100, 200)[:, None] * pulls
    odds = 2 * tilts[min(((np.tanh(tilts) @ pulls) < 0.97 * pulls.sum()).sum(), len(tilts) - 1)]
    chance = (1 + np.tanh(odds / 2)) / 2
    scale = (np.logaddexp(odds / 2, -odds / 2) - np.log(2)).sum()
    rng, total = np.random.default_rng(seed), np.exp(scale - odds.sum() / 2)
    for size in _block_sizes(_TAIL_DRAWS, len(pulls)):
        signs = np.where(rng.random((size, len(pulls))) < chance, 1.0, -1.0)
        beyond = side * _difference(middle, half, signs)[:, 0] >= observed
        total += np.exp(scale - signs[beyond] @ odds / 2).sum()
    return float(np.clip(2 * total / (_TAIL_DRAWS + 1), np.finfo(float).tiny, 1))


def holm(p_values: FloatArray) -> FloatArray:
    """The p-values of a family, corrected for their number."""
    order = p_values.argsort()
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


def _block_sizes(draws: int, patients: int) -> list[int]:
    size = max(_BLOCK // patients, 1)
    return [min(size, draws - start) for start in range(0, draws, size)]


def _resamples(patients: int, seed: int) -> Iterator[FloatArray]:
    """Blocks of resamples × patients: how often each patient is drawn."""
    for block, size in enumerate(_block_sizes(RESAMPLES, patients)):
        yield _drawn(size, patients, seed, block)


@lru_cache(maxsize=4)
def _drawn(size: int, patients: int, seed: int, block: int) -> FloatArray:
    drawn = np.random.default_rng([seed, block]).integers(patients, size=(size, patients))
    drawn += patients * np.arange(size)[:, None]
    return np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape).astype(float)
