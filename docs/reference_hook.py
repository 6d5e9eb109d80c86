"""A MkDocs hook that fills reference.md and commands.md from the docstrings and the commands' help."""

import inspect
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import docstring_parser
import typer
from mkdocs.exceptions import PluginError

import atrialab
from atrialab._benchmark.fitting import Fitted
from atrialab._benchmark.results import Results
from atrialab._plugins.declare import METHOD_KINDS, Method
from atrialab.cli._application import application
from atrialab.cli._catalog import describe_method
from atrialab.registry import default_registry

PLACE = "<!-- filled by reference_hook.py -->"
NEVER_MADE_BY_USERS = ("Analysis", "Recording")
MODULES = ("atrialab", *(f"atrialab.{name}" for name in atrialab._MODULES))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    parts = {"reference.md": (_names, _returned, _hooks, _methods), "commands.md": (_commands,)}
    blocks = (block for part in parts.get(page.file.src_uri, ()) for block in part())
    return markdown.replace(PLACE, "\n\n".join(blocks))


def _commands() -> Iterator[str]:
    root: Any = typer.main.get_command(application())
    for name, command in root.commands.items():
        rows, arguments = [], []
        for parameter in command.params:
            words, text = parameter.get_help_record(typer.Context(command))
            if parameter.param_type_name == "argument":
                arguments.append(words := parameter.metavar or parameter.name.upper())
            rows.append(f"- `{words}`: {text}")
        yield f"## {name}\n\n```text\n{' '.join(['atrialab', name, *arguments, '[OPTIONS]'])}\n```"
        yield command.help
        yield "\n".join(rows)


def _names() -> Iterator[str]:
    for module in map(import_module, MODULES):
        yield f"## {module.__name__}\n\n{module.__doc__}"
        for name in sorted(module.__all__, key=str.lower):
            path, thing = f"{module.__name__}.{name}", getattr(module, name)
            if name in METHOD_KINDS:
                yield from _decorator(path, thing)
            elif (inspect.isfunction(thing) or inspect.isclass(thing)) and not thing.__doc__:
                raise PluginError(f"{path} has no docstring")
            else:
                yield f"::: {path}\n    options: {{merge_init_into_class: {name not in NEVER_MADE_BY_USERS}}}"


def _returned() -> Iterator[str]:
    yield "## Returned objects\n\nYou get these from `open_results` and `fit`, and never import them."
    for thing in (Results, Fitted):
        options = "{show_root_full_path: false, merge_init_into_class: false}"
        yield f"::: {thing.__module__}.{thing.__name__}\n    options: {options}"


def _decorator(path: str, decorator: Any) -> Iterator[str]:
    """The three are instances of one class, which mkdocstrings would show as mere values."""
    yield f"### `{path}`"
    if decorator is not atrialab.separator:
        yield "It is used as [`atrialab.separator`](#atrialabseparator) is."
        return
    parsed, arguments = docstring_parser.parse(decorator.__doc__), inspect.signature(decorator).parameters
    yield parsed.description or ""
    yield _listed((it.arg_name, arguments[it.arg_name].default, it.description) for it in parsed.params)


def _hooks() -> Iterator[str]:
    yield "## Hooks"
    yield "::: atrialab.hookspecs\n    options: {show_root_heading: false, show_root_toc_entry: false}"


def _methods() -> Iterator[str]:
    yield "## Built-in methods"
    registry = default_registry()
    for kind in METHOD_KINDS:
        for method in registry.all(kind):
            if registry.origins[method] == "atrialab":
                yield from _method(method)


def _method(method: Method) -> Iterator[str]:
    facts = describe_method(method)
    yield f"### `{method.name}` ({method.kind})"
    yield facts["description"]
    yield _listed((it["name"], it["default"], it["description"]) for it in facts["parameters"])
    lists = {"Needs": method.needs, "Properties": method.properties}
    yield " ".join(f"{label}: {', '.join(values)}." for label, values in lists.items() if values)


def _listed(parameters: Iterator[tuple[str, Any, str | None]]) -> str:
    def line(name: str, default: Any, text: str | None) -> str:
        value = "" if default is inspect.Parameter.empty else f"={default!r}"
        return f"- `{name}{value}`: {' '.join((text or '').split())}"

    return "\n".join(line(*parameter) for parameter in parameters)
