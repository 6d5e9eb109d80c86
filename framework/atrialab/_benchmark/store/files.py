"""Digests of files, and which files a method reads, such as its weights."""

import hashlib
import os
import sys
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import FrameType
from typing import Any

_SYSTEM = ("/dev/", "/etc/", "/proc/", "/sys/", str(Path(os.__file__).parent))


def file_digest(file: Path) -> str:
    """The SHA-256 of a file."""
    status = file.stat()
    return _digest_of(file, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=1024)
def _digest_of(file: Path, *version: int) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def digest_if_there(file: str | Path) -> str | None:
    try:
        return file_digest(Path(file)) if Path(file).is_file() else None
    except OSError:
        return None


def is_installed(file: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)


class FileWatcher:
    """Notes which source files open which other files. One that is also written, like a log, is no input."""

    def __init__(self) -> None:
        self._read_by: dict[str, set[str]] = defaultdict(set)
        self._written: set[str] = set()
        self._watching = False

    def install(self) -> None:
        """An audit hook stays for good, so this is for worker processes."""
        sys.addaudithook(self._audit)

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._watching = True
        try:
            yield
        finally:
            self._watching = False

    def inputs_of(self, sources: Collection[str]) -> dict[str, str]:
        """The digests of the other files that these have read so far, by path."""
        paths = {path for source in sources for path in self._read_by.get(source, ())}
        found = {path: digest_if_there(path) for path in sorted(paths - self._written - set(sources))}
        return {path: digest for path, digest in found.items() if digest}

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not self._watching or isinstance(arguments[0], int):
            return
        path = str(Path(os.fsdecode(arguments[0])).absolute())
        if arguments[2] & (os.O_WRONLY | os.O_RDWR):
            self._written.add(path)
        elif not (path.endswith(".pyc") or path.startswith(_SYSTEM) or is_installed(path)):
            frame: FrameType | None = sys._getframe(1)
            # What a module reads as it is imported is its own input, not that of whoever imports it.
            while frame is not None and "importlib._bootstrap" not in frame.f_code.co_filename:
                self._read_by[frame.f_code.co_filename].add(path)
                frame = frame.f_back
