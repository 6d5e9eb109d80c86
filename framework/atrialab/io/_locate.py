"""From what a user names to a file and its reader."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from atrialab._plugins.declare import Method
from atrialab.errors import InputError
from atrialab.io._faults import NotARecording, naming
from atrialab.io._not_read import refuse_companion, refuse_unread_format
from atrialab.io._text import decoded, is_text
from atrialab.io._wfdb_header import header_of, read_header
from atrialab.registry import default_registry

_BYTES_SNIFFED = 8192
_SIGNATURES = {
    "dicom": rb".{128}DICM",
    "edf": rb"(0 {7}|\xffBIOSEMI).{160}\d\d\D\d\d\D\w{4}\D\d\d\D\d\d\d",
    "hdf5": rb"\x89HDF\r\n\x1a\n",
    "ishne": rb"ISHNE1\.0",
    "matlab": rb"MATLAB \d\.\d MAT",
    "npy": rb"\x93NUMPY",
    "npz": rb"PK\x03\x04.{26}[^\0]{1,100}?\.npy",
    "parquet": rb"PAR1[\x00-\x1f]",
    "scp": rb".{16}SCPECG",
    "workbook": rb"PK\x03\x04.{26}(\[Content_Types|_rels/|xl/|docProps/|mimetype)",
}


def locate(named: str | os.PathLike[str]) -> tuple[Path, Method, str]:
    """The file to open, its reader, and the recording's name.

    Raises:
        NotARecording: It only accompanies recordings. A table of labels shows as one when it is opened.
        InputError: It is missing, empty or in a format that is not read.
    """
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
    reader, name = _by_suffix(path) or (None, path.stem)
    if reader is None or (_is_built_in(reader) and reader.name != "wfdb"):
        with naming(path), path.open("rb") as file:
            start = file.read(_BYTES_SNIFFED)
            if not (signed := _by_signature(start)):
                refuse_companion(path, start)
                refuse_unread_format(path, start)
        reader = default_registry().find("reader", signed or _by_text(start, reader)) or reader
    if reader is None and path.suffix.lower() == ".dat":
        raise InputError(f"{path} needs the WFDB header that describes it, {name}.hea; put that beside it")
    if reader is None:
        endings = sorted({ending for known in default_registry().all("reader") for ending in known.suffixes})
        raise InputError(f"{path} is in no known format; recordings end in {' '.join(endings)}")
    return path, reader, name


def recordings_among(files: Sequence[Path]) -> list[Path]:
    """Those that end as recordings do, without the files that belong to one or only accompany it.

    A damaged recording stays, so that opening it tells its fault. No samples are read.
    """
    parts: set[Path] = set()
    for header in (file for file in files if file.suffix.lower() == ".hea"):
        with suppress(InputError, OSError):
            parts.update(read_header(header).parts())
    return [file for file in files if file not in parts and _by_suffix(file) and not _is_companion(file)]


def _is_companion(path: Path) -> bool:
    try:
        locate(path)
    except InputError as error:
        return isinstance(error, NotARecording)
    return False


def _is_built_in(reader: Method) -> bool:
    return reader.function.__module__.startswith("atrialab.io")


def _by_signature(start: bytes) -> str:
    """The name of the reader that the first bytes call for, if any. Devices give their files any ending."""
    return next(
        (name for name, signature in _SIGNATURES.items() if re.match(signature, start, re.DOTALL)), ""
    )


def _by_text(start: bytes, by_suffix: Method | None) -> str:
    if not is_text(start) or (by_suffix and by_suffix.name not in ("ishne", "workbook")):
        return ""
    text = decoded(start)
    if re.match(r"\s*<[?!\w]", text):
        return "xml"
    return "table" if 3 * len(re.findall(r"\d", text)) > len("".join(text.split())) else ""


def _by_suffix(path: Path) -> tuple[Method, str] | None:
    """The longest ending wins, and then a third party's reader over a built-in one."""
    name = path.name.lower()
    fitting = [
        (len(ending), not _is_built_in(reader), reader)
        for reader in default_registry().all("reader")
        for ending in reader.suffixes
        if name.endswith(ending)
    ]
    if not fitting:
        return None
    length, _, reader = max(fitting, key=lambda fit: fit[:2])
    return reader, path.name[: len(path.name) - length].rstrip(".") or path.name
