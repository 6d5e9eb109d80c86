"""The rhythms with early events, simulated and added to a record."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import atrialab
from atrialab.datasets import RHYTHMS, add_atrial, entries, save_case, simulate
from atrialab.datasets._simulator._premature import PREMATURE
from atrialab.datasets._simulator._splice import cut_out, prolong
from atrialab.evaluation._labelled_beats import count_cycles, count_premature


@pytest.fixture(scope="module", params=["simulated", "added"])
def make(request):
    if request.param == "simulated":
        return lambda rhythm, seed: simulate(rhythm, seed=seed, duration=30, fs=200)
    host = simulate("sinus", seed=1, rate=65, duration=30, fs=200).record
    return lambda rhythm, seed: add_atrial(host, rhythm, seed=seed)


def cycles_of(truth):
    return np.column_stack([truth.beats[:-1], truth.beats[1:]])


def unlikeness(truth, early):
    """How far the early waves' direction over the leads lies from the others', and these from their own."""
    vectors = truth.atrial[np.rint(truth.times * 200).astype(int)]
    vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    distances = np.linalg.norm(vectors - np.median(vectors[~early], axis=0), axis=1)
    return np.median(distances[early]) / np.median(distances[~early])


def test_the_defaults_keep_their_rhythms():
    assert {entry.rhythm for entry in entries("simulated")} == set(RHYTHMS)
    assert not set(RHYTHMS) & set(PREMATURE)
    assert [entry.rhythm for entry in entries("simulated", rhythms=PREMATURE, count=3)] == list(PREMATURE)


@pytest.mark.parametrize("seed", range(4))
def test_an_early_beat_has_no_wave_and_every_other_has_one(make, seed):
    truth = make("early-beat", seed).truth
    count = len(truth.empty_cycles)
    assert count_cycles(truth.empty_cycles, truth.times).none == count >= 3
    assert count_cycles(cycles_of(truth), truth.times).one == len(truth.beats) - 1 - count
    assert np.diff(truth.empty_cycles).max() < 0.85 * np.diff(truth.beats).max()


@pytest.mark.parametrize("seed", range(4))
def test_a_conducted_premature_wave_has_its_beat_and_another_shape(make, seed):
    truth = make("conducted-premature", seed).truth
    assert count_premature(truth.premature, truth.times).tp == len(truth.premature) >= 3
    assert count_cycles(cycles_of(truth), truth.times).one == len(truth.beats) - 1
    early = np.isin(np.arange(len(truth.times)), np.searchsorted(truth.times, truth.premature) - 1)
    assert unlikeness(truth, early) > 3


@pytest.mark.parametrize("seed", range(4))
def test_a_blocked_wave_hides_in_the_t_wave_before_a_pause(make, seed):
    truth = make("blocked-premature", seed).truth
    early = np.isin(truth.times, truth.blocked)
    assert early.sum() >= 3
    assert set(np.array(truth.notes)[early]) == {"in-st-t"}
    assert unlikeness(truth, early) > 3
    has_one = np.diff(np.searchsorted(truth.blocked, truth.beats)) > 0
    # In bigeminy no cycle is usual; the sinus node then takes at least its own time after the early wave.
    usual = np.diff(truth.times)[early[:-1]] if has_one.all() else np.diff(truth.beats)[~has_one]
    assert np.diff(truth.beats)[has_one].min() > 1.2 * np.median(usual)


@given(st.sampled_from(PREMATURE), st.integers(0, 2**40), st.floats(0.5, 12), st.floats(30, 143))
def test_every_rate_and_length_gives_events_in_order(rhythm, seed, duration, rate):
    truth = simulate(rhythm, seed=seed, duration=duration, rate=rate, fs=100, noise=0).truth
    assert (np.diff(truth.times) > 0.1).all()
    assert (np.diff(truth.beats) > 0.2).all()
    assert truth.empty_cycles is None or not count_cycles(truth.empty_cycles, truth.times).one


@pytest.mark.parametrize(
    ("rhythm", "field"), list(zip(PREMATURE, ["premature", "blocked", "empty_cycles"], strict=True))
)
def test_the_early_events_are_saved_with_a_case(tmp_path, rhythm, field):
    case = simulate(rhythm)
    save_case(case, tmp_path, rhythm)
    stored = entries("hybrid", tmp_path)[0].load().truth
    for name in ("beats", field):
        assert getattr(stored, name) == pytest.approx(getattr(case.truth, name), abs=0.0011)


def test_a_record_with_no_flat_part_is_refused():
    with pytest.raises(atrialab.InputError, match="give a slower or longer record"):
        add_atrial(simulate("sinus", rate=150).record, "early-beat")


def test_splicing_leaves_no_step_and_moves_the_times_with_the_samples():
    ramp, spans = np.arange(1000.0)[:, None] / 1000, np.array([[1, 1.5], [5, 5.5]])
    ramp[[300, 800]] += 1
    for (signal, moved), length in (
        (cut_out(ramp, 100, spans), 900),
        (prolong(ramp, 100, spans, np.ones(2)), 1200),
    ):
        spikes = np.rint(100 * moved(np.array([3.0, 8.0]))).astype(int)
        assert len(signal) == length
        assert signal[spikes, 0] == pytest.approx([1.3, 1.8])
        assert np.abs(np.diff(np.delete(signal, spikes))).max() < 0.003
