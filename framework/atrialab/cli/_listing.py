"""What `atrialab methods` prints."""

import json
import math
import shutil
import textwrap
from collections import Counter
from typing import Any

from atrialab._plugins.declare import KINDS, Method
from atrialab.cli._catalog import describe_method
from atrialab.registry import default_registry

_WIDEST = 120


def print_methods(name: str | None = None, as_json: bool = False) -> None:
    registry = default_registry()
    methods = [method for kind in KINDS for method in registry.all(kind) if name in (None, method.name)]
    if name is not None and not methods:
        raise registry.unknown(name, KINDS)
    if as_json:
        _print_json(methods, registry.problems if name is None else [])
    elif name is not None:
        print("\n\n".join(map(_in_full, methods)))
    else:
        _print_listing(methods, registry.problems)


def _print_json(methods: list[Method], problems: list[str]) -> None:
    entries = [_plain(describe_method(method)) for method in methods]
    failed = [{"name": "", "kind": "problem", "summary": problem} for problem in problems]
    print(json.dumps([*entries, *failed], indent=2))


def _plain(value: Any) -> Any:
    """`value` as strict JSON can hold it: a default may be infinite, or any object."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    is_plain = isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else repr(value)


def _hanging(head: str, text: str) -> str:
    width = max(min(shutil.get_terminal_size((_WIDEST, 24)).columns, _WIDEST), len(head) + 30)
    wrapper = textwrap.TextWrapper(
        width, head, " " * len(head), break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(text) or head.rstrip()


def _print_listing(methods: list[Method], problems: list[str]) -> None:
    width = max((len(method.name) for method in methods), default=0)
    for kind in dict.fromkeys(method.kind for method in methods):
        print("Data sets" if kind == "dataset" else f"{kind.capitalize()}s")
        for method in (method for method in methods if method.kind == kind):
            origin = default_registry().origins[method]
            notes = [
                method.summary,
                f"Needs {', '.join(method.needs)}." if method.needs else "",
                f"({' '.join(method.suffixes)})" if method.suffixes else "",
                f"[{origin}]" if origin != "atrialab" else "",
            ]
            print(_hanging(f"  {method.name:{width}}  ", " ".join(filter(None, notes))))
        print()
    if problems:
        print("Not loaded", *(_hanging("  - ", problem) for problem in problems), "", sep="\n")
    print("Join methods as SEPARATOR+DETECTOR+VALIDATOR. `atrialab methods NAME` shows one in full.")


def _patients(method: Method) -> list[str]:
    """Patterns as they are, and names counted by their database."""
    names = sorted(name for name in method.trained_on.names if not name.startswith("signal:"))
    counts = Counter(name.partition("-")[0] for name in names if "*" not in name)
    return [
        *(name for name in names if "*" in name),
        *(f"{n} of {database}" for database, n in counts.items()),
    ]


def _in_full(method: Method) -> str:
    entry = describe_method(method)
    lines = [f"{method.name}: a {method.kind} of {entry['origin']}", "", entry["description"], ""]
    for label, values in (
        ("Needs", method.needs),
        ("Properties", method.properties),
        ("Better", [f"{name} {direction}" for name, direction in method.better.items()]),
        ("Trained on", _patients(method)),
        ("Files", method.suffixes),
    ):
        if values:
            lines.append(f"{label}: {', '.join(values)}")
    if entry["parameters"]:
        lines.append("Parameters:")
    for parameter in entry["parameters"]:
        lines.append(f"  {parameter['name']}: {parameter['type']} = {parameter['default']!r}")
        if parameter["description"]:
            lines.append(_hanging("      ", parameter["description"]))
    return "\n".join(lines).rstrip()
