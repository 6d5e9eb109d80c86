"""WFDB headers, after header(5) of the WFDB Applications Guide.

The wfdb package rejects some published headers, and misreads others without a word: it drops the µ of "µV",
and takes what follows a backslash for the lead's name. So the header is parsed here; wfdb reads the samples.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from atrialab.errors import InputError
from atrialab.io._text import decoded

NULL = "~"
_MOST_BYTES = 1 << 24
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_WHOLE = r"[-+]?\d{1,18}"
_RECORD = re.compile(
    rf"\S+?(?:/(?P<segments>\d{{1,18}}))?\s+(?P<signals>\d{{1,18}})"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:/\S*)?(?:\s+(?P<frames>\d{{1,30}})(?:\.0*)?(?:\s.*)?)?)?"
)
_FORMAT = re.compile(r"(\d+)(?:x(\d{1,9}))?(?::(\d{1,18}))?(?:\+(\d{1,18}))?")
# Resolution, zero, first value, checksum and block size; what is left is the name.
_FIELDS = re.compile(rf"(?:({_WHOLE})(?:\.\d*)?(?:\s+|$))?" * 5)
_GAIN = re.compile(rf"({_NUMBER})(?:\(({_WHOLE})(?:\.0*)?\))?(?:/(.*))?")


class Signal(NamedTuple):
    file: str
    format: str
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    first_value: int
    name: str


@dataclass(frozen=True)
class Header:
    """A record's signals or else its segments, each a name and a length in frames."""

    path: Path
    fs: float | None
    frames: int | None
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]

    def parts(self) -> list[Path]:
        """The signal files, or the segments' headers."""
        names = [signal.file for signal in self.signals if signal.file != NULL]
        names += [f"{name}.hea" for name, _ in self.segments if name != NULL]
        return [self.path.parent / name for name in dict.fromkeys(names)]


def header_of(path: Path) -> Path | None:
    """The header meant by a record's bare name, or by one of its signal files."""
    if not path.is_file():
        bare = Path(f"{path}.hea")
        return bare if bare.is_file() else None
    beside = path.with_suffix(".hea")
    if beside == path or not beside.is_file():
        return None
    try:
        return beside if path.name in [part.name for part in read_header(beside).parts()] else None
    except InputError:
        # Opening it will say what is wrong with it.
        return beside if path.suffix.lower() in (".dat", ".mat") else None


def read_header(path: Path) -> Header:
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path.name} is too large for a WFDB header; check the path")
    stripped = (line.strip() for line in decoded(path.read_bytes()).splitlines())
    lines = [(number, line) for number, line in enumerate(stripped, 1) if line and not line.startswith("#")]
    record = _RECORD.fullmatch(" ".join(lines[0][1].split())[:300]) if lines else None
    if record is None:
        raise InputError(
            f"{path.name} does not begin with a WFDB record line (name, signals, rate, samples); mend it"
        )
    count, kind = (
        int(record["segments"] or record["signals"]),
        "segments" if record["segments"] else "signals",
    )
    if len(lines) - 1 < count:
        raise InputError(
            f"{path.name} claims {count:,} {kind} but describes {len(lines) - 1}; get a fresh copy"
        )
    signals, segments = [], []
    for number, line in lines[1 : count + 1]:
        try:
            if record["segments"]:
                segments.append(_segment(line))
            else:
                signals.append(_signal(line))
        except ValueError as error:
            raise InputError(f"line {number} of {path.name} {error}; mend it") from None
    fs = float(record["fs"]) if record["fs"] else None
    if fs is not None and not 0 <= fs < math.inf:
        raise InputError(f"{path.name} gives the impossible sampling rate {fs:g}; mend it")
    return Header(path, fs or None, int(record["frames"] or 0) or None, tuple(signals), tuple(segments))


@lru_cache(maxsize=16)
def _file_name(word: str) -> str:
    if "\0" in word or len(word) > 200 or Path(word).is_absolute() or ".." in Path(word).parts or ":" in word:
        raise ValueError("names a file outside the header's folder")
    return word


def _segment(line: str) -> tuple[str, int]:
    found = re.fullmatch(r"(\S+)\s+(\d{1,30})", line)
    if found is None:
        raise ValueError("is not a segment's name and length")
    return _file_name(found[1]), int(found[2])


def _signal(line: str) -> Signal:
    file, layout, gain, rest = (*line.split(maxsplit=3), "", "", "")[:4]
    stored, (steps, baseline, unit) = _layout(layout), _gain(gain or "0")
    fields = _FIELDS.match(rest)
    assert fields, "every field is optional"
    zero = int(fields[2] or 0)
    return Signal(
        _file_name(file),
        *stored,
        gain=steps,
        baseline=zero if baseline is None else baseline,
        unit=unit,
        first_value=int(fields[3] or zero),
        name=" ".join(rest[fields.end() :].split()),
    )


# These two words are mostly the same in every line of a database.
@lru_cache(maxsize=16)
def _layout(word: str) -> tuple[str, int, int, int]:
    """The format, the samples a frame, the skew and the offset."""
    found = _FORMAT.fullmatch(word)
    if found is None:
        raise ValueError("has no signal format, such as 16 or 212, after the file's name")
    return found[1], int(found[2] or 0) or 1, int(found[3] or 0), int(found[4] or 0)


@lru_cache(maxsize=16)
def _gain(word: str) -> tuple[float, int | None, str]:
    """The steps a unit, the baseline and the unit."""
    found = _GAIN.fullmatch(word)
    if found is None or not (float(found[1]) == 0 or 1e-30 < abs(float(found[1])) < 1e30):
        raise ValueError("has no valid gain, such as 200 or 200(0)/mV, after the format")
    return float(found[1]), int(found[2]) if found[2] else None, found[3] or "mV"
