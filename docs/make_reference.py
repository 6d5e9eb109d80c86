"""Writes docs/reference.md from the source: `python docs/make_reference.py`."""

import inspect
import sys
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, get_origin

import docstring_parser

import atrialab
from atrialab import hookspecs
from atrialab._catalog import describe_method
from atrialab._declare import METHOD_KINDS, Method
from atrialab.registry import default_registry

PAGE = Path(__file__).with_name("reference.md")
MODULES = ("atrialab", *(f"atrialab.{name}" for name in atrialab._PUBLIC_MODULES))
MADE_BY_THE_HOST = (hookspecs.Registrar, atrialab.io.Recording)


class Undocumented(Exception):
    """A hook, a public name or a built-in method has no docstring."""


def page() -> str:
    titles = ["Hooks", *MODULES, "Built-in methods"]
    blocks = [
        "# Reference",
        "Generated from the source by `python docs/make_reference.py`. Import each name from where it stands "
        "here. Every other name and module is private, with or without an underscore.",
        " · ".join(map(_link, titles)),
        "## Hooks",
        *_docstring("atrialab.hookspecs", hookspecs),
        f"The contract's version is {hookspecs.CONTRACT}.",
    ]
    for name, thing in vars(hookspecs).items():
        if name.startswith("atrialab_") or thing is hookspecs.Registrar:
            blocks += entry(name, thing)
    first_names: dict[object, str] = {}
    for module in map(import_module, MODULES):
        blocks += [f"## {module.__name__}", *_docstring(module.__name__, module)]
        for name in sorted(module.__all__, key=str.lower):
            path, thing = f"{module.__name__}.{name}", getattr(module, name)
            first = first_names.setdefault(thing, path)
            if first != path:
                blocks += [f"### `{path}`", f"The same as {_link(first)}."]
            elif thing in (atrialab.detector, atrialab.validator):
                blocks += [
                    f"### `{path}`",
                    f"Declare a {name}. It is used as {_link('atrialab.separator')} is.",
                ]
            else:
                blocks += entry(path, thing)
    blocks.append("## Built-in methods")
    registry = default_registry()
    for method in (method for kind in METHOD_KINDS for method in registry.all(kind)):
        if registry.origins[method] == "atrialab":
            blocks += _method(method)
    return "\n\n".join(filter(None, blocks)) + "\n"


def entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if thing is hookspecs.hookimpl:
        yield "Marks a function of a plugin as the implementation of the [hook](#hooks) of its name."
    elif get_origin(thing) is not None:
        # NumPy's own name for the type changes from release to release.
        yield f"The type `{'NDArray[float64]' if thing is atrialab.FloatArray else thing}`."
    elif not callable(thing):
        yield f"`{thing!r}`"
    else:
        is_error = inspect.isclass(thing) and issubclass(thing, BaseException)
        if is_error:
            yield f"Derives from {' and '.join(f'`{base.__name__}`' for base in thing.__bases__)}."
        elif thing not in MADE_BY_THE_HOST:
            yield f"```python\n{name.rpartition('.')[2]}{_signature(thing)}\n```"
        yield from _docstring(name, thing)
        if inspect.isclass(thing):
            yield "\n".join(_members(name, thing))


def _link(title: str) -> str:
    return f"[{title}](#{title.lower().replace('.', '').replace(' ', '-')})"


def _signature(function: Any) -> str:
    """Without the types, which editors show, and whose text depends on the versions installed."""
    arguments = [
        argument.replace(annotation=argument.empty)
        for argument in inspect.signature(function).parameters.values()
        if argument.name != "self"
    ]
    return str(inspect.Signature(arguments)).replace("<factory>", "...")


def _parsed(name: str, thing: Any) -> docstring_parser.Docstring:
    # Dataclasses and named tuples with no docstring get their signature as one.
    if not thing.__doc__ or thing.__doc__.startswith(f"{getattr(thing, '__name__', name)}("):
        raise Undocumented(f"{name} has no docstring")
    return docstring_parser.parse(thing.__doc__, docstring_parser.Style.GOOGLE)


def _docstring(name: str, thing: Any) -> Iterator[str]:
    parsed = _parsed(name, thing)
    yield (parsed.description or "").strip()
    yield "\n".join(f"- {_label(part)}: {_one_line(part.description)}" for part in parsed.meta)


def _label(part: docstring_parser.DocstringMeta) -> str:
    if isinstance(part, docstring_parser.DocstringParam):
        return f"`{part.arg_name}`"
    if isinstance(part, docstring_parser.DocstringRaises):
        return f"Raises `{part.type_name}`"
    return part.args[0].capitalize()


def _members(name: str, kind: type) -> Iterator[str]:
    package = kind.__module__.partition(".")[0]
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith(package)]
    for member, thing in {member: thing for base in own for member, thing in vars(base).items()}.items():
        is_method = inspect.isfunction(thing) or isinstance(thing, classmethod | staticmethod)
        if not member.startswith("_") and (is_method or isinstance(thing, property | cached_property)):
            call = _signature(getattr(kind, member)) if is_method else ""
            description, arguments = _docstring(f"{name}.{member}", thing)
            yield f"- `.{member}{call}`: {_one_line(description)}"
            yield from (f"  {line}" for line in arguments.splitlines())


def _method(method: Method) -> Iterator[str]:
    _parsed(f"the {method.kind} {method.name}", method.function)
    facts = describe_method(method)
    yield f"### `{method.name}` ({method.kind})"
    yield facts["description"]
    lists = {"Needs": method.needs, "Properties": method.properties}
    yield " ".join(f"{label}: {', '.join(values)}." for label, values in lists.items() if values)
    yield "\n".join(
        f"- `{parameter['name']}={parameter['default']!r}`: {parameter['description']}"
        for parameter in facts["parameters"]
    )


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())


if __name__ == "__main__":
    try:
        PAGE.write_text(page(), encoding="utf-8")
    except Undocumented as error:
        sys.exit(f"error: {error}")
