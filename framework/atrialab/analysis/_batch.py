"""Several recordings, or a folder of them, with one summary table."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from atrialab.analysis._outputs import is_output
from atrialab.analysis._summary import Summary
from atrialab.errors import AtrialabError, InputError
from atrialab.io import open_recording
from atrialab.io._atomic import atomic_path, check_targets, staged_folder
from atrialab.io._locate import locate
from atrialab.io._write_tables import write_table
from atrialab.io._write_wfdb import record_name
from atrialab.registry import default_registry

FORMAT = "atrialab-summary"
VERSION = 1

_OF_THE_ACCOUNT = ("record", "start", "end", "method")
_COLUMNS = ("file", *_OF_THE_ACCOUNT, *(each.name for each in fields(Summary)), "outputs", "error", "version")


def is_folder(path: Path) -> bool:
    """A WFDB record, named without its extension, may have a folder of the same name beside it."""
    return path.is_dir() and not Path(f"{path}.hea").is_file()


def list_recordings(named: Sequence[Path]) -> dict[Path, str]:
    """Each recording once, with a stem for its outputs that no other has."""
    names: dict[Path, str] = {}
    seen = set()
    for path in (file for each in named for file in (_in_folder(each) if is_folder(each) else [each])):
        try:
            path, _, name = locate(path)
        except InputError:
            # Opening it fails again later, where the fault gets its row in the table.
            name = path.stem
        if (real := os.path.realpath(path)) not in seen:
            seen.add(real)
            names[path] = name
    return _distinct_stems(names)


def check_table(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before the work is done, to replace an input or a table that something else wrote."""
    check_targets([path], inputs)
    if path.exists() and not _is_table(path):
        raise InputError(f"the output {path} would replace a table of another kind; choose another --out")
    with staged_folder(path.parent):
        # Nothing to write yet: a folder that takes no files is one mistake, not one for each recording.
        pass


def table_row(file: Path, account: Mapping[str, Any] | None, error: str | None = None) -> dict[str, Any]:
    row = dict.fromkeys(_COLUMNS) | {"file": str(file), "error": error, "version": VERSION}
    if account is None:
        return row
    found = {name: account[name] for name in _OF_THE_ACCOUNT} | account["summary"]
    return row | found | {"outputs": account["files"]["analysis"].name}


def write_summary(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    with atomic_path(path) as staged:
        write_table(staged, _COLUMNS, ([row[name] for name in _COLUMNS] for row in rows))


def _is_table(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(200).startswith(",".join(_COLUMNS[:6]).encode())


def _in_folder(folder: Path) -> list[Path]:
    """The recordings at any depth, without earlier outputs and the files that belong to a header."""
    endings = tuple(ending for reader in default_registry().all("reader") for ending in reader.suffixes)
    files = [
        file
        for file in _walk(folder)
        if file.name.lower().endswith(endings)
        and not is_output(file)
        and not (file.name == "summary.csv" and _is_table(file))
    ]
    parts: set[Path] = set()
    with warnings.catch_warnings(action="ignore"):
        for header in (file for file in files if file.suffix.lower() == ".hea"):
            with suppress(AtrialabError):
                parts.update(open_recording(header).files[1:])
    if not (recordings := [file for file in files if file not in parts]):
        raise InputError(
            f"the folder {folder} holds no recording; their names end in {' '.join(sorted(endings))}"
        )
    return recordings


def _walk(folder: Path) -> Iterator[Path]:
    # The shorter name comes first, which puts record 2 before record 10.
    for path in sorted(folder.iterdir(), key=lambda path: (len(path.stem), path.name)):
        if path.name.startswith("."):
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink():
            yield from _walk(path)


def _distinct_stems(names: Mapping[Path, str]) -> dict[Path, str]:
    """Namesakes get their folder's name in front, and then a number. Some file systems ignore case."""
    counts = Counter(record_name(name).lower() for name in names.values())
    stems: dict[Path, str] = {}
    taken = {stem for stem, count in counts.items() if count == 1}
    for path, name in names.items():
        stem = record_name(name)
        if counts[stem.lower()] > 1:
            stem = base = record_name(f"{path.absolute().parent.name}_{name}")
            number = 1
            while stem.lower() in taken:
                number += 1
                stem = f"{base}_{number}"
            taken.add(stem.lower())
        stems[path] = stem
    return stems
