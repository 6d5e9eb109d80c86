"""Describes the public surface of whichever Atrialab is installed, as a flat mapping from names to facts."""

import dataclasses
import inspect
import json
from importlib import import_module

import typer.main

import atrialab
from atrialab import hookspecs
from atrialab.cli._application import application
from atrialab.registry import default_registry

MODULES = ("datasets", "dsp", "evaluation", "io", "kernels", "report", "testing")
# Users are handed these, and never make one.
MADE_BY_THE_HOST = ("Analysis", "Recording", "Registrar")


def surface(only=None):
    """The facts of every public name or, of those in the modules, `only` these."""
    facts = {}
    for module in (atrialab, *(import_module(f"atrialab.{name}") for name in MODULES)):
        for name in module.__all__:
            path = f"{module.__name__}.{name}"
            if only is None or path in only:
                facts.update(_described(path, getattr(module, name)))
    for name, thing in vars(hookspecs).items():
        if name.startswith("atrialab_") or name == "Registrar":
            facts.update(_described(f"hook {name}", thing))
    for method, origin in default_registry().origins.items():
        if origin == "atrialab":
            facts[f"{method.kind} {method.name}"] = {
                "arguments": _arguments(method.function, by_keyword=True),
                "offers": method.suffixes,
            }
    root = typer.main.get_command(application())
    for name, command in {"": root, **root.commands}.items():
        facts[f"command {name}".strip()] = {"offers": sorted(_flags(command))}
    facts.update({f"keys from {name}": {"offers": sorted(keys)} for name, keys in _keys_of_answers()})
    return json.loads(json.dumps(dict(sorted(facts.items()))))


def _keys_of_answers():
    case = atrialab.datasets.simulate("sinus", fs=250, duration=6)
    for kind, call, pipelines in (
        ("separator", atrialab.separate, "abs auto combiner ica pca stc sumer"),
        ("detector", atrialab.detect, "auto cwt matched sumer-scan"),
        (
            "validator",
            atrialab.validate,
            "abs+reference-correlation abs+residue abs+spectral cwt+wavelet-energy",
        ),
    ):
        for name in pipelines.split():
            marks = case.marks[1:2] if name in ("combiner", "sumer", "matched", "sumer-scan") else None
            answer = call(case.record, name, marks=marks)
            yield f"{kind} {name}", getattr(answer, "details", answer)


def _described(name, thing):
    if isinstance(thing, tuple):
        return {name: {"offers": list(thing)}}
    if not inspect.isclass(thing):
        is_ours = callable(thing) and thing.__module__.startswith("atrialab")
        return {name: {"arguments": _arguments(thing)} if is_ours else {}}
    if issubclass(thing, BaseException):
        return {name: {"offers": [f"is {base.__name__}" for base in thing.__mro__[1:-2]]}}
    facts = {name: {} if thing.__name__ in MADE_BY_THE_HOST else {"arguments": _arguments(thing)}}
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    members = {member for base in thing.__mro__ if "atrialab" in base.__module__ for member in vars(base)}
    public = sorted(member for member in {*members, *fields} if not member.startswith("_"))
    facts[name]["offers"] = public
    for member in public:
        found = getattr(thing, member, None)
        if inspect.isfunction(found) or inspect.ismethod(found):
            facts[f"{name}.{member}"] = {"arguments": _arguments(found)}
    return facts


def _arguments(function, by_keyword=False):
    """Each as (name, how it is passed, its default's text or None)."""
    return [
        (
            argument.name,
            "KEYWORD_ONLY" if by_keyword else argument.kind.name,
            None if argument.default is argument.empty else repr(argument.default),
        )
        for argument in inspect.signature(function).parameters.values()
    ]


def _flags(command):
    for parameter in command.params:
        if parameter.param_type_name == "option":
            value = "" if parameter.is_flag else " VALUE"
            yield from (flag + value for flag in (*parameter.opts, *parameter.secondary_opts))
