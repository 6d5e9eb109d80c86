"""From a data set's name to its records."""

from pathlib import Path
from typing import Any

from atrialab._pipeline.resolve import Stage
from atrialab.datasets._case import Entry
from atrialab.datasets._home import locate
from atrialab.errors import InputError, PluginError
from atrialab.registry import default_registry


def entries(name: str, path: str | Path | None = None, **parameters: Any) -> list[Entry]:
    """List the records of a data set without loading them.

    Args:
        name: A built-in data set such as "ludb", or one that a plugin declares.
        path: Its folder. By default, NAME in $ATRIALAB_DATA or where `atrialab fetch` put it.
        **parameters: Handed to the data set.
    """
    declared = default_registry().get("dataset", name)
    settings = Stage(declared).with_parameters(parameters).parameters
    if path is not None and "path" not in declared.inputs:
        raise InputError(f"the data set {name} reads no folder; name it without a path")
    if path is None and declared.inputs.get("path"):
        path = locate(name)
    listed = list(declared.call({"path": None if path is None else Path(path).expanduser()}, settings))
    if not all(isinstance(entry, Entry) for entry in listed):
        raise PluginError(f"the data set {name} must list atrialab.datasets.Entry objects")
    if len({entry.name for entry in listed}) < len(listed):
        raise PluginError(f"the data set {name} gives two records the same name; make the names unique")
    if not listed:
        raise InputError(f"the data set {name} has no record to score; check its folder and parameters")
    return listed
