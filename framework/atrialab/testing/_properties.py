"""The properties: for each, the cases that put a method to the test and what must hold on them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from hypothesis import strategies as st

from atrialab._pipeline.prepare import prepare
from atrialab._plugins.declare import Method
from atrialab.record import Record
from atrialab.results import Detection, Separation, Span
from atrialab.testing import _compare
from atrialab.testing._compare import CLOSE, EXACT, IDENTICAL, Tolerance
from atrialab.testing._probe import Answer, Broken, Probe, Refused
from atrialab.testing._scene import INDEPENDENT_LEADS, LEAD_IN, Noise, Scene
from atrialab.testing._strategies import DURATIONS, LEAD_COUNTS, RATES, lead_mixtures, scenes

_LEAST_CORRELATION = 0.7
_FOUND = replace(CLOSE, seconds=0.075)
_DERIVED_LEADS = 4


@dataclass(frozen=True)
class Property:
    """What must hold, in words and as a test that raises `Broken`, and the cases on which to try it."""

    promise: str
    cases: Callable[[Method], st.SearchStrategy[Scene]]
    test: Callable[[Probe, Scene], object]


def _scenes(
    method: Method, counts: Sequence[int] = LEAD_COUNTS, lengths: Sequence[float] = DURATIONS, **choices: Any
) -> st.SearchStrategy[Scene]:
    """Scenes within the limits that the method declares."""
    fewest = method.min_leads + (_DERIVED_LEADS if method.min_leads > INDEPENDENT_LEADS else 0)
    durations = [min(max(length, method.min_duration), method.max_duration or np.inf) for length in lengths]
    limits = {
        "leads": st.sampled_from(sorted({max(count, fewest) for count in counts})),
        "duration": st.sampled_from(list(dict.fromkeys(durations))),
        "marked": st.sampled_from((True, False)) if method.inputs.get("marks") is False else True,
    }
    return scenes(**limits | choices)


def _easy_scenes(method: Method, **choices: Any) -> st.SearchStrategy[Scene]:
    """Scenes with one right answer, which stands well clear of the others."""

    def with_rhythm(scene: Scene) -> Scene:
        if method.kind == "detector" or "detection" in method.inputs:
            return scene
        # Only waves that are not tied to the beats can be told from them.
        is_marked = scene.marked and "marks" in method.inputs
        return replace(scene, rhythm="complete-block" if is_marked else "fibrillation")

    easy = _scenes(method, (INDEPENDENT_LEADS, 12), (10.0,), rhythm="sinus", noise=Noise(), **choices)
    return easy.map(lambda scene: with_rhythm(replace(scene, planted=True)))


def _reordered(method: Method) -> st.SearchStrategy[Scene]:
    def orders(scene: Scene) -> st.SearchStrategy[Scene]:
        columns = range(scene.leads)
        others = st.permutations(columns[::-1]).filter(lambda order: order != list(columns))
        return others.map(lambda order: replace(scene, order=tuple(order)))

    return _scenes(method, LEAD_COUNTS[1:]).flatmap(orders)


def _mixed(method: Method) -> st.SearchStrategy[Scene]:
    # The host drops derived leads by their names, which would be untrue after a mixture.
    return _scenes(method, (2, 3, INDEPENDENT_LEADS)).flatmap(
        lambda scene: lead_mixtures(scene.leads).map(lambda matrix: replace(scene, mixture=matrix))
    )


def _short(method: Method) -> st.SearchStrategy[Scene]:
    lengths = [method.min_duration + more for more in (0.0, 0.5, 1.5)] + [0.1, 0.02, 0.004]
    return _scenes(method, duration=st.sampled_from(lengths))


def _require_same(what: str, expected: Answer, found: Answer, scene: Scene, tolerance: Tolerance) -> None:
    if problem := _compare.difference(expected, found, scene, tolerance):
        raise Broken(f"{what}, {problem}")


def _keeps_no_state(probe: Probe, scene: Scene) -> None:
    # Asked first, so that the other process gets the method before any call has left its traces.
    untouched = probe.answer_elsewhere(scene)
    other = replace(scene, person=scene.person + 1)
    before = probe.answer(other)
    answer = probe.answer(scene)
    _require_same("on the same record after another one", before, probe.answer(other), other, IDENTICAL)
    if untouched is not None:
        _require_same("after a call on another record", untouched, answer, scene, EXACT)


def _repeats(probe: Probe, scene: Scene) -> None:
    first, second = (probe.answer(scene, seed=scene.person) for _ in range(2))
    _require_same("in a second call with the same seed", first, second, scene, IDENTICAL)
    if probe.method.needs_fit:
        refitted = probe.twin.answer(scene, seed=scene.person)
        _require_same("after a second fit with the same seed", first, refitted, scene, IDENTICAL)


def _survives(probe: Probe, scene: Scene) -> None:
    with suppress(Refused):
        probe.answer(scene)


def _unchanged_by(words: str, tolerance: Tolerance, **undone: Any) -> Callable[[Probe, Scene], None]:
    """The test that a scene's answer follows from that of its twin, which has the attributes `undone`."""

    def test(probe: Probe, scene: Scene) -> None:
        what, plain = words.format_map(vars(scene)), replace(scene, **undone)
        answers, refusals = [], []
        for case in (plain, scene):
            try:
                answers.append(probe.answer(case))
            except Refused as refusal:
                refusals.append(refusal)
        if not answers:
            raise refusals[0]
        if refusals:
            raise Broken(f"it refuses the record either as it was or {what}, but not both: {refusals[0]}")
        _require_same(what, _compare.carried_over(answers[0], plain, scene), answers[1], scene, tolerance)

    return test


def _recovers(probe: Probe, scene: Scene) -> None:
    truth, answer = scene.case.truth, probe.answer(scene)
    assert truth.times is not None and truth.atrial is not None
    if isinstance(answer, Detection):
        if problem := _compare.of_detections(Detection(truth.times), answer, scene, _FOUND):
            raise Broken(f"against the planted waves, {problem}")
        organised = (Span(0.0, scene.duration, "organised"),)
        if problem := _compare.of_rhythms(organised, answer.rhythms or organised, scene, CLOSE):
            raise Broken(f"against the planted sinus rhythm, {problem}")
    elif isinstance(answer, Separation):
        filtered = prepare(Record(truth.atrial, scene.fs)).record
        planted = Separation.from_atrial(filtered, filtered.signal).source
        one, other = (_compare.inner(source, scene, CLOSE) for source in (planted, answer.source))
        correlation = abs(np.corrcoef(one, other)[0, 1]) if np.ptp(other) else 0.0
        if not correlation >= _LEAST_CORRELATION:
            raise Broken(
                f"its source has a correlation of {correlation:.2f} with the planted one, "
                f"and needs {_LEAST_CORRELATION}"
            )
    else:
        raise Broken("a validator has no source or wave to recover; do not declare it")


def _ordinary(**options: Sequence[Any]) -> Callable[[Method], st.SearchStrategy[Scene]]:
    choices: dict[str, Any] = {name: st.sampled_from(values) for name, values in options.items()}
    return lambda method: _scenes(method, **choices)


# "no-state" comes first, before other calls can leave their traces.
ALWAYS = {
    "no-state": Property("an answer does not depend on earlier calls", _scenes, _keeps_no_state),
    "valid-answer": Property(
        "right shapes, finite values, sorted times, rhythms that cover the record, input untouched",
        _scenes,
        Probe.answer,
    ),
    "same-seed": Property("the same record and seed give the same answer", _scenes, _repeats),
    "flat-input": Property(
        "a clean refusal or a valid answer on flat leads", _ordinary(defect=("flat", "flat-lead")), _survives
    ),
    "repeated-input": Property(
        "a clean refusal or a valid answer on leads that repeat another",
        lambda method: _scenes(
            method, LEAD_COUNTS[1:], defect=st.sampled_from(("repeated", "repeated-lead"))
        ),
        _survives,
    ),
    "tiny-input": Property(
        "a clean refusal or a valid answer on tiny values", _ordinary(gain=(1e-12, 1e-6, 1e-30)), _survives
    ),
    "short-input": Property("a clean refusal or a valid answer on a very short record", _short, _survives),
}

DECLARED = {
    "gain": Property(
        "scaling all leads only scales the answer",
        _ordinary(gain=(10.0, 0.1, 1000.0, 0.001)),
        _unchanged_by("with all leads multiplied by {gain:g}", EXACT, gain=1.0),
    ),
    "polarity": Property(
        "inverting all leads only inverts the atrial signal",
        _ordinary(gain=(-1.0,)),
        _unchanged_by("with all leads inverted", EXACT, gain=1.0),
    ),
    "lead-order": Property(
        "the order of the leads does not matter",
        _reordered,
        _unchanged_by("with the leads in the order {order}", EXACT, order=None),
    ),
    "lead-mixing": Property(
        "an invertible mixture of the leads only mixes the atrial signal",
        _mixed,
        _unchanged_by("with the leads mixed", EXACT, mixture=None),
    ),
    "time-shift": Property(
        "the answer moves with the signal",
        lambda method: _easy_scenes(method, delay=st.sampled_from((0.3, LEAD_IN, 0.124, 0.012))),
        _unchanged_by("with the signal {delay:g} s later", CLOSE, delay=0.0),
    ),
    "sampling-rate": Property(
        "other sampling rates give nearly the same answer",
        lambda method: _easy_scenes(method, fs=st.sampled_from(RATES[1:])),
        _unchanged_by(f"at {{fs:g}} Hz in place of {RATES[0]:g} Hz", CLOSE, fs=RATES[0]),
    ),
    "recovery": Property("it finds a large source planted in a quiet record", _easy_scenes, _recovers),
}

PROPERTIES = ALWAYS | DECLARED
