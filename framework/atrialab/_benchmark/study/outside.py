"""Reads detections that another program made."""

from __future__ import annotations

import csv
import glob
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from atrialab.datasets._files import read_annotations
from atrialab.errors import InputError, NotApplicable
from atrialab.record import FloatArray, Record

_TABLES = (".csv", ".tsv", ".txt")
_NOT_DETECTIONS = (".hea", ".dat", ".mat", ".json", ".png", ".pdf", ".svg", ".xws")
_SECONDS_PER_UNIT = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 0.001}
_HEADING = re.compile(
    r"(?:p[ _])?(time|peak|onset|offset|sample)s?(?:[ _(\[]+(s|sec|seconds|ms|sample)s?[)\]]?)?"
)


@dataclass(frozen=True)
class Outside:
    """A folder with a file for each record, directly or in a folder named after the data set."""

    folder: Path
    ending: str = ""

    @classmethod
    def at(cls, path: str | Path) -> Outside:
        """From "FOLDER", or "FOLDER/*.ENDING" where a record has several files."""
        place = Path(path).expanduser().absolute()
        found = cls(place.parent, place.name[1:]) if place.name.startswith("*") else cls(place)
        if not found.folder.is_dir():
            raise InputError(f"{found.folder} is not a folder; give the folder with a file for each record")
        return found

    def files_of(self, dataset: str, name: str) -> list[Path]:
        folder = self.folder / dataset if (self.folder / dataset).is_dir() else self.folder
        if self.ending:
            return [file for file in [folder / f"{name}{self.ending}"] if file.is_file()]
        files = [file for file in folder.glob(f"{glob.escape(name)}.*") if file.stem == name]
        return sorted(file for file in files if file.suffix.lower() not in _NOT_DETECTIONS)

    def check(self, names: dict[str, list[str]]) -> frozenset[str]:
        """The data sets, of these with their records' names, for which it has any file."""
        covered = set()
        for dataset, records in names.items():
            files = next(filter(None, (self.files_of(dataset, name) for name in records)), [])
            if len(files) > 1:
                raise InputError(
                    f"{files[0].parent} holds both {files[0].name} and {files[1].name}; say which are the "
                    f"detections, as in '{self.folder}/*{files[0].suffix}'"
                )
            covered |= {dataset} if files else set()
        if not covered:
            example = next(iter(names.values()))[0]
            raise InputError(f"{self.folder} has no file named after a record, such as {example}.csv")
        return frozenset(covered)

    def read(self, dataset: str, name: str, record: Record, covered: bool) -> dict[str, FloatArray]:
        """The sorted "times" in seconds, with "onsets" and "offsets" if the file has them."""
        if not covered:
            raise NotApplicable(f"{self.folder} has no file for this data set")
        files = self.files_of(dataset, name)
        if len(files) != 1:
            raise InputError(f"{self.folder} must have one file for this record, empty if it has no wave")
        file = files[0]
        waves = (
            _read_table(file, record.fs) if file.suffix.lower() in _TABLES else _read_wfdb(file, record.fs)
        )
        times = waves["times"]
        if ((times < 0) | (times > record.duration)).any():
            raise InputError(
                f"{file} has times outside the record's {record.duration:g} s; "
                "if they are sample numbers or milliseconds, head the column sample or time_ms"
            )
        order = times.argsort()[: np.isfinite(times).sum()]
        return {name: values[order] for name, values in waves.items()}


def _read_table(file: Path, fs: float) -> dict[str, FloatArray]:
    raw = file.read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    lines = [line.strip(" ") for line in text.splitlines() if line.strip() and line.lstrip()[0] not in "#%"]
    if not lines:
        return {"times": np.empty(0)}
    headed = any(_HEADING.fullmatch(cell.strip("\"' ").lower()) for cell in re.split("[,;\t]", lines[0]))
    lone_column = headed and not re.search("[,;\t]", lines[0])
    delimiter = ";" if lone_column else next((mark for mark in ";\t," if mark in lines[0]), " ")
    rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    try:
        if headed:
            return _named_columns(rows, fs)
        if len(rows) > 1 and max(map(len, rows)) > 1:
            raise ValueError("it has several columns and no heading")
        return {"times": _numbers([cell for row in rows for cell in row])}
    except ValueError as error:
        raise InputError(
            f"cannot read {file}: {error}; give the peaks a column headed time or sample"
        ) from None


def _named_columns(rows: list[list[str]], fs: float) -> dict[str, FloatArray]:
    columns: dict[str, FloatArray] = {}
    for place, heading in enumerate(rows[0]):
        if match := _HEADING.fullmatch(heading.strip().lower()):
            what, unit = match.groups()
            scale = 1 / fs if "sample" in (what, unit) else _SECONDS_PER_UNIT[unit or "s"]
            cells = [row[place] if place < len(row) else "" for row in rows[1:]]
            columns.setdefault(f"{what}s" if what.endswith("set") else "times", scale * _numbers(cells))
    if "times" not in columns:
        raise ValueError("it has no column of peaks")
    return columns


def _numbers(cells: list[str]) -> FloatArray:
    return np.array([float(cell.strip().replace(",", ".") or "nan") for cell in cells])


def _read_wfdb(file: Path, fs: float) -> dict[str, FloatArray]:
    stored = read_annotations(file.with_suffix(""), file.suffix[1:], fs)
    if not _uses_p(file.parent, file.suffix):
        return {"times": stored.at(set(stored.symbols) - set('()+~"'))}
    return dict(zip(("times", "onsets", "offsets"), stored.waves()[:3], strict=True))


@lru_cache
def _uses_p(folder: Path, ending: str) -> bool:
    """Whether the program marks atrial waves as "p". If it never does, each of its annotations is one."""
    for file in sorted(folder.glob(f"*{ending}")):
        try:
            if "p" in read_annotations(file.with_suffix(""), ending[1:], 1.0).symbols:
                return True
        except InputError:
            continue
    return False
