"""True, false and missed detections, and the scores that come from them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from atrialab.evaluation._matching import TOLERANCE, IndexArray, match_waves


@dataclass(frozen=True)
class Counts:
    """The outcome of a detection. Add the counts of records, with `+` or `sum(counts, Counts())`.

    The scores run from 0 to 1, and are NaN where they would divide by zero.

    Attributes:
        tp: True waves that were found.
        fp: Detections that match no true wave.
        fn: True waves that were missed.
    """

    tp: int = 0
    fp: int = 0
    fn: int = 0

    @property
    def se(self) -> float:
        """Sensitivity: the fraction of the true waves that were found."""
        return _fraction(self.tp, self.tp + self.fn)

    @property
    def ppv(self) -> float:
        """Positive predictive value: the fraction of the detections that are true."""
        return _fraction(self.tp, self.tp + self.fp)

    @property
    def f1(self) -> float:
        """The harmonic mean of `se` and `ppv`."""
        return _fraction(2 * self.tp, 2 * self.tp + self.fp + self.fn)

    def __add__(self, other: Counts) -> Counts:
        return Counts(self.tp + other.tp, self.fp + other.fp, self.fn + other.fn)

    def __str__(self) -> str:
        scores = {"F1": self.f1, "Se": self.se, "PPV": self.ppv}
        known = [f"{name} {100 * score:.1f} %" for name, score in scores.items() if not math.isnan(score)]
        return f"{', '.join(known) or 'no waves'} ({self.tp} found, {self.fp} false, {self.fn} missed)"


class Verdicts(NamedTuple):
    """Matched (true, found) indices, the indices of false detections, and those of missed waves."""

    pairs: IndexArray
    false: IndexArray
    missed: IndexArray

    @property
    def counts(self) -> Counts:
        return Counts(len(self.pairs), len(self.false), len(self.missed))


def _fraction(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def judge_waves(true: ArrayLike, found: ArrayLike, tolerance: float, scored: ArrayLike | None) -> Verdicts:
    pairs = match_waves(true, found, tolerance)
    times = np.asarray(found, dtype=np.float64)
    false = np.delete(np.arange(len(times)), pairs[:, 1])
    if scored is not None:
        starts, ends = np.sort(np.asarray(scored, dtype=np.float64).reshape(-1, 2), axis=0).T
        # Inside some span if more spans have begun than have ended; so spans may overlap.
        false = false[starts.searchsorted(times[false], "right") > ends.searchsorted(times[false], "left")]
    return Verdicts(pairs, false, np.delete(np.arange(np.size(true)), pairs[:, 0]))


def count_waves(
    true: ArrayLike, found: ArrayLike, tolerance: float = TOLERANCE, scored: ArrayLike | None = None
) -> Counts:
    """Score the detections in one record.

    Args:
        true: The annotated times in seconds.
        found: The detected times.
        tolerance: The most seconds by which a detection may miss its wave.
        scored: (start, end) spans in which an unmatched detection counts as false. None is everywhere.
    """
    return judge_waves(true, found, tolerance, scored).counts
