"""From a file or an array to a Record."""

from pathlib import Path
from typing import Any

from atrialab.errors import InputError
from atrialab.record import Record


def read(path: str | Path, fs: float | None = None) -> Record:
    """Read a WFDB record, named with or without its extension."""
    import wfdb

    stem = Path(str(path).removesuffix(".hea").removesuffix(".dat"))
    if not Path(f"{stem}.hea").is_file():
        raise InputError(f"there is no file {stem}.hea; check the path")
    stored = wfdb.rdrecord(str(stem))
    return Record(stored.p_signal, fs or stored.fs, stored.sig_name, stem.name)


def as_record(data: Any, fs: float | None = None) -> Record:
    """A Record as it is, or one made from an array."""
    if isinstance(data, Record):
        return data
    if fs is None:
        raise InputError("an array has no sampling rate; give fs= in hertz")
    return Record(data, fs)
