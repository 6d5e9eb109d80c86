"""The measures on real patients, on cases small enough to count by hand."""

import math

import numpy as np
import pytest

from atrialab import Span
from atrialab.evaluation import Counts
from atrialab.evaluation._intervals import median_error, pr_intervals, trimmed_errors
from atrialab.evaluation._labelled_beats import (
    CycleCounts,
    count_blocked,
    count_cycles,
    count_premature,
    count_premature_timing,
)
from atrialab.evaluation._rhythms import (
    EpisodeCounts,
    count_fibrillation_episodes,
    count_fibrillation_seconds,
    longest_label,
)

LABELS = {"o": "organised", "a": "fibrillation", "f": "flutter", "u": "unreadable"}


def spans(letters, seconds=10):
    """A span for each letter; a dot is a stretch with no label."""
    return [Span(n * seconds, (n + 1) * seconds, LABELS[c]) for n, c in enumerate(letters) if c != "."]


def test_a_blocked_wave_needs_a_detection_within_100_ms():
    assert count_blocked([1, 2, 3, 4], [9, 2.1, 0.9, 3.101, 3.899]) == Counts(tp=2, fn=2)
    assert count_blocked([1], []) == Counts(fn=1)
    assert count_blocked([], [1]) == Counts()


def test_a_premature_beat_needs_a_detection_60_to_350_ms_before_it():
    assert count_premature([1, 2, 3, 4], [0.65, 0.8, 1.94, 2.649, 3.941]) == Counts(tp=2, fn=2)


def test_timing_counts_only_annotated_waves_before_premature_beats():
    beats, waves = [1, 2, 3, 4, 5], [0.3, 0.8, 1.96, 2.97, 3.6, 4.65]
    assert count_premature_timing(beats, waves, [0.3, 0.875, 1.88, 2.97, 3.6]) == Counts(tp=1, fn=2)
    assert count_premature_timing(beats, [], []) == Counts()


def test_cycles_are_counted_by_their_detections():
    counts = count_cycles([[0, 1], [1, 2], [2, 3], [5, 6]], [2.9, 2.1, 2.5, 1.0, 4])
    assert counts == CycleCounts(none=2, one=1, several=1)
    assert count_cycles([], [1]) == CycleCounts(0, 0, 0)


def test_seconds_of_flutter_and_pacing_are_not_scored_and_unreadable_is_missed():
    true = spans("aaaof.uo")
    assert count_fibrillation_seconds(true, spans("aufaaaao")) == Counts(tp=10, fp=20, fn=20)
    assert count_fibrillation_seconds(true, ()) == Counts(fn=30)
    assert count_fibrillation_seconds((), true) == Counts()


def test_episodes_last_30_s_and_a_real_one_is_mostly_fibrillation_or_flutter():
    counts = count_fibrillation_episodes(spans("aaaooooaaaoaaoffo"), spans("ooaaaooaooooooaaa"))
    assert counts == EpisodeCounts(true=2, found=1, reported=2, real=1)
    assert count_fibrillation_episodes(spans("aaa"), ()) == EpisodeCounts(1, 0, 0, 0)


def test_a_record_gets_the_label_that_lasts_longest_in_all():
    assert (
        longest_label([Span(0, 3, "flutter"), Span(3, 8, "organised"), Span(8, 11, "flutter")]) == "flutter"
    )
    assert longest_label([]) == "none"


def test_intervals_are_compared_by_their_medians_without_the_worst_records():
    pr = pr_intervals([0.3, 0.9, 2.9], [0.25, 0.85, 2.8], [0.1, 1, 2, np.nan, 3])
    assert pr == pytest.approx([0.15, 0.2])
    assert median_error(pr, [0.2, 0.2, 0.9, np.nan]) == pytest.approx(0.025)
    assert math.isnan(median_error(pr, []))
    assert trimmed_errors([1] * 12 + [3] * 12 + [500, np.nan]) == pytest.approx((2, math.sqrt(24 / 23)))
