"""Runs one method on a scene as the host does, and watches what it does."""

from __future__ import annotations

import atexit
import traceback
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np

from atrialab._pipeline import shipping
from atrialab._pipeline.prepare import prepare
from atrialab._pipeline.resolve import Pipeline, Stage
from atrialab._pipeline.returns import upright
from atrialab._pipeline.run import run_pipeline
from atrialab._pipeline.training import fit_model, with_model
from atrialab._plugins.declare import Method
from atrialab.errors import InputError, MethodError, NotApplicable
from atrialab.record import Record
from atrialab.results import Detection, Separation, Span
from atrialab.testing._scene import Scene, transformed

Answer: TypeAlias = Separation | Detection | dict[str, Any]

# The share of the ventricles and the noise that is left in the separation that a method is handed.
_LEAK = 0.02
_IDLE_SECONDS = 120
_RESULTS = ("separation", "detection")
_TRAINING_RHYTHMS = ("sinus", "sinus", "complete-block", "complete-block", "flutter", "fibrillation")
# No case that is tested has a person from here on.
_FIRST_TRAINING_PERSON = 1_000_000


class Broken(Exception):
    """A property does not hold. The message says how, in plain words."""


class Refused(Exception):
    """The method, or the host on its behalf, cleanly declined the case."""


class _Watched(Method):
    def call(self, inputs: Mapping[str, Any], parameters: Mapping[str, Any]) -> Any:
        before = _contents(inputs)
        with _crashes_noted(self):
            returned = super().call(inputs, parameters)
        for name, content in _contents(inputs).items():
            if content != before[name]:
                raise Broken(f"it changed its input {name}; work on a copy")
        return returned


@contextmanager
def _crashes_noted(method: Method, prefix: str = "") -> Iterator[None]:
    try:
        yield
    except (InputError, MethodError, NotApplicable):
        raise
    except (Exception, SystemExit) as error:
        raise Broken(prefix + _crash(error, method)) from error


def _contents(inputs: Mapping[str, Any]) -> dict[str, object]:
    return {
        f"{name}.{field}": value.tobytes() if isinstance(value, np.ndarray) else repr(value)
        for name, given in inputs.items()
        if isinstance(given, Record | Separation | Detection)
        for field, value in vars(given).items()
    }


def _crash(error: BaseException, method: Method) -> str:
    frames = list(traceback.walk_tb(error.__traceback__))
    own = [pair for pair in frames if pair[0].f_globals.get("__name__") == method.function.__module__]
    frame, line = (own or frames)[-1]
    where = f"{frame.f_code.co_filename}, line {line}"
    if isinstance(error, ValueError) and "read-only" in str(error):
        return f"it tried to change its input, which is read-only ({where}); work on a copy"
    return f"it crashed with {type(error).__name__}: {' '.join(str(error).split())} ({where})"


class Probe:
    """A method with its parameters. A separation or detection that it follows is made from the truth.

    The inputs in `withheld` are not handed over. A trained method is fitted once for each number of leads.
    """

    def __init__(self, stage: Stage, withheld: tuple[str, ...] = ()) -> None:
        self.stage, self.withheld = stage, withheld
        self.method = self._watched(stage).method
        self._stages: dict[int, Stage] = {}
        self._payloads: dict[Method, bytes | None] = {}

    @classmethod
    def all_of(cls, stage: Stage) -> list[Probe]:
        """A method that can do without a separation or a detection is tried both ways."""
        optional = tuple(name for name in _RESULTS if stage.method.inputs.get(name) is False)
        return [cls(stage), cls(stage, optional)] if optional else [cls(stage)]

    @cached_property
    def twin(self) -> Probe:
        """The same, with fits of its own."""
        return Probe(self.stage, self.withheld)

    def __str__(self) -> str:
        return f"{self.stage}{''.join(f', with no {name}' for name in self.withheld)}"

    def _watched(self, stage: Stage) -> Stage:
        watched = _Watched(**{field.name: getattr(stage.method, field.name) for field in fields(Method)})
        vars(watched)["inputs"] = {
            it: needed for it, needed in watched.inputs.items() if it not in self.withheld
        }
        return replace(stage, method=watched)

    def _ready_for(self, scene: Scene) -> Stage:
        if not self.method.needs_fit:
            return self.stage
        if scene.leads not in self._stages:
            duration = min(max(10.0, self.method.min_duration), self.method.max_duration or np.inf)
            cases = (
                Scene(rhythm, person, duration, leads=scene.leads, planted=is_planted).case
                for person, rhythm in enumerate(_TRAINING_RHYTHMS, _FIRST_TRAINING_PERSON)
                for is_planted in (False, True)
            )
            with _crashes_noted(self.method, "in its fit, "):
                self._stages[scene.leads] = with_model(self.stage, fit_model(self.stage, cases))
        return self._stages[scene.leads]

    def answer(self, scene: Scene, seed: int = 0) -> Answer:
        """The method's valid answer. Raises `Refused` or `Broken`."""
        with warnings.catch_warnings(action="ignore"):
            try:
                prepared, inputs = prepare(scene.record), self.method.inputs
                separation = _true_separation(scene, prepared.record) if "separation" in inputs else None
                detection = _true_detection(scene, prepared.record) if "detection" in inputs else None
                pipeline = Pipeline((self._watched(self._ready_for(scene)),))
                outcome = run_pipeline(pipeline, prepared, scene.case.marks, seed, separation, detection)
            except (InputError, NotApplicable) as error:
                raise Refused(str(error)) from None
            except MethodError as error:
                raise Broken(str(error).partition(": ")[2]) from None
        if self.method.kind != "validator":
            answer = outcome.detection if self.method.kind == "detector" else outcome.separation
            assert answer is not None
            return answer
        figures = dict(_flattened(outcome.figures[str(self.stage)]))
        for name, value in figures.items():
            if isinstance(value, float | np.floating | np.ndarray) and not _is_finite(value):
                raise Broken(f"its figure {name} is not finite; give None, or raise atrialab.NotApplicable")
        return figures

    def answer_elsewhere(self, scene: Scene) -> Answer | None:
        """The answer in a process that has not seen this one's calls, or None if none can be had."""
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            stage = self._ready_for(scene)
            # The method as it is before its first call here.
            if stage.method not in self._payloads:
                self._payloads[stage.method] = None
                self._payloads[stage.method] = shipping.pack((stage, self.withheld))
            if payload := self._payloads[stage.method]:
                return _other_process().submit(_answer_of, payload, scene).result()
        return None


@cache
def _other_process() -> Executor:
    # Unlike the standard library's, this pool does not run the user's script again in its worker.
    from joblib.externals.loky import ProcessPoolExecutor

    pool: Executor = ProcessPoolExecutor(1, timeout=_IDLE_SECONDS)
    atexit.register(pool.shutdown)
    return pool


def _answer_of(payload: bytes, scene: Scene) -> Answer:
    with warnings.catch_warnings(action="ignore"):
        answer = Probe(*shipping.unpack(payload)).answer(scene)
    return answer if isinstance(answer, dict) else replace(answer, details={})


def _flattened(figures: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in figures.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _is_finite(value: Any) -> bool:
    return np.asarray(value).dtype.kind != "f" or bool(np.isfinite(value).all())


def _true_separation(scene: Scene, record: Record) -> Separation:
    """What an all but perfect separator would give: the same source, whatever is done to the leads."""
    plain = replace(scene, gain=1.0, mixture=None, order=None)
    case = (scene if scene == plain else plain).case
    assert case.truth.atrial is not None
    estimate = (1 - _LEAK) * case.truth.atrial + _LEAK * case.record.signal
    filtered = prepare(Record(estimate, scene.fs)).record
    found = upright(Separation.from_atrial(filtered, filtered.signal), (), scene.fs)
    source, atrial = found.source * abs(scene.gain), transformed(found.atrial, scene)
    return Separation(source, atrial, record=record, marks=scene.case.marks)


def _true_detection(scene: Scene, record: Record) -> Detection:
    truth = scene.case.truth
    assert truth.times is not None
    label = scene.rhythm if scene.rhythm in ("flutter", "fibrillation") else "organised"
    # Not every detector judges the rhythm.
    rhythms = None if scene.person % 2 and not scene.planted else (Span(0.0, record.duration, label),)
    return Detection(truth.times, truth.onsets, truth.offsets, rhythms=rhythms, record=record)
