"""PLUX's OpenSignals, for BITalino and biosignalsplux, as text and as HDF5.

The text has a line of JSON with an entry for each device, whose columns stand side by side.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from atrialab.errors import InputError
from atrialab.io._channels import tells_of_an_ecg
from atrialab.io._exports._parts import (
    described,
    header_and_rows,
    numbers,
    texts,
    values,
    with_lost_packets,
)
from atrialab.io._source import Channel, Source, side_by_side
from atrialab.io._variables import Matrix, Variables

# What the converter spans, after the ECG sensors' data sheets: the supply over the gain.
_BITALINO_MILLIVOLTS, _PLUX_MILLIVOLTS = 3300 / 1100, 3000 / 1019
_NOMINAL = (
    "its counts are converted to millivolts with the nominal gain of PLUX's ECG sensor; another gain, such "
    "as --units 341/mV (units= in Python), replaces that"
)


def from_text(lines: Iterator[str]) -> Source:
    header, rows = header_and_rows(lines)
    stored = numbers(rows, len(header))
    try:
        text = next(line for line in header if "{" in line)
        # A spreadsheet doubles the quotes.
        text = text.replace('""', '"') if '{""' in text else text
        devices = json.JSONDecoder().raw_decode(text, text.index("{"))[0].values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        columns = [column for device in devices for column in _columns(device)]
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
        raise InputError("its OpenSignals header is damaged; export it again") from None
    if len({channel.fs for channel, _ in columns}) > 1:
        raise InputError("its devices differ in rate; export each to a file of its own")
    return with_lost_packets(_in_millivolts(stored, columns), 0)


def from_variables(variables: Variables) -> Source | None:
    columns, vectors, lengths = [], [], []
    for path, matrix in variables.items():
        if isinstance(matrix, Matrix) and (found := re.fullmatch(r"(.+)\.raw\.(channel_\d+)", path)):
            device, name = found.groups()
            rates, bits = (
                values(variables, f"{device}.{key}").ravel() for key in ("sampling rate", "resolution")
            )
            numbered = values(variables, f"{device}.channels").ravel().tolist()
            number = int(name.partition("_")[2])
            # The list of resolutions may begin with those of the digital columns.
            place = numbered.index(number) - len(numbered) if number in numbered else -1
            sensor, model = (
                texts(variables, f"{path}.sensor", 1)[0],
                texts(variables, f"{device}.device", 1)[0],
            )
            fs = float(rates[0]) if len(rates) else None
            columns.append(_analog(name, sensor, model, int(bits[place]) if len(bits) >= -place else 0, fs))
            vectors.append(matrix.vectors()[0])
            lengths.append(matrix.length)
    stored = Source([Channel("", "", None, length) for length in lengths], side_by_side(vectors))
    return _in_millivolts(stored, columns) if columns else None


def _columns(device: dict[str, Any]) -> list[tuple[Channel, float]]:
    names, fs = [str(name) for name in device["column"]], float(device["sampling rate"])
    sensors = device.get("sensor") or ["RAW"] * len(device["label"])
    # The analog channels come last.
    columns = [(Channel(name, "", fs, 0, is_ecg=False), 0.0) for name in names[: -len(sensors)]]
    resolution = device.get("resolution", [])
    # Some versions give one resolution for all.
    bits = [None] * len(names) + (resolution if isinstance(resolution, list) else [resolution] * len(names))
    labels = [None] * len(names) + list(device.get("label", ()))
    for at in range(-len(sensors), 0):
        name = str(labels[at]) if tells_of_an_ecg(str(labels[at])) else names[at]
        depth = 0 if device.get("convertedValues") else int(bits[at] or 0)
        columns.append(_analog(name, str(sensors[at]), str(device.get("device")), depth, fs))
    return columns


def _analog(name: str, sensor: str, model: str, bits: int, fs: float | None) -> tuple[Channel, float]:
    """A channel, and its stored value at 0 mV."""
    if "ECG" not in sensor.upper():
        unknown = re.match(r"RAW|CUSTOM|$", sensor.upper())
        return Channel(name, "", fs, 0, is_ecg=None if unknown else False), 0.0
    if not 0 < bits <= 32:
        return Channel(name, "", fs, 0, is_ecg=True), 0.0
    span = _BITALINO_MILLIVOLTS if "BIT" in f"{sensor} {model}".upper() else _PLUX_MILLIVOLTS
    return Channel(name, "mV", fs, 0, 2**bits / span, is_ecg=True), 2.0 ** (bits - 1)


def _in_millivolts(stored: Source, columns: Sequence[tuple[Channel, float]]) -> Source:
    channels, zeros = [channel for channel, _ in columns], [zero for _, zero in columns]
    source = described(stored, channels, zeros)
    if not (counted := np.flatnonzero(zeros).tolist()):
        return source
    first = stored.fetch(counted, 0, min(1000, stored.channels[counted[0]].n_samples))
    if (first % 1 > 0).any():
        # Converted already, though the header does not say so.
        return described(stored, [replace(channel, steps_per_unit=1) for channel in channels])
    return replace(source, unit_doubt=_NOMINAL)
