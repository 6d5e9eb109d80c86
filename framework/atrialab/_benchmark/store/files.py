"""Digests of files, and what a method reads from outside its code, such as its weights."""

import hashlib
import os
import struct
import sys
import traceback
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import FrameType
from typing import Any

from atrialab._pipeline.resolve import CALL_BY_NAME
from atrialab._plugins.declare import Method

HOST = Path(__file__).parents[2]
_PYTHON = str(Path(os.__file__).parent)
_ZIPPED_PYTHON = "python{}{}.zip".format(*sys.version_info)
# It wraps every import.
_STOPWATCH = str(HOST / "_benchmark/execution/stopwatch.py")
_SYSTEM = ("/dev/", "/etc/", "/proc/", "/sys/", _PYTHON)
# Audit events behind which anything may change unseen.
_UNSEEN = {
    **dict.fromkeys(("subprocess.Popen", "os.system", "os.posix_spawn"), "starts another program"),
    "socket.connect": "uses the network",
    "sqlite3.connect": "opens a database",
}
_VARIABLE, _LISTING = "variable:", "listing:"
# As the worker began: a variable that a method sets itself is no input.
_ENVIRONMENT = dict(os.environ)
_ELF_64 = b"\x7fELF\x02\x01"
_ELF_NOTE, _ELF_EMPTY, _ELF_LOADED = 7, 8, 2


def file_digest(file: Path) -> str:
    """The SHA-256 of a file."""
    status = file.stat()
    return _digest_of(file, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=1024)
def _digest_of(file: Path, *version: int) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def code_digest(file: Path) -> str:
    """Of a Linux library, only what is loaded to run: the rest tells where and when it was built."""
    if file.suffix != ".so" or not (content := file.read_bytes()).startswith(_ELF_64):
        return file_digest(file)
    table, entry_size, entries = struct.unpack_from("<Q10xHH", content[:64].ljust(64, b"\0"), 0x28)
    if not entries or table + entries * entry_size > len(content):
        return file_digest(file)
    hashed = hashlib.sha256()
    for entry in range(entries):
        kind, flags, start, size = struct.unpack_from("<4xIQ8xQQ", content, table + entry * entry_size)
        if flags & _ELF_LOADED and kind not in (_ELF_NOTE, _ELF_EMPTY):
            hashed.update(content[start : start + size])
    return hashed.hexdigest()


def state_of(name: str) -> str | None:
    """The digest of an input that a `FileWatcher` has named, or None if it does not exist."""
    if name.startswith(_VARIABLE):
        content = _ENVIRONMENT.get(name.removeprefix(_VARIABLE))
    elif name.startswith(_LISTING):
        files = Path(name.removeprefix(_LISTING)).glob("[!._]*")
        content = "/".join(sorted(file.name for file in files))
    else:
        return digest_if_there(name)
    return None if content is None else hashlib.sha256(os.fsencode(content)).hexdigest()


def has_full_path(name: str) -> bool:
    return Path(name.removeprefix(_LISTING)).is_absolute()


def digest_if_there(file: str | Path) -> str | None:
    try:
        return file_digest(Path(file)) if Path(file).is_file() else None
    except OSError:
        return None


def is_installed(file: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)


def _caller(frame: FrameType) -> str:
    """The nearest file on the stack that does not merely pass the call on."""
    while frame.f_back and _passes_on(frame.f_code.co_filename):
        frame = frame.f_back
    return frame.f_code.co_filename


def _passes_on(file: str) -> bool:
    return file == _STOPWATCH or (file.startswith(("<frozen", _PYTHON)) and not is_installed(file))


class FileWatcher:
    """Notes the files, folders, environment variables and other methods that each source file uses.

    A file that is also written, like a log, is no input.
    """

    def __init__(self) -> None:
        self._read_by: dict[str, set[str]] = defaultdict(set)
        self._imported_by: dict[str, set[str]] = defaultdict(set)
        self._called_by: dict[str, set[Method]] = defaultdict(set)
        self._unseen: dict[str, str] = {}
        self._written: set[str] = set()
        self._watching = False

    def install(self) -> None:
        """An audit hook stays for good, so this is for worker processes."""
        sys.addaudithook(self._audit)
        environment: Any = type(os.environ)
        look_up = environment.__getitem__

        def noting(variables: Any, name: Any) -> Any:
            frame: Any = sys._getframe(1)
            while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc"):
                frame = frame.f_back
            if self._watching:
                self._read_by[frame.f_code.co_filename].add(f"{_VARIABLE}{os.fsdecode(name)}")
            return look_up(variables, name)

        environment.__getitem__ = noting

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._watching = True
        try:
            yield
        finally:
            self._watching = False

    def inputs_of(self, sources: Collection[str]) -> dict[str, str | None]:
        """The state of all else that these files have read so far, or have tried to."""
        names = {name for source in sources for name in self._read_by.get(source, ())} - set(sources)
        return {name: state_of(name) for name in sorted(names) if os.path.abspath(name) not in self._written}  # noqa: PTH100

    def called_by(self, sources: Collection[str]) -> set[Method]:
        """The methods that these files have asked for by name, directly or not."""
        return {method for source in sources for method in self._called_by.get(source, ())}

    def unseen_by(self, sources: Collection[str]) -> str | None:
        """What one of these files has done whose outcome no digest covers."""
        for source in sorted(sources):
            if source in self._unseen:
                return self._unseen[source]
            if others := sorted(self._imported_by.get(source, set()).difference(sources)):
                return f"imports {Path(others[0]).name} by a computed name"
        return None

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if not self._watching:
            return
        if event in _UNSEEN:
            self._unseen[_caller(sys._getframe(1))] = _UNSEEN[event]
        elif event == CALL_BY_NAME:
            for frame, _ in traceback.walk_stack(sys._getframe(1)):
                self._called_by[frame.f_code.co_filename].update(arguments[0])
        elif event == "exec":
            file = getattr(arguments[0], "co_filename", "")
            if file.endswith(".py") and not (
                file.startswith((_PYTHON, f"{HOST}{os.sep}")) or is_installed(file)
            ):
                self._imported_by[_caller(sys._getframe(1))].add(file)
        elif event in ("open", "os.listdir", "os.scandir") and not isinstance(arguments[0], int):
            self._note_file(event, arguments)

    def _note_file(self, event: str, arguments: tuple[Any, ...]) -> None:
        # A relative path stays so, since from another folder it means another file.
        name = os.fsdecode(arguments[0] or ".")
        path = os.path.abspath(name)  # noqa: PTH100
        if event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR):
            self._written.add(path)
        elif not (path.endswith((".pyc", _ZIPPED_PYTHON)) or path.startswith(_SYSTEM) or is_installed(path)):
            frame: FrameType | None = sys._getframe(2)
            # What a module reads as it is imported is its own input, not that of whoever imports it.
            while frame is not None and "importlib._bootstrap" not in frame.f_code.co_filename:
                if event != "open" and frame.f_globals.get("__name__", "").startswith("importlib"):
                    # A search for installed packages lists every folder of sys.path.
                    break
                self._read_by[frame.f_code.co_filename].add(name if event == "open" else _LISTING + name)
                frame = frame.f_back
