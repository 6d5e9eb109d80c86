"""Writes that leave either the old file or the whole new one."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from atrialab.errors import InputError


@contextmanager
def staged_folder(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` if the block ends well, and are dropped if not.

    No file moves if any of them would replace one of `inputs`.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the target, since a rename is atomic only within one file system.
        stage = Path(tempfile.mkdtemp(prefix=".atrialab-", dir=folder))
    except OSError as error:
        reason = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write into {folder}: {reason}; choose another place") from None
    try:
        yield stage
        files = sorted(stage.iterdir())
        check_targets([folder / file.name for file in files], inputs)
        for file in files:
            # Or a power cut could leave the new name on an empty file.
            with file.open("rb+") as written:
                os.fsync(written.fileno())
        for file in files:
            file.replace(folder / file.name)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def atomic_path(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a path with the same name to write to; it becomes `path` if the block ends well."""
    with staged_folder(path.parent, inputs) as stage:
        yield stage / path.name


def write_text(path: Path, text: str, inputs: Iterable[Path] = ()) -> None:
    """Write UTF-8, with line endings as they are in `text`."""
    with atomic_path(path, inputs) as staged:
        staged.write_text(text, encoding="utf-8", newline="")


def check_targets(targets: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse to write over a folder, or over an input under any of its names."""
    kept = {_identity(path) for path in inputs if path.exists()}
    for target in targets:
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder; choose another place")
        if target.exists() and _identity(target) in kept:
            raise InputError(f"the output {target} would replace an input; choose another place")


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino
