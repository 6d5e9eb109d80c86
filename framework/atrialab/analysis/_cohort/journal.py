"""The rows of an unfinished run, so that the same command can go on where it stopped."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from atrialab.analysis._cohort.table import Row

FORMAT = "atrialab-unfinished-summary"
VERSION = 1


class Journal:
    """A hidden file with a line for each finished recording. Runs with other settings have their own."""

    def __init__(self, folder: Path, settings: str) -> None:
        digest = hashlib.sha256(f"{FORMAT} {VERSION} {settings}".encode(errors="replace")).hexdigest()
        self._path = folder / f".summary-{digest[:16]}.jsonl"

    def rows(self) -> dict[str, Row]:
        """By file, the rows whose recording and outputs are as they were."""
        rows = {}
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            # The run may have died in the middle of a line.
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                if entry["files"] == states(map(Path, entry["files"])):
                    rows[entry["row"]["file"]] = entry["row"]
        return rows

    def add(self, row: Row, files: dict[str, Any]) -> None:
        with self._path.open("a", encoding="ascii") as file:
            file.write(f"\n{json.dumps({'files': files, 'row': row})}")

    def finish(self) -> None:
        """With the table written, no run in its folder is left to go on."""
        for path in self._path.parent.glob(f".summary-{'[0-9a-f]' * 16}.jsonl"):
            path.unlink(missing_ok=True)


def states(files: Iterable[Path]) -> dict[str, list[int] | None]:
    """What tells that a file has changed."""
    found: dict[str, list[int] | None] = {}
    for file in files:
        found[str(file)] = None
        with suppress(OSError):
            status = file.stat()
            found[str(file)] = [status.st_size, status.st_mtime_ns, status.st_ino]
    return found
