"""Resolves a text such as "sumer+threshold(level=0.4)" to methods and their parameters."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from atrialab._plugins.declare import METHOD_KINDS, Kind, Method, declaration_of
from atrialab._plugins.parameters import suggestion
from atrialab.errors import InputError
from atrialab.registry import default_registry

MethodSpec: TypeAlias = str | Callable[..., Any]
PipelineSpec: TypeAlias = MethodSpec | Sequence[MethodSpec]

# An audit event, by which the result store learns that one method uses another.
CALL_BY_NAME = "atrialab.call_by_name"
_STAGE = re.compile(r"\s*(?:(separator|detector|validator):)?([^():]+?)\s*(?:\((.*)\))?\s*", re.DOTALL)


@dataclass(frozen=True)
class Stage:
    """A method and the parameters that the user set."""

    method: Method
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def with_parameters(self, values: Mapping[str, Any]) -> Stage:
        known, name = self.method.parameters, self.method.name
        for key in values:
            if key not in known:
                raise InputError(f"{name} has no parameter {key!r}; {suggestion(key, known)}")
        checked = {key: known[key].checked(value, name) for key, value in values.items()}
        return replace(self, parameters={**self.parameters, **checked})

    def __str__(self) -> str:
        settings = ", ".join(f"{key}={value!r}" for key, value in sorted(self.parameters.items()))
        return f"{self.method.name}({settings})" if settings else self.method.name


@dataclass(frozen=True)
class Pipeline:
    """At most one separator, at most one detector, then any validators."""

    stages: tuple[Stage, ...]

    def of_kind(self, kind: Kind) -> list[Stage]:
        return [stage for stage in self.stages if stage.method.kind == kind]

    @property
    def separator(self) -> Stage | None:
        return next(iter(self.of_kind("separator")), None)

    @property
    def detector(self) -> Stage | None:
        return next(iter(self.of_kind("detector")), None)

    def takes(self, name: str) -> bool:
        """Whether any stage uses the input `name`, such as "marks"."""
        return any(name in stage.method.inputs for stage in self.stages)

    def needs(self, name: str) -> bool:
        """Whether any stage cannot do without the input `name`."""
        return any(stage.method.inputs.get(name) for stage in self.stages)

    def takers_of(self, key: str) -> list[int]:
        """The places of the stages that have this parameter."""
        owner, _, name = key.replace("__", ".").rpartition(".")
        return [
            index
            for index, stage in enumerate(self.stages)
            if name in stage.method.parameters
            and owner.replace("_", "-") in ("", stage.method.name.replace("_", "-"))
        ]

    def with_parameters(self, values: Mapping[str, Any]) -> Pipeline:
        """Hand each value to the method that has its name. "threshold.band" or "threshold__band" picks."""
        stages = list(self.stages)
        for key, value in values.items():
            name, takers = key.replace("__", ".").rpartition(".")[2], self.takers_of(key)
            names = sorted({stages[index].method.name for index in takers})
            if not takers:
                known = (name for stage in stages for name in stage.method.parameters)
                raise InputError(f"{self} has no parameter {key!r}; {suggestion(name, known)}")
            if len(names) > 1:
                raise InputError(f"{' and '.join(names)} each have {name!r}; write {names[0]}({name}=...)")
            for index in takers:
                stages[index] = stages[index].with_parameters({name: value})
        return Pipeline(tuple(stages))

    def __str__(self) -> str:
        return "+".join(dict.fromkeys(map(str, self.stages)))


def parse_pipeline(spec: PipelineSpec, ending_in: Kind | None = None) -> Pipeline:
    """Resolve names, declared functions or a sequence of either.

    A name that is both a separator and a detector stands for both, unless its place in the pipeline,
    `ending_in` or a prefix as in "separator:auto" settles it.
    """
    listed = spec if isinstance(spec, list | tuple) else [spec]
    parts = [piece for part in listed for piece in (_split(part) if isinstance(part, str) else [part])]
    if parts in ([], [""]):
        raise InputError("no method is given; `atrialab methods` lists them")
    choices = [_candidates(part) for part in parts]
    stages: list[Stage] = []
    for place, (methods, values) in enumerate(choices):
        later = {method.kind for others, _ in choices[place + 1 :] for method in others}
        fitting = [m for m in methods if all(m.kind != stage.method.kind for stage in stages)]
        if "detector" in later:
            fitting = [method for method in fitting if method.kind == "separator"]
        elif ending_in and not later:
            fitting = [method for method in fitting if method.kind == ending_in]
        stages += Pipeline(tuple(map(Stage, fitting or methods[:1]))).with_parameters(values).stages
    pipeline = Pipeline(tuple(stages))
    _check_order(pipeline, ending_in)
    return pipeline


def parse_value(text: str) -> Any:
    """A parameter's value as typed: a Python literal, in which bare words are text."""
    try:
        return _literal(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, TypeError, ValueError):
        return text


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):
        return {"true": True, "false": False, "none": None}.get(node.id, node.id)
    if isinstance(node, ast.Tuple | ast.List):
        return tuple(_literal(item) for item in node.elts)
    return ast.literal_eval(node)


def _split(text: str) -> list[str]:
    """Cut at each + that is outside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "+" and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _candidates(part: object) -> tuple[list[Method], dict[str, Any]]:
    if not isinstance(part, str):
        declared = declaration_of(part)
        if declared is None or declared.kind not in METHOD_KINDS:
            raise InputError(f"{part!r} is not a method; give a name, or a function with @atrialab.separator")
        return [declared], {}
    malformed = InputError(f"cannot read the method {part!r}; write it as in sumer+threshold(level=0.4)")
    match = _STAGE.fullmatch(part)
    if match is None:
        raise malformed
    prefix, name, settings = match.groups()
    registry = default_registry()
    kinds = [kind for kind in METHOD_KINDS if prefix in (None, kind)]
    methods = [method for kind in kinds if (method := registry.find(kind, name))]
    if not methods:
        raise registry.unknown(name, kinds)
    sys.audit(CALL_BY_NAME, methods)
    if not settings:
        return methods, {}
    try:
        call = ast.parse(f"method({settings})", mode="eval").body
        if not isinstance(call, ast.Call) or call.args:
            raise ValueError
        values = {keyword.arg: _literal(keyword.value) for keyword in call.keywords if keyword.arg}
        if len(values) < len(call.keywords):
            raise ValueError
        return methods, values
    except (SyntaxError, TypeError, ValueError):
        raise malformed from None


def _check_order(pipeline: Pipeline, ending_in: Kind | None) -> None:
    ranks = [METHOD_KINDS.index(stage.method.kind) for stage in pipeline.stages]
    if ranks != sorted(ranks) or ranks.count(0) > 1 or ranks.count(1) > 1:
        raise InputError(f"{pipeline} is out of order: write one separator, one detector, then validators")
    last = pipeline.stages[-1].method
    if ending_in and last.kind != ending_in:
        known = ", ".join(method.name for method in default_registry().all(ending_in))
        raise InputError(f"{last.name} is a {last.kind}, but this must end in a {ending_in}: one of {known}")
    if pipeline.separator and pipeline.detector:
        first, second = pipeline.separator.method, pipeline.detector.method
        if "separation" not in second.inputs and first.name != second.name:
            raise InputError(f"{second.name} does not follow a separator; use it alone")


def require_complete(pipeline: Pipeline, given: Sequence[str] = ()) -> None:
    """Refuse a pipeline in which a stage needs a result that is neither made before it nor `given`."""
    makers: dict[str, Kind] = {"separation": "separator", "detection": "detector"}
    for stage in pipeline.stages:
        for result, kind in makers.items():
            if stage.method.inputs.get(result) and result not in given and not pipeline.of_kind(kind):
                name = stage.method.name
                known = ", ".join(method.name for method in default_registry().all(kind))
                raise InputError(f"{name} needs a {result}; write NAME+{name} with a {kind} from {known}")
