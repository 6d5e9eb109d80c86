"""Writes signals and waves in the WFDB format."""

import hashlib
import math
import re
import tempfile
import unicodedata
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atrialab.errors import InputError
from atrialab.results import Detection

# The WFDB library takes record names of up to 50 characters, and callers add an ending.
_LONGEST_NAME = 40
_LARGEST_SAMPLE = 32767
_MISSING_SAMPLE = -32768
_FINEST_GAIN = 1e9
_ROWS_AT_ONCE = 1 << 16
_BYTES_IN_MEMORY = 1 << 24
_CODES = {'"': 22, "p": 24, "+": 28, "(": 39, ")": 40, "skip": 59, "text": 63}
_END = bytes(2)


def record_name(name: str) -> str:
    """A name that WFDB accepts. One that loses letters gets a digest, so that it stays distinct."""
    plain = re.sub(r"[^-\w]+", "_", _ascii(name))
    if plain and len(plain) <= _LONGEST_NAME and len(_ascii(name)) == len(unicodedata.normalize("NFC", name)):
        return plain
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:6]
    return f"{plain[: _LONGEST_NAME - 7].strip('_') or 'record'}_{digest}"


def write_annotations(path: Path, waves: Detection, fs: float, note: str) -> None:
    """Write "p" at each peak, between "(" and ")" where the wave's limits are known.

    `note` becomes a comment at sample 0, which readers leave out of the list.
    """
    columns = {"(": waves.onsets, "p": waves.times, ")": waves.offsets}
    known = {symbol: times for symbol, times in columns.items() if times is not None}
    samples = np.rint(np.column_stack(list(known.values())) * fs).astype(np.int64).clip(0)
    if waves.onsets is not None or waves.offsets is not None:
        # Annotations must be in order, so a wave's limits give way to its neighbours' peaks.
        peaks = np.rint(waves.times * fs).astype(np.int64)
        samples[:-1] = np.minimum(samples[:-1], peaks[1:, None])
    codes = np.tile([_CODES[symbol] for symbol in known], len(samples))
    steps = np.diff(np.maximum.accumulate(samples.ravel()), prepend=0)
    path.write_bytes(_opening(fs, note) + _annotations(codes, steps) + _END)


def write_rhythms(path: Path, changes: Iterable[tuple[float, str]], fs: float, note: str) -> None:
    """Write "+" at each time, in order, with the name of the rhythm that begins there, such as "(AFIB"."""
    parts, last = [_opening(fs, note)], 0
    for time, name in changes:
        parts.append(_with_text("+", round(time * fs) - last, name))
        last = round(time * fs)
    path.write_bytes(b"".join(parts) + _END)


def _opening(fs: float, note: str) -> bytes:
    return _with_text('"', 0, f"## time resolution: {_decimal(fs)}") + _with_text('"', 0, note)


def _with_text(symbol: str, step: int, text: str) -> bytes:
    size = (_CODES["text"] << 10 | len(text)).to_bytes(2, "little")
    padded = text.encode("ascii") + bytes(len(text) % 2)
    return _annotations(np.array([_CODES[symbol]]), np.array([step])) + size + padded


def _annotations(codes: NDArray[np.int64], steps: NDArray[np.int64]) -> bytes:
    """As annot(5) lays them out. wfdb's writer takes longer over a day's waves than finding them does.

    A word holds a code and ten bits of the step from the annotation before. A longer step goes ahead of it.
    """
    is_long = steps >= 1 << 10
    if len(steps) and steps.max() >= 1 << 31:
        raise InputError("WFDB annotations cannot step over so many samples; analyse a shorter file")
    skips = np.full(len(steps), _CODES["skip"] << 10)
    words = np.column_stack([skips, steps >> 16, steps & 0xFFFF, codes << 10 | np.where(is_long, 0, steps)])
    return words[is_long[:, None] | [False, False, False, True]].astype("<u2").tobytes()


class SignalSpool:
    """Collects a signal in a nameless file, since the gain that fits it is known only at its end."""

    def __init__(self, leads: int, folder: Path | None = None) -> None:
        place = None if folder is None else str(folder)
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY, dir=place)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._leads = leads
        self.length = 0
        self.peak = 0.0

    def append(self, signal: NDArray[np.floating[Any]]) -> None:
        """Add samples × leads, in millivolts. NaN is a missing sample."""
        self.peak = float(np.fmax.reduce(np.abs(signal), axis=None, initial=self.peak))
        self._file.seek(self.length * self._leads * 4)
        self._file.write(np.ascontiguousarray(signal, np.float32).data)
        self.length += len(signal)

    def read(self, first: int, stop: int) -> NDArray[np.float32]:
        self._file.seek(first * self._leads * 4)
        data = self._file.read((stop - first) * self._leads * 4)
        return np.frombuffer(data, np.float32).reshape(-1, self._leads)


@contextmanager
def record_writer(
    header: Path, fs: float, leads: Sequence[str], start: float, comments: Sequence[str]
) -> Iterator[SignalSpool]:
    """Yield a spool whose samples go to `write_record` at the end."""
    spool = SignalSpool(len(leads), header.parent)
    yield spool
    write_record(header, spool, fs, leads, start, comments)


def write_record(
    header: Path, spool: SignalSpool, fs: float, leads: Sequence[str], start: float, comments: Sequence[str]
) -> None:
    """Write a 16-bit record, with one gain for all leads.

    `start`, the time of the first sample, becomes the base value of a counter that runs in seconds.
    """
    gain, data = _gain_for(spool.peak), header.with_suffix(".dat")
    first, checksums = _write_samples(data, spool, gain)
    counter = f"/1({_decimal(start)})" if start else ""
    lines = [f"{header.stem} {len(leads)} {_decimal(fs)}{counter} {spool.length}"]
    for number, lead in enumerate(leads):
        label = _ascii(lead).strip() or f"ch{number + 1}"
        lines.append(
            f"{data.name} 16 {_decimal(gain)}(0)/mV 16 0 {first[number]} {checksums[number]} 0 {label}"
        )
    lines += [f"# {_ascii(comment)}" for comment in comments]
    header.write_text("\n".join(lines) + "\n", encoding="ascii")


def _write_samples(path: Path, spool: SignalSpool, gain: float) -> tuple[list[int], list[int]]:
    """Returns each lead's first sample and checksum."""
    first_rows, sums = [], []
    with path.open("wb") as file:
        for first in range(0, spool.length, _ROWS_AT_ONCE):
            chunk = spool.read(first, first + _ROWS_AT_ONCE)
            samples = np.where(np.isnan(chunk), _MISSING_SAMPLE, np.rint(chunk * gain)).astype("<i2")
            file.write(samples.tobytes())
            first_rows.append(samples[0].tolist())
            sums.append([lead.sum(dtype=np.int64) for lead in samples.T])
    return first_rows[0], np.sum(sums, axis=0).astype(np.int16).tolist()


def _gain_for(peak: float) -> float:
    """The largest gain of 1, 2 or 5 times a power of ten under which `peak` fits."""
    most = min(_LARGEST_SAMPLE / peak, _FINEST_GAIN) if peak else 1000.0
    decade = 10.0 ** math.floor(math.log10(most))
    return max((step * decade for step in (2, 5) if step * decade <= most), default=decade)


def _decimal(number: float) -> str:
    return np.format_float_positional(number, precision=9, trim="-")


def _ascii(text: str) -> str:
    """Without accents, line breaks, and letters that a header cannot hold."""
    return re.sub(r"[^ -~]", "", unicodedata.normalize("NFKD", text))
