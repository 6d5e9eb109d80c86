"""ISHNE Holter files, after Badilini (Annals of Noninvasive Electrocardiology 3, 1998).

ecgdatakit loads them whole, in four times their size, and reads a lead's fault marker as a voltage.
"""

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from atrialab._lead_names import STANDARD_LEADS
from atrialab.errors import InputError
from atrialab.io._faults import require_size
from atrialab.io._source import Channel, Source
from atrialab.record import FloatArray

_FIXED_BYTES = 522
_MOST_LEADS = 12
_NAMES_BY_CODE = dict(enumerate(("X", "Y", "Z", *STANDARD_LEADS, "ES", "AS", "AI"), 2))
_LEAD_FAULT = -32768


def open_ishne(path: Path) -> Source:
    with path.open("rb") as file:
        header = file.read(_FIXED_BYTES)
    if not header.startswith(b"ISHNE1.0"):
        raise InputError("it does not begin as an ISHNE file does; export it as ISHNE, EDF or a table")
    require_size(_FIXED_BYTES, len(header), "bytes")
    variable_bytes, claimed, _, offset = struct.unpack_from("<4I", header, 10)
    count, *codes = struct.unpack_from("<13h", header, 156)
    nanovolts = struct.unpack_from("<12h", header, 206)
    (fs,) = struct.unpack_from("<h", header, 272)
    if not 1 <= count <= _MOST_LEADS:
        raise InputError(f"its header claims {count} leads, where ISHNE allows 1 to 12; get a fresh copy")
    offset = max(offset, _FIXED_BYTES + variable_bytes)
    size = path.stat().st_size
    require_size(offset, size, "bytes")
    length = (size - offset) // (2 * count)
    # Writers differ on whether the size counts the samples of one lead or of all.
    if claimed != length * count:
        require_size(claimed, length, "samples")
    steps = np.array([step / 1e6 if step > 0 else 1 for step in nanovolts])

    def fetch(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        frames = np.fromfile(path, "<i2", (stop - start) * count, offset=offset + 2 * count * start)
        stored = frames.reshape(-1, count).take(columns, axis=1)
        return np.where(stored == _LEAD_FAULT, np.nan, stored * steps[list(columns)])

    channels = [
        Channel(_NAMES_BY_CODE.get(code, ""), "mV" * (step > 0), fs or None, length, 1 / scale, is_ecg=True)
        for code, step, scale in zip(codes[:count], nanovolts, steps, strict=False)
    ]
    return Source(channels, fetch)
