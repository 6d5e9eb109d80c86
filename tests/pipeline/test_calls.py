import numpy as np
import pytest

import atrialab
from atrialab import AtrialabWarning, Detection, InputError, MethodError, NotApplicable, Record, Separation

pytestmark = pytest.mark.usefixtures("toys")

WAVES = [0.5, 1.5, 2.5, 3.5]


def handed(record, declare=None, **options):
    """The inputs that a validator gets."""

    @atrialab.validator("spy", **(declare or {}))
    def spy(record, marks=(), seed=None):
        return {"record": record, "marks": marks, "seed": seed}

    return atrialab.validate(record, spy, **options)


def test_a_record_goes_through_all_three_calls(record):
    separation = atrialab.separate(record, "difference")
    assert (separation.source.shape, separation.atrial.shape) == ((1000,), (1000, 2))
    detection = atrialab.detect(record, "difference+peaks", level=0.4)
    assert detection.times.tolist() == WAVES
    assert detection.method == "difference+peaks(level=0.4)"
    assert atrialab.detect(record, "peaks", separation=separation).times.tolist() == WAVES
    figures = {"rms": separation.source.std(), "waves": 4}
    assert atrialab.validate(record, "size+count", detection=detection) == figures
    assert atrialab.validate(record, "difference+peaks+size+count") == figures


def test_an_array_needs_its_rate(record):
    assert atrialab.detect(record.signal, "difference+peaks", fs=250).times.tolist() == WAVES
    with pytest.raises(InputError, match="fs"):
        atrialab.detect(record.signal, "clock")


def test_a_method_gets_the_seed_and_a_nameless_read_only_record(record):
    inputs = handed(record, seed=5)
    assert (inputs["seed"], inputs["record"].name) == (5, "")
    assert not inputs["record"].signal.flags.writeable


def test_preprocessing_can_be_changed_or_switched_off(record):
    raised = Record(record.signal + 5, 250)
    assert abs(handed(raised)["record"].signal.mean()) < 0.01
    assert (handed(raised, preprocess=False)["record"].signal == raised.signal).all()
    assert handed(raised, preprocess={"high": 5})["record"].signal.max() < 0.3
    with pytest.raises(InputError, match="did you mean 'mains'"):
        handed(record, preprocess={"main": 60})
    with pytest.raises(InputError, match="preprocess must be"):
        handed(record, preprocess="no")


def test_a_method_for_independent_leads_has_its_result_carried_to_all(record):
    one, two = record.signal.T
    wide = Record(np.c_[one, 0 * one, two, one - 2 * two], 250)
    assert handed(wide, {"independent_leads": True})["record"].leads == ("ch1", "ch3")
    found = atrialab.separate(wide, "difference")
    assert found.weights[[1, 3]].tolist() == [0, 0]
    np.testing.assert_allclose(found.record.signal @ found.weights, found.source, atol=1e-12)
    np.testing.assert_allclose(found.atrial[:, 3], found.atrial[:, 0] - 2 * found.atrial[:, 2], atol=1e-9)
    assert np.linalg.norm(found.atrial) == pytest.approx(np.linalg.norm(found.source - found.source.mean()))


@pytest.mark.parametrize("factor", [-30, 0.01])
def test_sign_and_scale_of_a_source_follow_the_rule_not_the_method(record, factor):
    scaled = atrialab.separator("scaled")(lambda record: np.array([factor, -factor]))
    found, expected = atrialab.separate(record, scaled), atrialab.separate(record, "difference")
    np.testing.assert_allclose(found.source, expected.source, atol=1e-12)
    np.testing.assert_allclose(found.weights, expected.weights)
    assert found.source[125] == pytest.approx(found.source.max(), rel=0.1)


def test_the_marked_wave_points_up_even_beside_a_larger_one(record):
    opposed = Record(record.signal @ [-1, 2], 250)
    assert atrialab.separate(opposed, "marked", marks=(0.45, 0.55)).source[125] > 0.05
    assert atrialab.separate(opposed, "marked", marks=(0.65, 0.75)).source[125] < -0.05


def test_marks_are_sorted_and_merged(record):
    assert handed(record, marks=[(2, 2.1), (1, 1.1), (1.05, 1.2)])["marks"] == ((1, 1.2), (2, 2.1))
    assert handed(record, marks=np.array([1, 1.1]))["marks"] == ((1, 1.1),)


def test_a_detector_can_choose_the_mark(record):
    assert handed(record, marks="clock")["marks"] == ((2.45, 2.55),)
    atrialab.register(atrialab.detector("blind")(lambda record: []))
    with pytest.raises(NotApplicable, match="give a mark yourself"):
        handed(record, marks="blind")


@pytest.mark.parametrize(
    ("marks", "message"),
    [
        ([(3.9, 4.2)], "outside the record; give seconds between 0 and 4"),
        ([(-1, 0.1)], "outside the record"),
        ([(1, 1.004)], "too short"),
        ([(2, 1)], "start before it ends"),
        ([(1, np.nan)], "start before it ends"),
        ([(0, 4)], "cover the whole record"),
        ([(1, 2, 3)], "pairs"),
        ("1:2", "pairs"),
    ],
)
def test_a_wrong_mark_is_refused(record, marks, message):
    with pytest.raises(InputError, match=message):
        atrialab.separate(record, "marked", marks=marks)


def test_marks_that_no_stage_takes_are_not_dropped_in_silence(record):
    with pytest.warns(AtrialabWarning, match="takes no marks"):
        atrialab.detect(record, "clock", marks=[(1, 1.1)])


def test_a_method_is_not_called_without_what_it_needs(record):
    with pytest.raises(NotApplicable, match="needs a mark"):
        atrialab.separate(record, "marked")
    for narrow in (record.select(["V1"]), record.select(["V1", "V1"])):
        with pytest.raises(NotApplicable, match="needs 2 independent leads and the record has 1"):
            atrialab.separate(narrow, "difference")
    with pytest.raises(NotApplicable, match="flat"):
        atrialab.separate(Record(np.ones((500, 2)), 250), "difference")
    with pytest.raises(NotApplicable, match="at least 5 s"):
        handed(record, {"min_duration": 5})
    with pytest.raises(NotApplicable, match="at most 3 s"):
        handed(record, {"max_duration": 3})


def test_a_result_of_another_record_is_refused(record):
    with pytest.raises(InputError, match="on this record"):
        atrialab.validate(record.select(end=2), "size", separation=atrialab.separate(record, "both"))
    with pytest.raises(InputError, match="on this record"):
        atrialab.validate(record.select(end=2), "count", detection=atrialab.detect(record, "clock"))


def test_a_gap_is_named_and_holds_no_wave_or_mark(record):
    signal = record.signal.copy()
    signal[350:400] = np.nan
    broken = Record(signal, 250)
    with pytest.warns(AtrialabWarning, match="gap in the signal at 1.400–1.600 s"):
        found = atrialab.detect(broken, "clock")
    assert (found.times.tolist(), found.gaps) == ([0.5, 2.5, 3.5], ((1.4, 1.6),))
    assert np.isfinite(found.record.signal).all()
    with pytest.warns(AtrialabWarning), pytest.raises(InputError, match="lies in a gap"):
        atrialab.separate(broken, "marked", marks=(1.45, 1.55))


def test_a_missing_lead_costs_no_wave(record):
    broken = Record(np.c_[record.signal, np.full(1000, np.nan)], 250)
    with pytest.warns(AtrialabWarning, match="lead ch3"):
        assert atrialab.detect(broken, "difference+peaks").times.tolist() == WAVES


@pytest.mark.parametrize(
    ("kind", "returned", "message"),
    [
        ("separator", None, "returned NoneType"),
        ("separator", Detection([1]), "returned Detection"),
        ("separator", np.ones((2, 1000)), r"shape \(2, 1000\); return weights \(2,\)"),
        ("separator", [1, np.inf], "finite"),
        ("separator", Separation(np.ones(9), np.ones((9, 2))), "shape of its source"),
        ("detector", {"times": [1]}, "returned dict"),
        ("detector", 1.0, "shape of its times"),
        ("detector", [2, 1], "not sorted"),
        ("detector", [125, 375], "return seconds from 0 to 4"),
        ("detector", [np.nan], "NaN"),
        ("detector", Detection([1], onsets=[1.1]), "onsets"),
        ("detector", Detection([1], offsets=[0.9]), "offsets"),
        ("detector", Detection([1], confidence=[2]), "confidence"),
        ("validator", 0.5, "return a mapping"),
    ],
)
def test_a_wrong_return_names_the_method_its_origin_and_the_fix(record, kind, returned, message):
    atrialab.register(getattr(atrialab, kind)("odd")(lambda record: returned))
    call = {"separator": atrialab.separate, "detector": atrialab.detect, "validator": atrialab.validate}[kind]
    with pytest.raises(MethodError, match=f"{kind} 'odd' of this program: .*{message}"):
        call(record, "odd")


def test_a_raw_method_gets_the_samples_unfiltered(record):
    lifted = Record(record.signal + 3.0, record.fs)
    np.testing.assert_array_equal(handed(lifted, {"raw": True})["record"].signal, lifted.signal)
    assert abs(handed(lifted)["record"].signal.mean()) < 0.1


def test_a_number_is_no_mark(record):
    with pytest.raises(InputError, match="pairs"):
        atrialab.separate(record, "marked", marks=1.5)
