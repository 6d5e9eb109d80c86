"""Whole chains of kernels on signals of odd sizes and shapes, and in several threads at once."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import atrialab
from atrialab import Record, datasets, dsp


@st.composite
def records(draw, shortest):
    """Noise, with or without spikes at any rate and at the very ends, at any size."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    fs = draw(st.sampled_from([50, 99.9, 125, 360, 1000]))
    samples = 1 + int(fs * draw(st.floats(shortest, 6)))
    spikes = np.zeros(samples)
    spikes[:: 1 + int(fs * draw(st.floats(0.1, 3)))] = spikes[-1] = draw(st.sampled_from([0, 1, 1e3]))
    wave = np.convolve(spikes, np.hanning(3 + int(0.06 * fs)))[int(0.03 * fs) :][:samples]
    leads = draw(st.integers(1, 9))
    noise = draw(st.sampled_from([1e-9, 0.02, 1])) * rng.normal(size=(samples, leads))
    return Record(
        draw(st.sampled_from([1e-6, 1, 1e6])) * (np.outer(wave, rng.normal(size=leads)) + noise), fs
    )


@given(records(shortest=0))
def test_beats_are_sorted_inside_the_record_and_grouped_by_size(record):
    beats = dsp.find_beats(record)
    assert (np.diff([0, *beats.times, record.duration]) >= 0).all()
    assert len(beats.groups) == len(beats)
    assert (np.diff(np.bincount(beats.groups)) <= 0).all()


@given(records(shortest=2), st.sampled_from([("auto", None), ("matched", (0, 0.1))]))
def test_the_wave_search_gives_a_valid_answer(record, choice):
    method, mark = choice
    found = atrialab.detect(record, method, marks=mark)
    assert (np.diff([0, *found.times, record.duration]) >= 0).all()
    assert (found.confidence >= 0.5).all()


def test_threads_that_share_a_record_and_the_network_do_not_disturb_each_other():
    case = datasets.simulate("complete-block", duration=6)

    def waves(method):
        return atrialab.detect(case.record, method, marks=None if method == "auto" else case.marks[:1]).times

    methods = ["auto", "matched", "sumer-scan"]
    alone = list(map(waves, methods))
    assert all(map(len, alone))
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_equal(list(pool.map(waves, 8 * methods)), 8 * alone)
