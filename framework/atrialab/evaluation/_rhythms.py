"""Scores the rhythm that a detector reports: second by second, by episode, and as one label a record.

Spans are in order and do not overlap. For a run that crashed, hand over no spans: all is then missed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from atrialab.evaluation._counts import Counts
from atrialab.evaluation._matching import ROUNDING
from atrialab.record import FloatArray
from atrialab.results import Span

NO_LABEL = "none"
_SHORTEST_EPISODE = 30.0


class EpisodeCounts(NamedTuple):
    """Of the `true` episodes, `found` were found; of the `reported` ones, `real` are real."""

    true: int
    found: int
    reported: int
    real: int


def count_fibrillation_seconds(true: Sequence[Span], found: Sequence[Span]) -> Counts:
    """Each second by the labels at its middle. Flutter, and what `true` leaves out, is not scored."""
    middles = np.arange(0.5, true[-1].end if true else 0)
    labels, said = _labels_at(true, middles), _labels_at(found, middles) == "fibrillation"
    is_so, is_not = labels == "fibrillation", np.isin(labels, ["organised", "unreadable"])
    return Counts(int((is_so & said).sum()), int((is_not & said).sum()), int((is_so & ~said).sum()))


def count_fibrillation_episodes(true: Sequence[Span], found: Sequence[Span]) -> EpisodeCounts:
    """Episodes of 30 s or more, on both sides.

    A true one is found by any overlap. A reported one is real if most of it is fibrillation or flutter.
    """
    episodes, reported = _episodes(true), _episodes(found)
    fast = _stretches(true, "fibrillation", "flutter")
    hit = _overlap(episodes, reported) > 0
    real = _overlap(reported, fast) > np.diff(reported)[:, 0] / 2
    return EpisodeCounts(len(episodes), int(hit.sum()), len(reported), int(real.sum()))


def longest_label(spans: Sequence[Span]) -> str:
    """The label that lasts longest in all; of equals, the first. With no spans it is `NO_LABEL`."""
    seconds: dict[str, float] = {}
    for start, end, label in spans:
        seconds[label] = seconds.get(label, 0.0) + end - start
    return max(seconds, key=seconds.__getitem__, default=NO_LABEL)


def _labels_at(spans: Sequence[Span], times: FloatArray) -> NDArray[np.str_]:
    starts, ends, labels = zip((-np.inf, -np.inf, NO_LABEL), *spans, strict=True)
    places = np.searchsorted(starts, times, "right") - 1
    return np.where(times < np.take(ends, places), np.take(labels, places), NO_LABEL)


def _stretches(spans: Sequence[Span], *labels: str) -> FloatArray:
    """(start, end) of the spans with these labels; those that touch are one."""
    joined: list[list[float]] = []
    for start, end, label in spans:
        if label in labels and joined and start <= joined[-1][1] + ROUNDING:
            joined[-1][1] = end
        elif label in labels:
            joined.append([start, end])
    return np.array(joined, dtype=np.float64).reshape(-1, 2)


def _episodes(spans: Sequence[Span]) -> FloatArray:
    stretches = _stretches(spans, "fibrillation")
    return stretches[np.diff(stretches)[:, 0] >= _SHORTEST_EPISODE - ROUNDING]


def _overlap(each: FloatArray, others: FloatArray) -> FloatArray:
    """For each stretch, the seconds that it has in common with the others."""
    common = np.minimum(each[:, 1:], others[:, 1]) - np.maximum(each[:, :1], others[:, 0])
    return np.asarray(common.clip(min=0).sum(axis=1))
