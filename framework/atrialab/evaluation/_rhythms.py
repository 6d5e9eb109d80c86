"""Scores the rhythm that a detector reports: second by second, by episode, and as one label a record.

Spans are in order and do not overlap. For a run that crashed, hand over no spans: all is then missed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atrialab.evaluation._counts import Counts, share
from atrialab.evaluation._matching import ROUNDING
from atrialab.record import FloatArray
from atrialab.results import Span

NO_LABEL = "none"
_SHORTEST_EPISODE = 30.0


@dataclass(frozen=True)
class EpisodeCounts:
    """Of the `true` episodes, `found` were found; of the `reported` ones, `real` are real."""

    true: int = 0
    found: int = 0
    reported: int = 0
    real: int = 0

    @property
    def se(self) -> float:
        return share(self.found, self.true)

    @property
    def ppv(self) -> float:
        return share(self.real, self.reported)

    def __add__(self, other: EpisodeCounts) -> EpisodeCounts:
        return EpisodeCounts(
            self.true + other.true,
            self.found + other.found,
            self.reported + other.reported,
            self.real + other.real,
        )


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


def count_labels(true: str, found: Sequence[Span], weight: int = 1) -> Counter[tuple[str, str]]:
    """A record's cell (true label, longest label) of the confusion matrix. It stands for `weight` records."""
    return Counter({(true, longest_label(found)): weight})


def counts_of_label(confusion: Mapping[tuple[str, str], int], label: str) -> Counts:
    """One label against all others, from the sum of `count_labels` over records."""
    right = confusion.get((label, label), 0)
    said = sum(count for (_, found), count in confusion.items() if found == label)
    is_so = sum(count for (true, _), count in confusion.items() if true == label)
    return Counts(right, said - right, is_so - right)


def share_called(confusion: Mapping[tuple[str, str], int], true: str, *labels: str) -> float:
    """Of the records whose label is `true`, the part from 0 to 1 that got one of `labels`."""
    row = {found: count for (label, found), count in confusion.items() if label == true}
    return share(sum(row.get(label, 0) for label in labels), sum(row.values()))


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
