"""Arrays and pandas objects."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from atrialab.errors import InputError
from atrialab.io._faults import blame_import
from atrialab.io._headings import is_unit, name_and_unit, names_time
from atrialab.io._source import Channel, Source, is_labelled, side_by_side
from atrialab.io._tables._cells import clock, number
from atrialab.io._time_column import timed
from atrialab.io._units import CLOCK
from atrialab.io._variables import Matrix
from atrialab.record import FloatArray


def from_matrix(matrix: Matrix) -> Source:
    vectors = matrix.vectors()
    return timed(Source([Channel("", "", None, matrix.length)] * len(vectors), side_by_side(vectors)))


def from_array(data: Any) -> Source:
    try:
        if is_labelled(data):
            return from_frame(data)
        array = np.ma.asarray(data)
        if array.dtype.kind not in "iufO" or not array.ndim:
            raise TypeError(f"it is of type {array.dtype if array.ndim else type(data).__name__}")
        return from_matrix(Matrix.of(np.ma.filled(array.astype(np.float64), np.nan)))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        blame_import(error)
        fault = str(error).partition(":")[0]
        raise InputError(f"expected a file's path, an array of real numbers or a table ({fault})") from None


def from_frame(data: Any, fs: float | None = None, units: Mapping[str, str] | None = None) -> Source:
    """`units` are by column, for those whose heading has none."""
    import pandas as pd

    frame = pd.DataFrame(data)
    if frame.shape[1] > max(len(frame), 32):
        frame = frame.T.infer_objects()
    columns = [(_heading(label), frame.iloc[:, at]) for at, label in enumerate(frame.columns)]
    index = frame.index
    # Whole numbers without a name only count the rows.
    if index.nlevels == 1 and (index.dtype.kind in "fmM" or names_time(str(index.name))):
        name, unit = _heading(index.name)
        columns.append((("time", unit), pd.Series(index)))
    channels, vectors = [], []
    for (name, unit), column in columns:
        values, own_unit = _numbers(column)
        stated = "" if names_time(name) else (units or {}).get(column.name, "")
        channels.append(Channel(name, own_unit or unit or stated, fs, len(values)))
        vectors.append(values.__getitem__)
    return timed(Source(channels, side_by_side(vectors)))


def _heading(label: object) -> tuple[str, str]:
    if isinstance(label, tuple):
        label = f"{label[0]} ({label[1]})" if len(label) == 2 and is_unit(str(label[1])) else label[-1]
    return name_and_unit(label) if isinstance(label, str) else ("", "")


def _numbers(column: Any) -> tuple[FloatArray, str]:
    """A column's values, and their unit if its type tells it. A column of text has none."""
    if column.dtype.kind in "mM":
        return (column - column.min()).dt.total_seconds().to_numpy(), "s"
    if column.dtype.kind in "iuf":
        return column.to_numpy(np.float64, na_value=np.nan), ""
    cells = ["" if missing else str(cell) for cell, missing in zip(column, column.isna(), strict=True)]
    for parse, unit in ((number, ""), (clock, CLOCK)):
        with suppress(ValueError):
            return np.array([parse(cell) for cell in cells]), unit
    return np.empty(0), ""
