"""`atrialab new-plugin`."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class _Kind(StrEnum):
    separator = "separator"
    detector = "detector"
    validator = "validator"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It names the package and its method.")],
    kind: Annotated[_Kind, typer.Option(help="What the method does.")] = _Kind.separator,
    trained: Annotated[bool, typer.Option("--trained", help="It learns from annotated records.")] = False,
) -> None:
    """Write a small working package with one method and its test."""
    from atrialab.cli._scaffold import write_plugin

    name, files = write_plugin(folder, kind.value, trained)
    print(f"Wrote the {kind.value} {name}:", *files, sep="\n  ")
    steps = [f"cd {shlex.quote(str(folder))}", 'pip install --editable ".[test]"', f"atrialab check {name}"]
    print("Next:", *steps, sep="\n  ")
