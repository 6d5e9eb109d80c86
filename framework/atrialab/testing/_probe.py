"""Runs one method on a scene as the host does, and watches what it does."""

from __future__ import annotations

import atexit
import traceback
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np

from atrialab._pipeline import shipping
from atrialab._pipeline.prepare import prepare
from atrialab._pipeline.resolve import Pipeline, Stage
from atrialab._pipeline.returns import upright
from atrialab._pipeline.run import run_pipeline
from atrialab._plugins.declare import Method
from atrialab.errors import InputError, MethodError, NotApplicable, PluginError
from atrialab.record import Record
from atrialab.results import Detection, Separation
from atrialab.testing._scene import Scene, transformed

Answer: TypeAlias = Separation | Detection | dict[str, Any]

# The share of the ventricles and the noise that is left in the separation that a method is handed.
_LEAK = 0.02
_IDLE_SECONDS = 120


class Broken(Exception):
    """A property does not hold. The message says how, in plain words."""


class Refused(Exception):
    """The method, or the host on its behalf, cleanly declined the case."""


class _Watched(Method):
    def call(self, inputs: Mapping[str, Any], parameters: Mapping[str, Any]) -> Any:
        before = _contents(inputs)
        try:
            returned = super().call(inputs, parameters)
        except (InputError, MethodError, NotApplicable):
            raise
        except (Exception, SystemExit) as error:
            raise Broken(_crash(error, self)) from error
        for name, content in _contents(inputs).items():
            if content != before[name]:
                raise Broken(f"it changed its input {name}; work on a copy")
        return returned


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
    """A method with its parameters. A separation or detection that it follows is made from the truth."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.method = stage, stage.method
        watched = _Watched(**{field.name: getattr(stage.method, field.name) for field in fields(Method)})
        self._pipeline = Pipeline((replace(stage, method=watched),))

    def answer(self, scene: Scene, seed: int = 0) -> Answer:
        """The method's valid answer. Raises `Refused` or `Broken`."""
        with warnings.catch_warnings(action="ignore"):
            try:
                prepared, inputs = prepare(scene.record), self.method.inputs
                separation = _true_separation(scene, prepared.record) if "separation" in inputs else None
                detection = _true_detection(scene, prepared.record) if "detection" in inputs else None
                outcome = run_pipeline(
                    self._pipeline, prepared, scene.case.marks, seed, separation, detection
                )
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
        if self.payload is not None:
            with suppress(Exception):
                return _other_process().submit(_answer_of, self.payload, scene).result()
        return None

    @cached_property
    def payload(self) -> bytes | None:
        """The method as it is at the first use of this, packed for another process."""
        try:
            return shipping.pack(self.stage)
        except PluginError:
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
        answer = Probe(shipping.unpack(payload)).answer(scene)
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
    return Detection(truth.times, truth.onsets, truth.offsets, record=record)
