"""Searches for a case that breaks a property, shrinks it, and reports it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from random import Random

import hypothesis
from hypothesis.errors import NoSuchExample, Unsatisfiable

from atrialab._pipeline.resolve import PipelineSpec, parse_pipeline
from atrialab._plugins.parameters import suggestion
from atrialab.errors import InputError
from atrialab.testing._probe import Broken, Probe, Refused
from atrialab.testing._properties import ALWAYS, PROPERTIES
from atrialab.testing._scene import Scene

EXAMPLES = 20
_MOST_REFUSALS = 60
# The phase that explains a failure would run the method hundreds of times more.
_PHASES = (hypothesis.Phase.generate, hypothesis.Phase.shrink)


@dataclass(frozen=True)
class Verdict:
    """How a property fared: on how many cases it held, or else what is wrong, and on which case."""

    cases: int
    problem: str | None = None
    scene: Scene | None = None


@dataclass(frozen=True)
class Trial:
    """One property of one method."""

    probe: Probe
    name: str

    @property
    def promise(self) -> str:
        return PROPERTIES[self.name].promise

    @property
    def method_text(self) -> str:
        return f"{self.probe.method.kind}:{self.probe.stage}"

    def run(self, examples: int = EXAMPLES, seed: int = 0, case: Scene | None = None) -> Verdict:
        if examples < 1:
            raise InputError(f"examples must be 1 or more, not {examples}")
        # Each case runs once, so that shrinking is quick and a method that is random cannot unsettle it.
        outcomes: dict[Scene, Broken | Refused | None] = {}

        def refusals() -> list[Scene]:
            return [scene for scene, outcome in outcomes.items() if isinstance(outcome, Refused)]

        def breaks(scene: Scene) -> bool:
            if scene not in outcomes:
                if len(refusals()) >= _MOST_REFUSALS + examples:
                    return False
                outcomes[scene] = self._outcome(scene)
            if case is None and isinstance(outcomes[scene], Refused):
                hypothesis.reject()
            return isinstance(outcomes[scene], Broken)

        if case is None:
            settings = hypothesis.settings(
                max_examples=examples, database=None, deadline=None, phases=_PHASES
            )
            cases = PROPERTIES[self.name].cases(self.probe.method)
            with suppress(NoSuchExample, Unsatisfiable):
                smallest = hypothesis.find(cases, breaks, settings=settings, random=Random(seed))
                return Verdict(0, str(outcomes[smallest]), smallest)
        elif breaks(case):
            return Verdict(0, str(outcomes[case]), case)
        if passed := len(outcomes) - len(refusals()):
            return Verdict(passed)
        first = refusals()[0]
        return Verdict(0, f"it refused every case, so nothing was tested: {outcomes[first]}", first)

    def _outcome(self, scene: Scene) -> Broken | Refused | None:
        try:
            PROPERTIES[self.name].test(self.probe, scene)
        except (Broken, Refused) as outcome:
            return outcome
        return None

    def failure(self, verdict: Verdict) -> str:
        return (
            f"{self.probe} breaks {self.name} ({self.promise}):\n  {verdict.problem}\n"
            f"  replay: check({self.method_text!r}, only={self.name!r}, case={verdict.scene})"
        )


def trials_of(method: PipelineSpec, only: str | Sequence[str] = ()) -> list[Trial]:
    """What the methods that `method` stands for are held to."""
    chosen = [only] if isinstance(only, str) else list(only)
    for name in chosen:
        if name not in PROPERTIES:
            raise InputError(f"unknown property {name!r}; {suggestion(name, PROPERTIES)}")
    return [
        Trial(probe, name)
        for stage in parse_pipeline(method).stages
        for probe in Probe.all_of(stage)
        for name in PROPERTIES
        if name in (chosen or (*ALWAYS, *probe.method.properties))
    ]


def check(
    method: PipelineSpec,
    *,
    only: str | Sequence[str] = (),
    examples: int = EXAMPLES,
    seed: int = 0,
    case: Scene | None = None,
) -> None:
    """Hold a method to what every method must keep and to what it declares, or raise AssertionError.

    The error names each broken property, with the smallest case that breaks it.

    Args:
        method: A name such as "sumer" or "threshold(level=0.4)", or a declared function.
        only: The properties to try, declared or not, in place of the usual ones.
        examples: How many cases to try for each property.
        seed: Another seed draws other cases.
        case: Try just this one, as a failure printed it.
    """
    __tracebackhide__ = True
    verdicts = [(trial, trial.run(examples, seed, case)) for trial in trials_of(method, only)]
    if failures := [trial.failure(verdict) for trial, verdict in verdicts if verdict.problem]:
        raise AssertionError("\n".join(failures))


def conformance(*methods: PipelineSpec, examples: int = EXAMPLES, seed: int = 0) -> Callable[..., None]:
    """`check` as pytest tests, one for each property: write `test_mine = conformance("mine")`.

    Args:
        *methods: Names or declared functions.
        examples: How many cases to try for each property.
        seed: Another seed draws other cases.
    """
    import pytest

    if not methods:
        raise InputError('name the method to test, as in conformance("my-method")')
    trials = [trial for method in methods for trial in trials_of(method)]
    ids = [
        "-".join([it.method_text, it.name, *(f"no-{name}" for name in it.probe.withheld)]) for it in trials
    ]

    @pytest.mark.parametrize("trial", trials, ids=ids)
    def test(trial: Trial) -> None:
        verdict = trial.run(examples, seed)
        if verdict.problem:
            pytest.fail(trial.failure(verdict), pytrace=False)

    return test
