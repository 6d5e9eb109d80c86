import numpy as np
import pytest

import atrialab
from atrialab import Detection, InputError, Record
from atrialab.datasets import simulate
from atrialab.evaluation import score_waveform
from tests.methods.toys import axis, bumps, correlation, mixture

TIME = axis()
BEATS = np.arange(0.5, 9.7, 1.13)
WAVES = np.arange(0.3, 9.8, 0.67)


def told(record, times=(), *rhythms, **options):
    """Separates with a given detection, so that the fit is judged apart from the detector."""
    detection = Detection(np.array(times), rhythms=rhythms or None)
    return atrialab.separate(record, "auto", detection=detection, preprocess=False, **options).atrial


@pytest.mark.parametrize("leads", [1, 8])
def test_waves_come_out_of_the_qrs_and_t_in_millivolts(leads):
    record, true = mixture(bumps(TIME, WAVES, 0.02, 0.1), BEATS, leads=leads)
    assert np.abs(WAVES[:, None] - BEATS).min() < 0.02
    assert np.abs(told(record, WAVES) - true).max() < 0.2 * np.abs(true).max()


def test_a_wave_from_another_focus_keeps_its_own_shape():
    heights = np.where(np.arange(len(WAVES)) == 3, -0.1, 0.1)
    record, true = mixture(bumps(TIME, WAVES, 0.02, heights), BEATS)
    odd = np.abs(TIME - WAVES[3]) < 0.1
    assert correlation(told(record, WAVES)[odd], true[odd]) > 0.9


@pytest.mark.parametrize("leads", [2, 8])
@pytest.mark.parametrize("cycles", [[4], [2, 6], [1, 3, 5, 7, 9]], ids=["one", "two", "bigeminy"])
def test_a_premature_wave_on_a_t_wave_has_its_own_shape(leads, cycles):
    beats = np.arange(0.5, 9.7, 0.9)
    sinus, early = beats - 0.17, beats[cycles] + 0.26
    if len(cycles) > 2:
        # Each blocked wave takes the next sinus wave and its beat away.
        sinus, beats, early = sinus[::2], beats[::2], beats[:-1:2] + 0.26
    biphasic = bumps(TIME, early - 0.02, 0.012, -0.06) + bumps(TIME, early + 0.02, 0.012, 0.06)
    record, true = mixture(bumps(TIME, sinus, 0.02, 0.1) + biphasic, beats, leads=leads, noise=0.02)
    found = told(record, np.sort([*sinus, *early]))
    near = (np.abs(TIME[:, None] - early) < 0.08).any(axis=1)
    assert correlation(found[near], true[near]) > 0.9


@pytest.mark.parametrize("rhythm", ["conducted-premature", "blocked-premature"])
def test_simulated_premature_waves_come_out_as_they_are(rhythm):
    errors = []
    for seed in range(100, 108):
        case = simulate(rhythm, seed=seed, fs=250)
        truth = case.truth
        found = atrialab.separate(case.record, "auto", detection=Detection(truth.times)).atrial
        conducted = truth.blocked is None
        early = truth.times[truth.times.searchsorted(truth.premature) - 1] if conducted else truth.blocked
        near = (np.abs(TIME[:, None] - early) < 0.07).any(axis=1)
        errors.append(np.linalg.norm((found - truth.atrial)[near]) / np.linalg.norm(truth.atrial[near]))
    assert np.median(errors) < 0.35


def test_only_the_given_waves_appear():
    record, true = mixture(bumps(TIME, WAVES, 0.02, 0.1), BEATS)
    found, early = told(record, WAVES[WAVES < 5]), TIME < 5.2
    assert correlation(found[early], true[early]) > 0.95
    assert not found[TIME > 5.4].any()


def test_a_plugins_bare_times_serve_as_the_detection():
    record, true = mixture(bumps(TIME, WAVES, 0.02, 0.1), BEATS)
    twice = atrialab.detector("twice")(lambda record: np.repeat(WAVES, 2))
    found = atrialab.separate(record, "auto", detection=atrialab.detect(record, twice))
    assert correlation(found.atrial, true) > 0.97


@pytest.mark.parametrize("bounds", [{"onsets": WAVES - 0.06}, {"offsets": WAVES}, {"offsets": WAVES + 5}])
def test_bounds_may_be_partial_or_implausible(bounds):
    record, true = mixture(bumps(TIME, WAVES, 0.02, 0.1), BEATS)
    found = atrialab.separate(record, "auto", detection=Detection(WAVES, **bounds))
    assert correlation(found.atrial, true) > 0.97


def test_a_marked_wave_reaches_the_atrial_signal():
    case = simulate("junctional", seed=1)
    waves = atrialab.detect(case.record, "matched", marks=[(0.514, 0.615)])
    source = atrialab.separate(case.record, "auto", detection=waves).source
    time = axis(fs=case.record.fs)
    heights = [np.abs(source[np.abs(time - wave) < 0.05]).max() for wave in waves.times]
    assert len(heights) > 5
    assert min(heights) > 0.01


def test_a_wave_with_a_fixed_place_in_the_st_segment_is_not_taken_for_the_beat():
    beats = np.arange(0.5, 9.6, 1.0)
    record, true = mixture(bumps(TIME, beats + 0.12, 0.022, -0.1), beats, noise=0.01)
    assert correlation(told(record, beats + 0.12), true) > 0.9


def test_the_detectors_own_result_changes_nothing_but_the_details():
    record = simulate("complete-block", fs=250).record
    alone = atrialab.separate(record, "auto")
    given = atrialab.separate(record, "auto", detection=atrialab.detect(record, "auto"))
    np.testing.assert_array_equal(given.atrial, alone.atrial)
    assert set(given.details) == {"waves"}
    assert set(alone.details) >= {"waves", "rhythm", "reason", "beats", "flutter", "fibrillation"}


@pytest.mark.parametrize("rhythm", ["organised", "fibrillation"])
def test_an_unreadable_span_is_zero_and_spoils_nothing_beside_it(rhythm):
    source = bumps(TIME, WAVES, 0.02, 0.1) if rhythm == "organised" else 0.05 * np.sin(40 * TIME)
    record, true = mixture(source, BEATS)
    lost = (TIME >= 4.42) & (TIME < 6.2)
    noise = 0.3 * np.random.default_rng(0).normal(size=true.shape) * lost[:, None]
    spans = (0, 4.42, rhythm), (4.42, 6.2, "unreadable"), (6.2, 10, rhythm)
    found = told(Record(record.signal + noise, 250), WAVES, *spans)
    assert not found[lost].any()
    assert correlation(found[~lost], true[~lost]) > 0.9


@pytest.mark.parametrize("rhythm", ["organised", "flutter", "fibrillation"])
@pytest.mark.parametrize("seconds", [0.004, 0.1, 0.4])
def test_a_moment_between_unreadable_spans_is_no_trouble(rhythm, seconds):
    spans = (0, 1.6, "unreadable"), (1.6, 1.6 + seconds, rhythm), (1.6 + seconds, 10, "unreadable")
    found = told(mixture(bumps(TIME, WAVES, 0.02, 0.1), BEATS)[0], WAVES, *spans)
    assert np.abs(found).max() < 0.3


@pytest.mark.parametrize(
    ("detection", "cause"),
    [
        (Detection(WAVES[::-1]), "not sorted"),
        (Detection(WAVES, np.nan * WAVES), "NaN"),
        (Detection(WAVES, rhythms=[(0, 10, "sinus")]), "'sinus'"),
    ],
)
def test_an_unsound_detection_is_refused_with_its_cause(detection, cause):
    with pytest.raises(InputError, match=cause):
        atrialab.separate(mixture(0 * TIME, BEATS)[0], "auto", detection=detection)


def test_with_no_wave_the_signal_is_zero():
    assert not told(mixture(0 * TIME, BEATS)[0]).any()


def test_it_follows_a_change_of_rhythm_across_windows():
    time, waves = axis(20), np.arange(0.3, 9.8, 0.67)
    fibrillation = 0.05 * np.sin(2 * np.pi * 6.3 * time + 2 * np.sin(1.7 * time)) * (time > 10)
    record, true = mixture(bumps(time, waves, 0.02, 0.1) + fibrillation, np.arange(0.5, 19.7, 0.93), leads=3)
    found = told(record, waves, (0, 10, "organised"), (10, 20, "fibrillation"), window=6)
    for second in range(1, 19):
        part = slice(250 * second, 250 * (second + 1))
        assert correlation(found[part], true[part]) > 0.85, second


def test_flutter_that_is_locked_to_the_beats_is_not_cancelled_with_them():
    record, true = mixture(0.08 * np.sin(2 * np.pi * 4 * TIME), np.arange(0.5, 9.9, 1.0))
    assert correlation(told(record, np.arange(0.06, 10, 0.25), (0, 10, "flutter")), true) > 0.9


def test_an_artefact_stays_out_of_fibrillation():
    record, true = mixture(0.05 * np.sin(2 * np.pi * 6.3 * TIME + 2 * np.sin(1.7 * TIME)), BEATS)
    knocked = Record(record.signal + np.outer(bumps(TIME, [4.65], 0.03), np.linspace(-1, 1, 8)), 250)
    assert correlation(told(knocked, (), (0, 10, "fibrillation")), true) > 0.9


@pytest.mark.parametrize("rhythm", ["sinus", "complete-block", "flutter", "fibrillation"])
def test_simulated_rhythms_with_the_real_detector(rhythm):
    cases = [simulate(rhythm, seed=seed, fs=250) for seed in range(3)]
    found = [atrialab.separate(case.record, "auto").atrial for case in cases]
    scores = [
        score_waveform(case.truth.atrial, atrial, case.record)
        for case, atrial in zip(cases, found, strict=True)
    ]
    assert np.median([score["r"] for score in scores]) > 0.8


def test_a_wrong_window_is_named():
    with pytest.raises(InputError, match="window"):
        atrialab.separate(mixture(0 * TIME, BEATS)[0], "auto", window=100)
