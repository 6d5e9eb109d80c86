"""Describes the known methods, from their declarations and docstrings, for listings and the reference."""

import inspect
from collections.abc import Callable
from typing import Any

from atrialab._plugins.declare import METHOD_KINDS, Method
from atrialab.registry import default_registry


def describe_method(method: Method) -> dict[str, Any]:
    """A method's entry in `atrialab methods --json`."""
    description, notes = _read_docstring(method.function)
    entry: dict[str, Any] = {
        "name": method.name,
        "kind": method.kind,
        "origin": default_registry().origins[method],
        "summary": method.summary,
        "description": description,
        "inputs": {name: "required" if needed else "optional" for name, needed in method.inputs.items()},
        "parameters": [
            {"name": name, "type": it.type_text, "default": it.default, "description": notes.get(name, "")}
            for name, it in method.parameters.items()
        ],
    }
    if method.kind in METHOD_KINDS:
        limits = (
            "min_leads",
            "independent_leads",
            "raw",
            "min_duration",
            "max_duration",
            "blockwise",
            "properties",
            "trained",
            "better",
        )
        entry |= {name: getattr(method, name) for name in limits}
        # Whether, and not on whom: the names are read only when a benchmark needs them.
        entry["pretrained"] = method.trained_on.is_declared
    elif method.kind == "reader":
        entry["suffixes"] = method.suffixes
    return entry


def _read_docstring(function: Callable[..., Any]) -> tuple[str, dict[str, str]]:
    """The prose of a docstring, and what it says of each argument."""
    import docstring_parser

    parsed = docstring_parser.parse(inspect.getdoc(function) or "")
    arguments = parsed.params
    if inspect.isclass(function):
        arguments += docstring_parser.parse(inspect.getdoc(function.__init__) or "").params
    notes = {argument.arg_name: " ".join((argument.description or "").split()) for argument in arguments}
    return (parsed.description or "").strip(), notes
