"""A detector's rhythm and reason are typed, and a separator can be handed waves."""

import numpy as np
import pytest

import atrialab
from atrialab import Detection, Span
from atrialab.datasets import simulate


def answering(**fields):
    return atrialab.detector("mine")(lambda record: Detection(np.empty(0), **fields))


def test_spans_come_back_typed_and_seamless(record):
    rhythms = [(0, 1.996, "organised"), Span(2, 3.996, "unreadable")]
    found = atrialab.detect(record, answering(rhythms=rhythms))
    assert found.rhythms == (Span(0, 1.996, "organised"), Span(1.996, 4, "unreadable"))


@pytest.mark.parametrize(
    ("rhythms", "cause"),
    [
        ([(0, 4, "sinus")], "the label 'sinus'"),
        ([(0, 1, "flutter"), (2, 4, "organised")], "starts at 2 s and not at 1 s"),
        ([(0, 3, "flutter"), (2, 4, "organised")], "starts at 2 s and not at 3 s"),
        ([(0, 3, "flutter")], "end at 3 s"),
        ([], "end at 0 s"),
        ([(0, np.nan, "flutter")], "each must last"),
        ("flutter", "a sequence of atrialab.Span"),
    ],
)
def test_faulty_spans_are_refused(record, rhythms, cause):
    with pytest.raises(atrialab.MethodError, match=f"detector 'mine'.*{cause}"):
        atrialab.detect(record, answering(rhythms=rhythms))


def test_details_are_not_taken_for_a_rhythm_but_may_give_the_reason(record):
    found = atrialab.detect(record, answering(details={"fibrillation": [[0, 4]], "reason": "too faint"}))
    assert (found.rhythms, found.reason) == (None, "too faint")


def test_a_reason_is_text(record):
    with pytest.raises(atrialab.MethodError, match="its reason is of type int"):
        atrialab.detect(record, answering(reason=3))


def test_auto_gives_its_rhythm_both_typed_and_as_released():
    found = atrialab.detect(simulate("fibrillation").record, "auto")
    assert found.rhythms == (Span(0, 10, "fibrillation"),)
    assert found.details["fibrillation"].tolist() == [[0, 10]]
    assert found.reason == found.details["reason"] != ""
    assert atrialab.detect(simulate("sinus").record, "auto").reason is None


def test_a_separator_follows_the_waves_that_it_is_handed():
    case = simulate("sinus")
    kept, dropped = case.truth.times[:5], case.truth.times[6:]
    source = atrialab.separate(case.record, "auto", detection=Detection(kept)).source
    at_kept, at_dropped = (abs(source[(times * case.record.fs).astype(int)]) for times in (kept, dropped))
    assert at_kept.min() > 10 * at_dropped.max()


def test_a_separator_that_takes_no_detection_says_so():
    with pytest.warns(atrialab.AtrialabWarning, match="takes no detection"):
        atrialab.separate(simulate("sinus").record, "abs", detection=Detection(np.array([1.0])))
