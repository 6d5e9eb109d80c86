"""The suite also holds a method to its rhythm and reason, its optional inputs and its fit."""

import numpy as np
import pytest

import atrialab
from atrialab import Detection
from atrialab.testing import Scene, check


def is_large(record):
    return bool(np.abs(record.signal).max() > 20)


def whole(record, label):
    return Detection([], rhythms=[(0, record.duration, label)])


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (
            lambda record: whole(record, "unreadable" if is_large(record) else "flutter"),
            "flutter to unreadable",
        ),
        (lambda record: whole(record, "flutter") if is_large(record) else [], "judges the rhythm only once"),
        (lambda record: Detection([], reason="loud" if is_large(record) else None), "its reason goes from"),
        (lambda record: Detection([], rhythms=[(0, 1, "flutter")]), "must cover the record"),
    ],
)
def test_a_rhythm_or_reason_that_follows_the_gain_is_caught(function, words):
    with pytest.raises(AssertionError, match=words):
        check(atrialab.detector("faulty")(function), only="gain", case=Scene(gain=1000.0))


def test_a_number_in_a_reason_may_follow_the_gain():
    method = atrialab.detector("sound")(lambda record: Detection([], reason=f"{record.signal.std():g} mV"))
    check(method, only="gain", case=Scene(gain=1000.0))


@pytest.mark.parametrize("needs_waves", [True, False])
def test_a_separator_is_tried_with_and_without_a_detection(needs_waves):
    @atrialab.separator("one-sided")
    def one_sided(record, detection=None):
        return record.signal * (1 / ((detection is not None) == needs_waves))

    with pytest.raises(AssertionError, match="ZeroDivisionError") as raised:
        check(one_sided, only="valid-answer", examples=1)
    assert ("with no detection" in str(raised.value)) == needs_waves


@pytest.mark.parametrize(
    ("learn", "words"),
    [(lambda: 1 / 0, "in its fit, it crashed"), (np.random.default_rng(0).random, "after a second fit")],
)
def test_a_faulty_fit_is_caught(learn, words):
    @atrialab.detector("learner", trained=True)
    class Learner:
        def fit(self, cases):
            self.time = 2 + learn()

        def __call__(self, record):
            return [self.time]

    with pytest.raises(AssertionError, match=words):
        check(Learner, only="same-seed", case=Scene())
