import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st

from atrialab import InputError, dsp, kernels
from atrialab._compiled import filter as _filter

seeds = st.integers(0, 2**32 - 1)
rates = st.sampled_from([100, 125, 250, 257.3, 360, 500, 1000, 2000])


def filter_oracle(signal, fs, low, high, notches=()):
    band = scipy.signal.butter(2, (low, min(high, 0.45 * fs)), "bandpass", fs=fs, output="sos")
    narrow = [np.hstack(scipy.signal.iirnotch(notch, 30, fs)) for notch in notches if notch < 0.49 * fs]
    padding = min(len(signal) - 1, round(fs / low))
    return scipy.signal.sosfiltfilt(np.vstack([band, *narrow]), signal, 0, "even", padding)


def resample_oracle(signal, stride):
    stretch = max(stride, 1)
    margin = int(10 * stretch) + 2
    padded = np.pad(signal, [(margin, margin), (0, 0)], "reflect")
    places = np.arange(np.ceil(len(signal) / stride - 1e-7)) * stride
    distances = (np.arange(len(padded)) - margin - places[:, None]) / stretch
    inside = np.abs(distances) < 10
    weights = np.zeros_like(distances)
    weights[inside] = np.sinc(distances[inside]) * np.i0(5 * np.sqrt(1 - distances[inside] ** 2 / 100))
    return weights @ padded / weights.sum(axis=1, keepdims=True)


@given(seeds, st.integers(1, 1500), st.integers(1, 19), rates, st.integers(0, 5))
def test_preprocessing_equals_sosfiltfilt(isa, seed, samples, leads, fs, notches):
    signal = np.random.default_rng(seed).normal(size=(samples, leads)) + 3
    mains = (50.0, 60.0, 16.7, 100.0, 120.0)[:notches]
    found = dsp.Preprocessing(mains=mains).apply(signal, fs)
    np.testing.assert_allclose(found, filter_oracle(signal, fs, 0.5, 60, mains), atol=1e-8)


@given(seeds, rates, st.floats(0.05, 40), st.floats(1.01, 500), st.sampled_from([(), (1,), (2, 3)]))
def test_any_band_and_shape_equals_sosfiltfilt(isa, seed, fs, low, breadth, shape):
    signal = np.random.default_rng(seed).normal(size=(900, *shape))[::-1]
    found = dsp.bandpass(signal, fs, low, low * breadth)
    np.testing.assert_allclose(found, filter_oracle(signal, fs, low, low * breadth), atol=1e-7)


def test_the_parts_of_a_long_record_join_exactly_whatever_the_threads(isa):
    signal = np.random.default_rng(0).normal(size=(200_000, 2)).cumsum(axis=0) / 100
    results = []
    for threads in (1, 3):
        with kernels.use_threads(threads):
            results.append((dsp.Preprocessing().apply(signal, 250), dsp.resample(signal, 250, 200)))
    np.testing.assert_equal(*results)
    np.testing.assert_allclose(results[0][0], filter_oracle(signal, 250, 0.5, 60, (50, 60)), atol=1e-10)


def test_a_flat_lead_stays_exactly_flat_beside_a_broken_one(isa):
    signal = np.tile([0.7, np.nan], (500, 1))
    assert not dsp.bandpass(signal, 250, 1, 30)[:, 0].any()
    np.testing.assert_allclose(dsp.resample(signal, 250, 111)[:, 0], 0.7)


@given(seeds, st.integers(1, 300), st.integers(1, 19), rates, rates.filter(lambda rate: rate < 1000))
def test_resampling_equals_a_windowed_sinc(isa, seed, samples, leads, fs, new_fs):
    signal = np.random.default_rng(seed).normal(size=(samples, leads))
    tolerance = 4e-3 if 257.3 in (fs, new_fs) else 1e-11
    expected = resample_oracle(signal, fs / new_fs)
    np.testing.assert_allclose(dsp.resample(signal, fs, new_fs), expected, atol=tolerance)


@given(rates, rates, st.floats(0, 0.42))
def test_a_tone_keeps_its_size_and_its_time(fs, new_fs, share):
    def tone(rate, samples):
        return np.sin(2 * np.pi * share * min(fs, new_fs) * np.arange(samples) / rate + 1)

    found = dsp.resample(tone(fs, round(3 * fs)), fs, new_fs)
    inner = slice(round(new_fs / 5), -round(new_fs / 5))
    np.testing.assert_allclose(found[inner], tone(new_fs, len(found))[inner], atol=5e-3)


@given(st.sampled_from([257.3, 360, 500]), st.floats(0.58 * 125, 128))
def test_a_tone_that_would_alias_is_removed(fs, frequency):
    tone = np.cos(2 * np.pi * frequency * np.arange(1000) / fs)
    assert np.abs(dsp.resample(tone, fs, 125)[12:-12]).max() < 4e-3


def test_the_filter_and_the_energy_kernel_do_not_drift_over_a_day():
    second = np.random.default_rng(0).normal(size=(100, 1))
    day = np.tile(second + 300, (86_400, 1))
    seconds = dsp.Preprocessing().apply(day, 100).reshape(-1, 100)
    assert np.ptp(seconds[60:-60], axis=0).max() < 1e-10
    _, scatter = kernels.scatter_matrices(day, ())
    assert scatter.item() == pytest.approx(len(day) * second.var(), rel=1e-10)


def test_resampling_gathers_no_delay_over_a_day():
    fs, new_fs = 10 * np.pi, 4.0
    found = dsp.resample(np.sin(np.arange(round(86_400 * fs)) / fs), fs, new_fs)
    np.testing.assert_allclose(found[20:-20], np.sin(np.arange(len(found)) / new_fs)[20:-20], atol=2e-3)


ROWS, SECTIONS = np.ones((9, 2)), np.zeros((1, 3))


@pytest.mark.parametrize(
    "call",
    [
        lambda: dsp.bandpass(np.ones((0, 2)), 250, 1, 30),
        lambda: dsp.bandpass(ROWS, 250, 0, 30),
        lambda: dsp.bandpass(ROWS, 250, 1e-9, 30),
        lambda: dsp.bandpass(ROWS, 250, 30, 1),
        lambda: dsp.bandpass(ROWS, 0, 1, 30),
        lambda: dsp.bandpass(ROWS, np.nan, 1, 30),
        lambda: dsp.resample(1.0, 250, 125),
        lambda: dsp.resample(ROWS, 250, 0),
        lambda: dsp.resample(ROWS, np.inf, 125),
        lambda: kernels.use_threads(0).__enter__(),
        lambda: _filter.zero_phase(ROWS, SECTIONS, 1, 0, 0, np.ones((9, 1)), 0, 9),
        lambda: _filter.zero_phase(ROWS, SECTIONS, 1, 0, 0, np.ones((9, 2)), 0, 10),
        lambda: _filter.zero_phase(ROWS, SECTIONS, 1, 0, -1, np.ones((9, 2)), 0, 9),
        lambda: _filter.zero_phase(ROWS, ROWS, 1, 0, 0, np.ones((9, 2)), 0, 9),
        lambda: _filter.interpolate(ROWS, np.ones((0, 3)), 1, np.ones((9, 2)), 0, 9),
        lambda: _filter.interpolate(ROWS, SECTIONS, np.nan, np.ones((9, 2)), 0, 9),
        lambda: _filter.interpolate(ROWS, SECTIONS, 2, np.ones((9, 2)), 0, 9),
    ],
)
def test_wrong_shapes_and_bounds_are_refused(call):
    with pytest.raises(InputError):
        call()
