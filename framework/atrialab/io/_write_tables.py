"""Writes results as CSV and JSON."""

import csv
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A spreadsheet would run a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """An unknown value, None or NaN, is an empty cell."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_cell, row) for row in rows)


def write_columns(path: Path, columns: Mapping[str, NDArray[Any]]) -> None:
    """The same for long columns of rounded numbers or of the host's own words, many times as fast."""
    cells = [
        np.where(np.isnan(column), np.array(None), column) if column.dtype.kind == "f" else column
        for column in columns.values()
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(column.tolist() for column in cells), strict=True))


def to_json(value: Mapping[str, Any]) -> str:
    """Strict JSON with one key a line. A number that is not finite becomes null."""
    lines = (f"  {json.dumps(key)}: {json.dumps(_plain(item))}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == np.float64 and _is_rounded(value):
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if isinstance(value, str | int | None) else str(value)


def _is_rounded(values: NDArray[np.float64]) -> bool:
    """Whether the numbers are short already, as a day's times are, and need no look at each."""
    return bool((np.abs(values) < 1e9).all() and (values == values.round(6)).all())
