"""The decorators that declare a method, a reader or a data set."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeVar

from atrialab._plugins.parameters import Parameter, describe, suggestion
from atrialab._plugins.patients import PatientNames, Patients
from atrialab.errors import InputError, PluginError

Kind = Literal["separator", "detector", "validator", "reader", "dataset"]
Better = Literal["lower", "higher"]
Declared = TypeVar("Declared", bound=Callable[..., Any])

METHOD_KINDS: tuple[Kind, ...] = ("separator", "detector", "validator")
KINDS: tuple[Kind, ...] = (*METHOD_KINDS, "reader", "dataset")
PROPERTIES = ("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate", "recovery")

_INPUTS: dict[Kind, tuple[str, ...]] = {
    "separator": ("record", "marks", "detection", "seed"),
    "detector": ("record", "marks", "separation", "seed"),
    "validator": ("record", "marks", "separation", "detection", "seed"),
    "reader": ("path", "fs", "units"),
    "dataset": ("path",),
}
_ARGUMENTS_OF_THE_HOST = ("method", "preprocess", "fs", "marks", "separation", "detection")
_NEEDS = {"marks": "a mark", "separation": "a separator", "detection": "a detector"}
_ATTRIBUTE = "__atrialab__"


@dataclass(frozen=True, eq=False)
class Method:
    """A declaration: the function or class, and what its decorator and signature say of it.

    `model` is the fitted instance of a trained method's class, once there is one.
    """

    kind: Kind
    name: str
    function: Callable[..., Any]
    min_leads: int = 1
    independent_leads: bool = False
    raw: bool = False
    min_duration: float = 0.5
    max_duration: float | None = None
    blockwise: bool = False
    properties: tuple[str, ...] = ()
    trained: bool = False
    trained_on: Patients = field(default_factory=Patients)
    better: Mapping[str, Better] = field(default_factory=dict)
    suffixes: tuple[str, ...] = ()
    model: Any = None

    @cached_property
    def inputs(self) -> dict[str, bool]:
        """Each input that the method names, and whether it is required."""
        return {
            argument.name: argument.default is argument.empty
            for _, argument in self._arguments()
            if argument.name in _INPUTS[self.kind]
        }

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return {
            argument.name: describe(owner, argument)
            for owner, argument in self._arguments()
            if argument.name not in _INPUTS[self.kind] and self.model is None
        }

    @property
    def needs_fit(self) -> bool:
        return self.trained and self.model is None

    @property
    def summary(self) -> str:
        return " ".join((inspect.getdoc(self.function) or "").split("\n\n")[0].split())

    @property
    def needs(self) -> list[str]:
        """What it cannot do without, in a few words each."""
        needs = [words for name, words in _NEEDS.items() if self.inputs.get(name)]
        needs += ["training"] * self.needs_fit
        return [*needs, f"{self.min_leads} leads"] if self.min_leads > 1 else needs

    def call(self, inputs: Mapping[str, Any], parameters: Mapping[str, Any]) -> Any:
        """Call the method with those of `inputs` that it names and that are not None."""
        wanted = {name: inputs[name] for name in self.inputs if inputs.get(name) is not None}
        self.require_fitted()
        if self.model is not None:
            return self.model(**wanted)
        if inspect.isclass(self.function):
            instance: Any = self.function(**parameters)
            return instance(**wanted)
        return self.function(**wanted, **parameters)

    def require_fitted(self) -> None:
        if self.needs_fit:
            raise InputError(
                f"{self.name} must be trained first; use the result of atrialab.fit({self.name!r}, cases), "
                "or have `atrialab bench` cross-validate it"
            )

    def _arguments(self) -> list[tuple[Callable[..., Any], inspect.Parameter]]:
        if inspect.isclass(self.function):
            # A class takes its parameters in __init__ and its inputs in __call__, each after self.
            owners, skipped = [self.function.__call__, self.function.__init__], 1
        else:
            owners, skipped = [self.function], 0
        return [
            (owner, argument)
            for owner in owners
            for argument in list(inspect.signature(owner).parameters.values())[skipped:]
            if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
        ]


def declaration_of(thing: object) -> Method | None:
    found = getattr(thing, "__dict__", {}).get(_ATTRIBUTE) if callable(thing) else None
    return found if isinstance(found, Method) else None


def _signature_problem(method: Method) -> str | None:
    inputs, is_method = _INPUTS[method.kind], method.kind in METHOD_KINDS
    arguments = method._arguments()
    if is_method and [argument.name for _, argument in arguments[:1]] != ["record"]:
        return "its first argument must be called record"
    for owner, argument in arguments:
        name = argument.name
        if argument.kind is argument.POSITIONAL_ONLY:
            return "the host passes arguments by keyword; remove the / from its signature"
        if inspect.isclass(method.function) and (name in inputs) == (owner is method.function.__init__):
            return f"move {name!r}: a class takes its parameters in __init__ and its inputs in __call__"
        if name in inputs:
            continue
        if is_method and name in _ARGUMENTS_OF_THE_HOST:
            fix = "remove it and use record.fs" if name == "fs" else "rename or remove the argument"
            return f"a {method.kind} cannot take {name!r}; {fix}"
        if argument.default is argument.empty:
            return f"give argument {name!r} a default, unless it is an input: {suggestion(name, inputs)}"
    return None


def _option_problem(method: Method) -> str | None:
    for name in method.properties:
        if name not in PROPERTIES:
            return f"unknown property {name!r}; {suggestion(name, PROPERTIES)}"
    if method.trained and method.kind == "validator":
        return "only a separator or a detector can be trained; remove trained=True"
    if method.trained and not (inspect.isclass(method.function) and hasattr(method.function, "fit")):
        return "a trained method is a class with fit(self, cases) and __call__(self, record)"
    if not isinstance(method.better, Mapping) or not set(method.better.values()) <= {"lower", "higher"}:
        return 'better must map each figure to "lower" or "higher", as in better={"uvr": "lower"}'
    if method.better and method.kind != "validator":
        return "only a validator has figures; remove better"
    return None


def declare(thing: Declared, method: Method) -> Declared:
    """Make `thing` stand for the method."""
    label = f"{method.kind} {method.name!r}"
    if not re.fullmatch(r"[^\s+(),:]([^+(),:\n]*[^\s+(),:])?", method.name):
        raise PluginError(f"{label}: a name must not be empty or hold any of + ( ) , : so rename it")
    if problem := _signature_problem(method) or _option_problem(method):
        raise PluginError(f"{label}: {problem}")
    setattr(thing, _ATTRIBUTE, method)
    return thing


def _declaring(kind: Kind, name: str, **options: Any) -> Callable[[Declared], Declared]:
    if not isinstance(name, str):
        raise PluginError(f'a {kind} needs a name: write @atrialab.{kind}("my-name")')
    return lambda function: declare(function, Method(kind, name, function, **options))


class _MethodDecorator:
    """Declare a function or class as a method. It stays callable as it was.

    Args:
        name: What users call it.
        min_leads: The fewest independent leads that it works on.
        independent_leads: Hand it no derived, flat or repeated lead. The host maps its result back to all.
        raw: Hand it the record unfiltered, with only its gaps bridged, since it has filters of its own.
        min_duration: The shortest record that it works on, in seconds.
        max_duration: The longest record that it takes in one piece, in seconds.
        blockwise: A long record may be cut into overlapping blocks, each handled on its own.
            The stretches around any marks are joined to each block.
        properties: What the conformance suite should hold it to, from "gain", "polarity", "lead-order",
            "lead-mixing", "time-shift", "sampling-rate" and "recovery".
        trained: The class learns from annotated records in `fit(self, cases)`. `atrialab.bench`
            cross-validates it by patient, and `atrialab.fit` trains it for other uses.
        trained_on: For a method that comes with its weights, the patients that it was trained or tuned on.
            Names or patterns such as "ludb-7" and "qtdb-*", a function that returns them, or the `Path` of
            a text file that lists them. A score that includes one of them is marked.
        better: For a validator, whether "lower" or "higher" is better, for each figure that ranks methods.
    """

    def __init__(self, kind: Kind) -> None:
        self._kind = kind

    def __call__(
        self,
        name: str,
        *,
        min_leads: int = 1,
        independent_leads: bool = False,
        raw: bool = False,
        min_duration: float = 0.5,
        max_duration: float | None = None,
        blockwise: bool = False,
        properties: Iterable[str] = (),
        trained: bool = False,
        trained_on: PatientNames = (),
        better: Mapping[str, Better] | None = None,
    ) -> Callable[[Declared], Declared]:
        return _declaring(
            self._kind,
            name,
            min_leads=min_leads,
            independent_leads=independent_leads,
            raw=raw,
            min_duration=min_duration,
            max_duration=max_duration,
            blockwise=blockwise,
            properties=(properties,) if isinstance(properties, str) else tuple(properties),
            trained=trained,
            trained_on=Patients(trained_on),
            better=better or {},
        )


separator = _MethodDecorator("separator")
detector = _MethodDecorator("detector")
validator = _MethodDecorator("validator")


def reader(name: str, *, suffixes: Iterable[str]) -> Callable[[Declared], Declared]:
    """Declare a function of `path`, and if it likes `fs` and `units`, as the reader of a file format.

    Args:
        name: The format's name.
        suffixes: The file endings that it reads, such as ".edf".
    """
    endings = (suffixes,) if isinstance(suffixes, str) else suffixes
    return _declaring("reader", name, suffixes=tuple(ending.lower() for ending in endings))


def dataset(name: str) -> Callable[[Declared], Declared]:
    """Declare a function that lists a data set's records. It takes `path` if it reads a folder.

    Args:
        name: What `atrialab bench` calls it.
    """
    return _declaring("dataset", name)
