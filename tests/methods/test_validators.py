"""`reference-correlation` and `residue`."""

import numpy as np
import pytest

import atrialab
from atrialab import Detection, InputError, NotApplicable, Record, Separation
from tests.methods.toys import axis, bumps, mixture

TIME = axis()
BEATS = np.arange(0.5, 9.7, 1.5)
# The third wave lies on a T wave, and the others are free.
WAVES = np.array([1.4, 2.9, 3.8, 4.4, 7.4])
BLOCK, P_WAVES = mixture(bumps(TIME, WAVES, 0.02, 0.1), BEATS, leads=3, noise=0)
SPANS = {"marks": [(3.74, 3.86)], "reference": (1.34, 1.46)}
FLUTTER, FLUTTER_WAVES = mixture(0.05 * np.sin(2 * np.pi * 5 * TIME), BEATS, leads=3, noise=0)


def judged(method, record, atrial, **options):
    separation = Separation.from_atrial(record, atrial)
    return atrialab.validate(record, method, separation=separation, preprocess=False, **options)


def correlated(atrial, record=BLOCK, **options):
    return judged("reference-correlation", record, atrial, **options)


def test_the_true_wave_correlates_fully_and_the_untouched_record_less():
    assert correlated(P_WAVES, **SPANS)["r"] == pytest.approx(1)
    assert correlated(BLOCK.signal, **SPANS)["r"] < 0.9


def test_each_lead_has_its_own_correlation():
    by_lead = correlated(P_WAVES * [3, -0.1, 0], **SPANS)["leads"]
    assert by_lead == pytest.approx(dict(zip(BLOCK.leads, [1, -1, 0], strict=True)))


def test_slack_lines_the_waves_up():
    late = np.roll(P_WAVES, 4, axis=0)
    assert correlated(late, **SPANS)["r"] == pytest.approx(1)
    assert correlated(late, **SPANS, slack=0)["r"] < 0.8


def test_a_detection_gives_the_hidden_wave_and_a_free_reference():
    found = correlated(P_WAVES, detection=Detection(WAVES))
    assert found["times"] == pytest.approx([3.8])
    assert np.abs(np.mean(found["reference"]) - np.delete(WAVES, 2)).min() < 1e-9
    assert found["r"] > 0.98


def test_a_missing_or_misplaced_reference_is_refused():
    with pytest.raises(NotApplicable, match="no P wave clear"):
        correlated(P_WAVES, detection=Detection(WAVES[2:3]))
    with pytest.raises(InputError, match="reference 11:12"):
        correlated(P_WAVES, marks=SPANS["marks"], reference=(11, 12))


def test_residue_ranks_the_truth_a_leak_and_the_record():
    leak = FLUTTER_WAVES + 0.2 * (FLUTTER.signal - FLUTTER_WAVES)
    true, leaky, whole = (judged("residue", FLUTTER, each) for each in (FLUTTER_WAVES, leak, FLUTTER.signal))
    assert true["residue"] < 0.1 < leaky["residue"] < 0.3
    assert whole["residue"] == pytest.approx(1, abs=0.05)
    assert true["excess"] == pytest.approx(1, abs=0.1)
    assert leaky["excess"] > 1.5
    assert true["concentration"] > 0.99 > leaky["concentration"] > whole["concentration"]


def test_a_flat_output_wins_on_residue_alone():
    assert judged("residue", FLUTTER, 0 * FLUTTER.signal) == {
        "residue": 0,
        "excess": None,
        "uvr": 0,
        "concentration": 0,
    }


def test_uvr_is_the_rms_in_a_complex_times_its_peak():
    # A 25 Hz tone has three whole periods in a complex, so its RMS there is its peak over √2.
    tones = np.outer(np.cos(2 * np.pi * 25 * TIME), [0.1, 0.2, 0.3])
    assert judged("residue", FLUTTER, tones)["uvr"] == pytest.approx(0.14 / 3 / np.sqrt(2), rel=0.02)
    assert judged("residue", FLUTTER, tones, lead="ch3")["uvr"] == pytest.approx(0.09 / np.sqrt(2), rel=0.02)


def test_only_uvr_depends_on_the_gain():
    plain = judged("residue", FLUTTER, FLUTTER_WAVES)
    louder = judged("residue", Record(10 * FLUTTER.signal, 250), 10 * FLUTTER_WAVES)
    assert louder == pytest.approx(plain | {"uvr": 100 * plain["uvr"]})


def test_one_lead_is_judged_alone():
    leaky = FLUTTER_WAVES + (FLUTTER.signal - FLUTTER_WAVES) * [0, 1, 0]
    clean, whole = (judged("residue", FLUTTER, leaky, lead=lead) for lead in ("ch1", "ch2"))
    assert clean["residue"] < 0.1 and whole["residue"] > 0.9
    assert clean["concentration"] > 0.99 > whole["concentration"]


def test_residue_needs_beats():
    noise = Record(np.random.default_rng(0).normal(size=(2500, 2)), 250)
    with pytest.raises(NotApplicable, match="QRS"):
        judged("residue", noise, noise.signal)
