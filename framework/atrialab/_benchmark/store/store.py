"""The result store: a folder with one small JSON file for each record and pipeline."""

from __future__ import annotations

import json
import uuid
from dataclasses import dataclass
from pathlib import Path

from atrialab._benchmark.result import Result
from atrialab._benchmark.store.files import digest_if_there
from atrialab.errors import InputError

FORMAT, VERSION = "atrialab-store", 1
_STAMP = "store.json"


@dataclass(frozen=True)
class Store:
    """It needs no lock: a file appears whole or not at all, and one key always means the same result."""

    folder: Path

    @classmethod
    def open(cls, path: str | Path) -> Store:
        store = cls(Path(path).expanduser().absolute())
        stamp = store.folder / _STAMP
        if not stamp.exists():
            store._write(stamp, {"format": FORMAT, "version": VERSION})
        try:
            stated = json.loads(stamp.read_bytes())
            if stated["format"] != FORMAT:
                raise ValueError
            newer = stated["version"] > VERSION
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{stamp} does not belong to a result store; choose another --store") from None
        if newer:
            raise InputError(
                f"the store {store.folder} has version {stated['version']}, and this Atrialab reads version "
                f"{VERSION}; upgrade Atrialab, or choose another --store"
            )
        return store

    def check_reachable(self) -> None:
        if not (self.folder / _STAMP).exists():
            raise InputError(f"a worker cannot see the store {self.folder}; put it on a shared file system")

    def get(self, key: str) -> Result | None:
        """None if the result is missing or damaged, or if a file that the method read has changed since."""
        try:
            result = Result(**json.loads(self._path(key).read_bytes()))
        except (OSError, TypeError, ValueError):
            return None
        return result if all(digest_if_there(file) == was for file, was in result.inputs.items()) else None

    def put(self, key: str, result: Result) -> None:
        self._write(self._path(key), vars(result))

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key[2:]}.json"

    def _write(self, path: Path, content: object) -> None:
        # No fsync: it would cost more than most methods, and a file that a power cut damages is made anew.
        draft = path.with_name(f".{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps(content, separators=(",", ":")), encoding="ascii")
            draft.replace(path)
        except OSError as error:
            if draft.exists():
                draft.unlink()
            raise InputError(
                f"cannot write into the store {self.folder}: {error.strerror}; choose another --store"
            ) from None
