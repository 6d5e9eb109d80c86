"""Writes signals and waves in the WFDB format."""

import hashlib
import math
import re
import tempfile
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from atrialab.record import FloatArray
from atrialab.results import Detection

# The WFDB library takes record names of up to 50 characters, and callers add an ending.
_LONGEST_NAME = 40
_LARGEST_SAMPLE = 32767
_MISSING_SAMPLE = -32768
_FINEST_GAIN = 1e9
_ROWS_AT_ONCE = 1 << 16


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
    with warnings.catch_warnings():
        # wfdb's use of pandas is nothing that a user can mend.
        warnings.simplefilter("ignore")
        import wfdb

        wfdb.wrann(
            path.stem,
            path.suffix[1:],
            np.maximum.accumulate(np.append(0, samples)),
            symbol=['"', *list(known) * len(samples)],
            aux_note=[note, *[""] * samples.size],
            fs=fs,
            write_dir=str(path.parent),
        )


class SignalSpool:
    """Collects a signal on disk, since the gain that fits it is known only at its end."""

    def __init__(self, file: IO[bytes], leads: int) -> None:
        self._file, self._leads = file, leads
        self.length = 0
        self.peak = 0.0

    def append(self, signal: FloatArray) -> None:
        """Add samples × leads, in millivolts. NaN is a missing sample."""
        self.length += len(signal)
        self.peak = float(np.fmax.reduce(np.abs(signal), axis=None, initial=self.peak))
        self._file.write(signal.astype(np.float32).tobytes())

    def chunks(self) -> Iterator[np.typing.NDArray[np.float32]]:
        self._file.seek(0)
        while data := self._file.read(_ROWS_AT_ONCE * self._leads * 4):
            yield np.frombuffer(data, np.float32).reshape(-1, self._leads)


@contextmanager
def record_writer(
    header: Path, fs: float, leads: Sequence[str], start: float, comments: Sequence[str]
) -> Iterator[SignalSpool]:
    """Yield a spool whose samples become a 16-bit record, with one gain for all leads.

    `start`, the time of the first sample, becomes the base value of a counter that runs in seconds.
    """
    with tempfile.TemporaryFile(dir=header.parent) as file:
        spool = SignalSpool(file, len(leads))
        yield spool
        gain = _gain_for(spool.peak)
        data = header.with_suffix(".dat")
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
        for chunk in spool.chunks():
            samples = np.where(np.isnan(chunk), _MISSING_SAMPLE, np.rint(chunk * gain)).astype("<i2")
            file.write(samples.tobytes())
            first_rows.append(samples[0].tolist())
            sums.append(samples.sum(axis=0, dtype=np.int64))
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
