import numpy as np
import pytest

from atrialab import InputError, Record
from atrialab.datasets import entries, simulate
from atrialab.dsp import find_beats
from atrialab.evaluation import Counts, count_waves
from benchmarks.qrs import counts_of
from tests.methods.toys import axis, bumps, ventricles

TIME = axis(20)
REGULAR = np.arange(0.5, 19.6, 0.8)


def noisy(signal, fs=250):
    return Record(signal + 0.01 * np.random.default_rng(0).standard_normal(signal.shape), fs)


def assert_finds(record, beats, tolerance=0.06):
    found = find_beats(record)
    assert count_waves(beats, found.times, tolerance) == Counts(len(beats), 0, 0)
    return found


@pytest.mark.parametrize("leads", [1, 8])
@pytest.mark.parametrize("rate", [25, 40, 75, 130, 190, 250])
def test_every_rate_from_25_to_250(rate, leads):
    beats = np.arange(0.5, 19.6, 60 / rate)
    assert_finds(noisy(ventricles(TIME, beats, leads)), beats)


@pytest.mark.parametrize("fs", [100, 128, 360, 2000])
def test_any_sampling_rate(fs):
    assert_finds(noisy(ventricles(axis(20, fs), REGULAR, 2), fs), REGULAR)


def test_gain_polarity_and_lead_order_change_nothing():
    record = noisy(ventricles(TIME, REGULAR, 3))
    changed = Record(record.signal[:, ::-1] * [-1, -1000, 0.01] + 7, 250)
    np.testing.assert_allclose(find_beats(changed).times, assert_finds(record, REGULAR).times, atol=1e-6)


@pytest.mark.parametrize("leads", [1, 8])
def test_wide_inverted_complexes(leads):
    shape = 0.4 * bumps(TIME, REGULAR + 0.32, 0.06) - bumps(TIME, REGULAR, 0.03)
    assert_finds(noisy(np.outer(shape, np.linspace(1, 2, leads))), REGULAR)


def test_pacing_spikes_are_no_beats():
    signal = ventricles(TIME, REGULAR, 2, width=0.022)
    # An atrial and a ventricular spike at each beat, and two that capture nothing.
    spikes = np.concatenate([REGULAR - 0.26, REGULAR - 0.08, REGULAR[[5, 11]] + 0.42])
    signal[np.round(spikes * 250).astype(int)] += [4, -3]
    assert_finds(noisy(signal), REGULAR, 0.1)


@pytest.mark.parametrize("every", [2, 5])
def test_ectopic_beats_get_a_group_of_their_own(every):
    is_ectopic = np.arange(len(REGULAR)) % every == 1
    beats = REGULAR - 0.3 * is_ectopic
    signal = ventricles(TIME, beats[~is_ectopic]) + 2 * ventricles(
        TIME, beats[is_ectopic], seed=5, width=0.025
    )
    np.testing.assert_array_equal(assert_finds(noisy(signal), beats).groups, is_ectopic)


def test_a_group_is_aligned_to_a_fraction_of_a_sample():
    beats = REGULAR + np.random.default_rng(0).uniform(-0.05, 0.05, len(REGULAR))
    assert np.ptp(assert_finds(noisy(ventricles(TIME, beats)), beats).times - beats) < 0.001


def test_p_waves_in_a_pause_are_no_beats():
    beats = REGULAR[(REGULAR < 8) | (REGULAR > 13)]
    assert_finds(noisy(ventricles(TIME, beats, 2) + bumps(TIME, REGULAR - 0.17, 0.02, 0.15)[:, None]), beats)


def test_a_flat_and_a_noisy_lead_do_no_harm():
    bad = [0 * TIME, 3 * np.random.default_rng(1).standard_normal(len(TIME))]
    assert_finds(Record(np.column_stack([*bad, ventricles(TIME, REGULAR, 1)]), 250), REGULAR)


@pytest.mark.parametrize("record", [noisy(np.zeros((5000, 2))), Record(np.ones((5000, 2)), 250)])
def test_noise_and_silence_have_no_beats(record):
    assert len(find_beats(record)) == 0


@pytest.mark.parametrize(
    "rhythm", ["paced", "premature-ventricular", "ventricular-tachycardia", "complete-block", "flutter"]
)
def test_simulated_rhythms(rhythm):
    case = simulate(rhythm, fs=250)
    inner = case.truth.beats[np.abs(case.truth.beats - 5) < 4.7]
    found = count_waves(inner, find_beats(case.record).times, 0.15, [(inner[0], inner[-1])])
    assert found == Counts(len(inner), 0, 0)


def test_a_gap_or_too_slow_a_rate_is_refused():
    with pytest.raises(InputError, match="missing samples"):
        find_beats(Record(np.where(TIME < 1, np.nan, TIME), 250))
    with pytest.raises(InputError, match="samples a second"):
        find_beats(Record(TIME, 20))


@pytest.mark.parametrize(
    ("name", "options", "records", "least"),
    [
        # Flutter, pacing and complete block among them.
        ("ludb", {"unannotated": True}, {"35", "45", "103", "111", *map(str, range(1, 200, 10))}, 0.995),
        ("pwave", {}, {"207"}, 0.99),
    ],
)
def test_real_records(data, name, options, records, least):
    chosen = [entry for entry in entries(name, data / name, **options) if entry.name in records]
    total = sum((counts_of(name, entry)["all leads"] for entry in chosen), Counts())
    assert total.tp > 150
    assert min(total.se, total.ppv) >= least
