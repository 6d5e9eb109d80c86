"""The rate and the gaps that a column of times gives."""

import numpy as np
import pytest

from atrialab import InputError


def timed(times):
    return {"time (s)": times, "II": np.sin(np.arange(len(times)) / 9)}


@pytest.mark.parametrize(
    "fs", [100, 128, 200, 249.89, 256, 257, 300, 360, 450, 512, 700, 950, 977, 1024, 2000]
)
@pytest.mark.parametrize(
    "rounding",
    [
        lambda times: times,
        lambda times: times.round(3),
        lambda times: np.floor(times * 100 + 0.3) / 100,
        lambda times: times.astype(np.float32),
        lambda times: np.char.mod("%.5g", times).astype(float),
    ],
    ids=["exact", "to milliseconds", "to hundredths", "single precision", "as MATLAB's csvwrite"],
)
def test_rounded_times_give_the_rate_and_no_gap(read, fs, rounding):
    record = read(timed(rounding(times := 90 + np.arange(round(20 * fs)) / fs)))
    assert len(record.signal) == len(times)
    assert record.fs == (fs if fs == round(fs) else pytest.approx(fs, rel=5e-4))


def test_a_fractional_rate_keeps_its_decimals(read):
    assert read(timed((np.arange(2500) / 249.89).round(6))).fs == 249.89


def test_times_in_whole_seconds_or_by_the_packet_or_with_jitter(read):
    rows = np.arange(5000)
    assert read(timed((rows + 499) // 500)).fs == 500
    assert read(timed(rows // 73 * 73 / 130)).fs == 130
    record = read(timed((rows + np.random.default_rng(0).normal(0, 0.3, 5000)) / 250))
    assert (record.fs, len(record.signal)) == (250, 5000)


@pytest.mark.parametrize("fs", [128, 360, 500, 1000])
def test_absent_rows_become_missing_samples(read, fs):
    absent = [100, *range(1500, 1900)]
    record = read(timed(np.delete(np.arange(5000) / fs, absent).round(3)), warns="401 row.* in 2 gap")
    assert record.fs == fs
    assert np.flatnonzero(np.isnan(record.signal)).tolist() == absent


def test_a_rate_that_changes_is_said(read):
    read(timed(np.cumsum(np.repeat([0.002, 0.003], 2000))), warns="stray by up to")


def test_a_given_rate_wins_with_a_warning(read):
    assert read(timed(np.arange(900) / 500), 250, warns="says 500 Hz").fs == 250
    assert len(read(timed(np.arange(900) % 300 / 500), 500, warns="go back at sample 301").signal) == 900


def test_implausible_times(read):
    read(timed(np.arange(900) * 2.0), warns="0.5 Hz is implausibly slow")
    with pytest.raises(InputError, match="impossible size"):
        read(timed(np.append(np.arange(900) / 500, 1.7e9)))
