"""BIDS physiological recordings: a table without headings, and JSON that gives its rate and columns."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from atrialab.errors import InputError
from atrialab.io._channels import tells_of_an_ecg
from atrialab.io._exports._parts import bare, described, number_in, numbers
from atrialab.io._source import Channel, Source
from atrialab.io._tables._table import read_lines
from atrialab.io._text import decoded
from atrialab.io._time_column import timed
from atrialab.io._units import could_be_voltage

# The kind of data, the session, the subject and the data set.
_FOLDERS = 4


def from_text(lines: Iterator[str], path: Path) -> Source:
    """Any .tsv file may be one. Without such JSON it is an ordinary table."""
    stem = re.sub(r"(?i)\.tsv(\.gz)?$", "", path.name)
    is_physio, sides = stem.endswith("_physio"), _side_files(path, stem)
    facts: dict[str, Any] = {}
    for side in sides:
        try:
            facts |= json.loads(decoded(side.read_bytes()))
        except (ValueError, TypeError):
            if is_physio:
                raise InputError(f"its side file {side.name} is not a valid JSON object; mend it") from None
    names = facts.get("Columns")
    if not isinstance(names, list) or not names:
        source = read_lines(lines)
        if is_physio and not any(channel.fs for channel in source.channels):
            fault = (
                f"its side file {stem}.json, with its rate and its columns' names, is missing or lacks them"
            )
            return replace(source, rate_fault=fault)
        return source
    fs = number_in(str(facts.get("SamplingFrequency")))
    first = next(lines, "")
    # Some writers repeat the names, though BIDS forbids it.
    headed = bare(first.partition("\t")[0]) == str(names[0])
    stored = numbers(lines if headed else chain([first], lines), int(headed), least=len(names))
    channels = [_channel(name, facts.get(name), fs) for name in map(str, names)]
    return timed(replace(described(stored, channels), more_files=sides))


def _channel(name: str, facts: object, fs: float | None) -> Channel:
    """BIDS calls both a pulse and an ECG "cardiac", so the description decides."""
    facts = facts if isinstance(facts, dict) else {}
    unit = str(facts.get("Units") or "")
    words = " ".join(str(facts.get(key, "")) for key in ("MeasureType", "LongName", "Description"))
    undecided = tells_of_an_ecg(name) is None and could_be_voltage(unit)
    return Channel(name, unit, fs, 0, is_ecg=tells_of_an_ecg(words) if undecided else None)


def _side_files(path: Path, stem: str) -> list[Path]:
    """The least specific first. One higher up applies if the recording's name has all of its parts."""
    own = path.with_name(f"{stem}.json")
    found = [own] if own.is_file() else []
    folders = path.absolute().parents[:_FOLDERS] if stem.endswith("_physio") else ()
    # Outside a data set, only the recording's own folder counts.
    depth = next((at for at, each in enumerate(folders) if (each / "dataset_description.json").is_file()), 0)
    for folder in folders[: depth + 1]:
        fitting = (
            side for side in folder.glob("*physio.json") if {*side.stem.split("_")} <= {*stem.split("_")}
        )
        found += sorted(
            (side for side in fitting if side != own.absolute()), key=lambda side: -len(side.name)
        )
    return found[::-1]
