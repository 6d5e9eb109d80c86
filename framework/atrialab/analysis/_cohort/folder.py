"""Which files of a folder are recordings, and what their outputs are called."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from atrialab.analysis._cohort.table import is_table
from atrialab.analysis._outputs import is_output
from atrialab.errors import InputError
from atrialab.io._faults import NotARecording
from atrialab.io._locate import locate, recordings_among
from atrialab.io._write_wfdb import record_name
from atrialab.registry import default_registry


def is_folder(path: Path) -> bool:
    """A WFDB record, named without its extension, may have a folder of the same name beside it."""
    return path.is_dir() and not Path(f"{path}.hea").is_file()


def list_recordings(named: Sequence[Path]) -> tuple[dict[Path, str], dict[Path, str]]:
    """Each recording once, with a stem for its outputs that no other has; and each skipped file, with why."""
    names: dict[Path, str] = {}
    skipped: dict[Path, str] = {}
    seen = set()
    for path in (
        file for each in named for file in (_in_folder(each, skipped) if is_folder(each) else [each])
    ):
        try:
            path, _, name = locate(path)
        except InputError:
            # Opening it fails again later, where the fault gets its row in the table.
            name = path.stem
        if (real := os.path.realpath(path)) not in seen:
            seen.add(real)
            names[path] = name
    return _distinct_stems(names), {file: why for file, why in skipped.items() if file not in names}


def _in_folder(folder: Path, skipped: dict[Path, str]) -> list[Path]:
    """The recordings at any depth, without earlier outputs and the files that belong to a header."""
    endings = tuple(ending for reader in default_registry().all("reader") for ending in reader.suffixes)
    files = [
        file
        for file in _walk(folder)
        if file.name.lower().endswith(endings) and not is_output(file) and not is_table(file)
    ]
    recordings = dict.fromkeys(recordings_among(files))
    for file in files:
        owner = file.with_name(file.name.removesuffix("_atrial.hea") + ".hea")
        if file.name.endswith("_atrial.hea") and owner in recordings and file in recordings:
            del recordings[file]
            skipped[file] = f"it is the atrial signal of {owner.stem}; name it to analyse it"
        elif file not in recordings:
            try:
                locate(file)
            except NotARecording as why:
                skipped[file] = reason_of(file, why)
            except InputError:
                continue
    if not recordings:
        raise InputError(
            f"the folder {folder} holds no recording; their names end in {' '.join(sorted(endings))}"
        )
    return list(recordings)


def reason_of(file: Path, fault: NotARecording) -> str:
    """Without the file's name, and the advice for someone who named it."""
    return str(fault).removeprefix(f"{file}: ").partition(";")[0]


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
