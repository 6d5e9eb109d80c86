"""The file of marks that `view` writes and `analyze` reads."""

import json
import warnings
from collections.abc import Iterable
from pathlib import Path

from atrialab.errors import AtrialabWarning, InputError
from atrialab.io._atomic import write_text
from atrialab.io._write_tables import to_json
from atrialab.record import Marks

FORMAT = "atrialab-marks"
VERSION = 1

_MOST_BYTES = 10_000_000


def save_marks(path: Path, record: str, marks: Marks, inputs: Iterable[Path] = ()) -> None:
    """Replace an earlier file of marks, but no other file."""
    if path.is_file():
        _stored(path)
    write_text(
        path, to_json({"format": FORMAT, "version": VERSION, "record": record, "marks": marks}), inputs
    )


def load_marks(path: Path, record: str) -> Marks:
    """The saved marks, with a warning if they were made on a record of another name."""
    made_on, marks = _stored(path)
    if made_on not in (None, record):
        warnings.warn(
            f"the marks in {path} were made on {made_on}, not {record}", AtrialabWarning, stacklevel=2
        )
    return marks


def _stored(path: Path) -> tuple[object, Marks]:
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(_MOST_BYTES))
        if stored["format"] != FORMAT:
            raise ValueError
        if stored["version"] <= VERSION:
            return stored.get("record"), tuple((float(start), float(end)) for start, end in stored["marks"])
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise InputError(f"{path} is not a file of marks from `atrialab view`; name another file") from None
    raise InputError(
        f"{path} holds marks of version {stored['version']}, and this Atrialab reads up to {VERSION}; "
        "upgrade it"
    )
