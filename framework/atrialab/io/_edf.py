"""EDF, EDF+ and their 24-bit sibling BDF, after the specifications at edfplus.info.

edfio and pyEDFlib cannot place the records of a discontinuous file, and edfio loads BDF whole.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from atrialab.errors import InputError
from atrialab.io._faults import NotARecording, require_size
from atrialab.io._source import Channel, Source, with_gaps
from atrialab.io._text import decoded
from atrialab.record import FloatArray

_BLOCK = 256
_FIELD_WIDTHS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples per record": 8,
}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class _Signal:
    """`first` is its place in a record, in samples. An unused one has no calibration, and a `step` of 0."""

    name: str
    unit: str
    first: int
    per_record: int
    step: float
    zero: float


def open_edf(path: Path) -> Source:
    size = path.stat().st_size
    require_size(_BLOCK, size, "bytes")
    with path.open("rb") as file:
        header = file.read(_BLOCK)
        if header[:8].strip(b" \0") not in (b"0", b"\xffBIOSEMI"):
            raise InputError("it does not begin as an EDF or BDF file does; check its format")
        count = _count(header[252:256], "number of signals")
        offset = _BLOCK * (count + 1)
        require_size(offset, size, "bytes of header")
        signals = _signals(file.read(_BLOCK * count), count)
    if _number(header[184:192]) not in (offset, 0):
        raise InputError(f"the size of its header does not fit its {count} signals; get a fresh copy")
    width = 3 if header[0] == 0xFF else 2
    per_record, seconds = sum(signal.per_record for signal in signals), _number(header[244:252])
    if not per_record or all(signal.name in _ANNOTATIONS for signal in signals):
        raise NotARecording("it holds no signals, at most annotations; name the recording itself")
    if not 1e-9 < seconds < 1e9:
        raise InputError("its header has no valid duration of a record; get a fresh copy")
    held = (size - offset) // (per_record * width)
    # A recorder writes -1 until it is stopped.
    records = held if _number(header[236:244]) in (-1, 0) else _count(header[236:244], "number of records")
    require_size(max(records, 1), held, "records")
    notes = [f"its header counts {records:,} of its {held:,} records; the rest is not read"] * (
        held > records
    )
    ordinary = [signal for signal in signals if signal.name not in _ANNOTATIONS]

    def stored(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        # Mapped anew each time, so that the pages of a long file do not pile up in memory.
        data = np.memmap(path, f"V{width}", "r", offset, records * per_record)
        record, place = np.divmod(np.arange(start, stop), ordinary[columns[0]].per_record)
        places = record * per_record + place
        samples = np.empty((stop - start, len(columns)))
        for at, signal in enumerate(ordinary[column] for column in columns):
            samples[:, at] = _integers(data[signal.first :].take(places)) * signal.step + signal.zero
        return samples

    onsets, gaps = np.arange(records) * seconds, np.empty(0, np.int64)
    if header[192:197] in (b"EDF+D", b"BDF+D"):
        onsets = _onsets(path, signals, range(offset, size, per_record * width)[:records], width)
        half_a_sample = seconds / max(1, *(signal.per_record for signal in ordinary)) / 2
        pauses = np.diff(onsets) - seconds
        if (pauses < -half_a_sample).any():
            raise InputError("its records overlap in time, or are out of order; get a fresh copy")
        if len(gaps := np.flatnonzero(pauses > half_a_sample)):
            notes.append(
                f"it is discontinuous, and {len(gaps)} gap(s) of {pauses[gaps].sum():g} s in all are read as "
                f"missing samples, the first at {onsets[gaps[0]] + seconds:g} s"
            )
    if onsets[-1] / seconds * per_record > 2**60:
        raise InputError("the times of its records claim an impossible size; get a fresh copy")
    bounds = np.array([0, *(gaps + 1), records])

    def pieces(signal: _Signal) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        firsts = bounds * signal.per_record
        missing = np.round(onsets[bounds[:-1]] / seconds * signal.per_record).astype(np.int64) - firsts[:-1]
        return firsts, firsts[:-1] + np.maximum.accumulate(missing)

    def channel(signal: _Signal) -> Channel:
        firsts, placed = pieces(signal)
        length = int(placed[-1] + firsts[-1] - firsts[-2]) if signal.step else 0
        fs = float(f"{signal.per_record / seconds:.12g}")
        return Channel(signal.name, signal.unit, fs, length, 1 / (signal.step or 1))

    def spread(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        return with_gaps(stored, *pieces(ordinary[columns[0]]))(columns, start, stop)

    return Source([channel(signal) for signal in ordinary], spread if len(gaps) else stored, notes=notes)


def _number(field: bytes) -> float:
    try:
        return float(field.replace(b"\0", b" ").replace(b",", b".").strip() or 0)
    except ValueError:
        return math.nan


def _count(field: bytes, what: str) -> int:
    number = _number(field)
    if not (0 <= number < 1e8 and number.is_integer()):
        raise InputError(f"its header has no valid {what}; get a fresh copy")
    return int(number)


def _signals(block: bytes, count: int) -> list[_Signal]:
    fields, at = [], 0
    for width in _FIELD_WIDTHS.values():
        fields.append([block[at + n * width : at + (n + 1) * width] for n in range(count)])
        at += count * width
    signals, first = [], 0
    for number, (label, _, unit, *limits, _, samples) in enumerate(zip(*fields, strict=True), 1):
        name, per_record = decoded(label.strip(b" \0")), _count(samples, f"length of signal {number}")
        low, high, least, most = map(_number, limits)
        step = (high - low) / (most - least) if most != least else 0.0
        if not (step == 0 or 1e-30 < abs(step) < 1e30) and name not in _ANNOTATIONS:
            raise InputError(f"its header has no valid range for signal {number}; get a fresh copy")
        signals.append(
            _Signal(name, decoded(unit.strip(b" \0")), first, per_record, step, low - least * step)
        )
        first += per_record
    return signals


def _integers(samples: NDArray[np.void]) -> NDArray[np.signedinteger]:
    if samples.itemsize == 2:
        return samples.view("<i2")
    padded = np.zeros((len(samples), 4), np.uint8)
    padded[:, 1:] = samples.view(np.uint8).reshape(-1, 3)
    return padded.view("<i4")[:, 0] >> 8


def _onsets(path: Path, signals: Sequence[_Signal], starts: range, width: int) -> FloatArray:
    """When each record begins, from the first annotation in it."""
    clock = next((signal for signal in signals if signal.name in _ANNOTATIONS), None)
    if clock is None:
        raise InputError("it is discontinuous, but has no annotations that give the times; get a fresh copy")
    onsets = np.empty(len(starts))
    with path.open("rb", buffering=0) as file:
        for number, start in enumerate(starts):
            file.seek(start + clock.first * width)
            found = re.match(rb"[-+]\d{1,15}(\.\d*)?", file.read(min(clock.per_record * width, 40)))
            if found is None:
                raise InputError(f"its record {number + 1} does not say when it begins; get a fresh copy")
            onsets[number] = float(found[0])
    return onsets - onsets[0]
