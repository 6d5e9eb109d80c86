import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from atrialab import InputError
from atrialab.evaluation import Counts, count_waves, match_waves

# Whole milliseconds, so that the oracles decide what is in reach with no rounding.
milliseconds = st.lists(st.integers(0, 800), min_size=1, max_size=14).map(np.array)


@settings(max_examples=300)
@given(milliseconds, milliseconds, st.integers(0, 150))
def test_the_matching_is_a_maximum_matching_with_the_least_error(true, found, tolerance):
    pairs = match_waves(true / 1000, found / 1000, tolerance / 1000)
    distance = np.abs(true[:, None] - found)
    errors = distance[pairs[:, 0], pairs[:, 1]]
    assert (errors <= tolerance).all()
    assert len(set(pairs[:, 0])) == len(set(pairs[:, 1])) == len(pairs)
    assert len(pairs) == (maximum_bipartite_matching(csr_array(distance <= tolerance)) >= 0).sum()
    cheapest = distance[linear_sum_assignment(np.where(distance <= tolerance, distance, 10**6))]
    assert errors.sum() == cheapest[cheapest <= tolerance].sum()


def test_the_nearest_pair_is_given_up_for_two_pairs():
    assert match_waves([1.00, 1.07], [1.06, 1.13]).tolist() == [[0, 0], [1, 1]]


def test_exactly_the_tolerance_matches_at_any_time():
    samples = np.arange(0, 648_000, 301)
    assert count_waves(samples / 360, (samples + 27) / 360) == Counts(tp=len(samples))
    assert count_waves(samples / 360, (samples + 28) / 360).tp == 0


def test_scores():
    counts = count_waves([1, 2, 3, 4], [1.01, 1.02, 2.07, 3.08, 3.5])
    assert counts == Counts(tp=2, fp=3, fn=2)
    assert (counts.se, counts.ppv, counts.f1) == (2 / 4, 2 / 5, 4 / 9)
    assert str(counts) == "F1 44.4 %, Se 50.0 %, PPV 40.0 % (2 found, 3 false, 2 missed)"


def test_empty_lists():
    assert count_waves([1], []) == Counts(fn=1)
    assert count_waves([], [1]) == Counts(fp=1)
    assert math.isnan(count_waves([], []).f1)


def test_only_unmatched_detections_inside_a_scored_span_are_false():
    found = [0.5, 0.98, 1.5, 2.5, 3.0, 3.5]
    assert count_waves([1], found, scored=[(2, 3), (1, 2.6), (1.1, 1.2)]) == Counts(tp=1, fp=3)
    assert count_waves([1], found, scored=[]) == Counts(tp=1)


@pytest.mark.parametrize("arguments", [([1], [math.nan]), ([[1]], [1]), ([1], [1], -0.1)])
def test_bad_input_is_refused(arguments):
    with pytest.raises(InputError):
        match_waves(*arguments)
