"""From what a user names to a file and its reader."""

import os
import re
from pathlib import Path

from atrialab._declare import Method
from atrialab.errors import InputError
from atrialab.io._wfdb_header import header_of
from atrialab.registry import default_registry


def locate(named: str | os.PathLike[str]) -> tuple[Path, Method, str]:
    """The file to open, its reader, and the recording's name."""
    if not isinstance(named, str | os.PathLike):
        raise InputError(
            f"expected a file's path, not a {type(named).__name__}; an array goes in atrialab.Record"
        )
    if re.match(r"[a-z][a-z\d+]+://", str(named), re.IGNORECASE):
        raise InputError(f"{named} is not a local file; download it first")
    path = Path(os.path.expanduser(named))  # noqa: PTH111 (Path.expanduser raises on a file called ~x)
    path = header_of(path) or path
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a recording in it")
    if not path.is_file():
        raise InputError(
            f"there is no file {path}, nor a WFDB header {path.name}.hea beside it; check the path"
        )
    if path.stat().st_size == 0:
        raise InputError(f"{path} is empty; get a fresh copy")
    found = _by_suffix(path)
    if found is None:
        endings = sorted(
            {ending for reader in default_registry().all("reader") for ending in reader.suffixes}
        )
        raise InputError(f"{path} is in no known format; recordings end in {' '.join(endings)}")
    return path, *found


def _by_suffix(path: Path) -> tuple[Method, str] | None:
    """The longest ending wins, and then a third party's reader over a built-in one."""
    fitting = [
        (len(ending), not reader.function.__module__.startswith("atrialab.io"), reader)
        for reader in default_registry().all("reader")
        for ending in reader.suffixes
        if path.name.lower().endswith(ending)
    ]
    if not fitting:
        return None
    length, _, reader = max(fitting, key=lambda fit: fit[:2])
    return reader, path.name[: len(path.name) - length].rstrip(".") or path.name
