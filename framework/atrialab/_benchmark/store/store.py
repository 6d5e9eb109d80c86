"""The result store: a folder with one small JSON file for each record and pipeline, and the fitted models."""

from __future__ import annotations

import hashlib
import json
import uuid
from dataclasses import dataclass
from pathlib import Path

from atrialab._benchmark.result import Result
from atrialab._benchmark.store.files import state_of
from atrialab.errors import InputError

FORMAT, VERSION = "atrialab-store", 2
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
            store._stamp()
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
        if stated["version"] < VERSION:
            # Its files stay as they are, and `get` brings each up to date as it reads it.
            store._stamp()
        return store

    def _stamp(self) -> None:
        self._write(self.folder / _STAMP, json.dumps({"format": FORMAT, "version": VERSION}).encode())

    def check_reachable(self) -> None:
        if not (self.folder / _STAMP).exists():
            raise InputError(f"a worker cannot see the store {self.folder}; put it on a shared file system")

    def get(self, key: str, place: str = "") -> Result | None:
        """None if the result is missing or damaged, or if anything that the method read has changed since."""
        try:
            result = Result(**json.loads(self._path(key).read_bytes()))
        except (OSError, TypeError, ValueError):
            return None
        sketch: object = result.sketch
        if isinstance(sketch, list):
            # Version 1 kept one lead.
            result.sketch = {"II": sketch} if sketch else {}
        unchanged = result.place in ("", place) and all(
            state_of(it) == was for it, was in result.inputs.items()
        )
        return result if unchanged else None

    def put(self, key: str, result: Result) -> None:
        self._write(self._path(key), json.dumps(vars(result), separators=(",", ":")).encode())

    def get_model(self, name: str) -> bytes:
        """Raises OSError if it is missing or damaged."""
        content = (self.folder / "models" / f"{name}.pickle").read_bytes()
        if hashlib.sha256(content).hexdigest() != name:
            raise OSError(f"the model {name} is damaged")
        return content

    def put_model(self, content: bytes) -> str:
        name = hashlib.sha256(content).hexdigest()
        self._write(self.folder / "models" / f"{name}.pickle", content)
        return name

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key[2:]}.json"

    def _write(self, path: Path, content: bytes) -> None:
        # No fsync: it would cost more than most methods, and a file that a power cut damages is made anew.
        draft = path.with_name(f".{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            draft.replace(path)
        except OSError as error:
            if draft.exists():
                draft.unlink()
            raise InputError(
                f"cannot write into the store {self.folder}: {error.strerror}; choose another --store"
            ) from None
