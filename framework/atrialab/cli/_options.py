"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer


def _load_plugins(files: list[Path] | None) -> list[Path] | None:
    from atrialab.registry import load_plugin_file

    for file in files or ():
        load_plugin_file(file)
    return files


# Naming this type is enough: the files are loaded before the command runs.
PluginFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE.py",
        callback=_load_plugins,
        help="Load the methods of this Python file. May be repeated.",
    ),
]
