"""HDF5 files, which MATLAB's version 7.3 also writes. Datasets and attributes become named variables."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from atrialab.errors import InputError
from atrialab.io._exports._known import open_variables
from atrialab.io._faults import parsing
from atrialab.io._headings import name_and_unit, names_time
from atrialab.io._source import Channel, Source, side_by_side
from atrialab.io._time_column import timed
from atrialab.io._variables import Matrix, Variables, flattened, rate_of

_NOT_NUMBERS = (b"logical", b"canonical empty")
_MOST_DEPTH = 8
_MOST_CELLS = 512


def open_hdf5(path: Path, form: str = "an HDF5 file") -> Source:
    with parsing(form), h5py.File(path, "r") as root:
        variables = dict(flattened("", _content(root, partial(_part, path, form))))
    frames = [name.removesuffix("pandas_type") for name in variables if name.endswith(".pandas_type")]
    return _from_pandas(variables, frames) if frames else open_variables(variables)


def _content(node: Any, part: Any, depth: int = 0) -> Any:
    if depth > _MOST_DEPTH or "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
        return None
    if isinstance(node, h5py.Group):
        content = dict(_attributes(node))
        # Other links, and external datasets below, lead to other files.
        for name in (name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)):
            if name[0] != "#":
                content[name] = _content(child := node[name], part, depth + 1)
                if isinstance(child, h5py.Dataset):
                    content |= {f"{name}.{key}": value for key, value in _attributes(child)}
        return content
    if not isinstance(node, h5py.Dataset) or node.shape is None:
        return None
    form = node.attrs.get("MATLAB_class")
    if "MATLAB_empty" in node.attrs:
        return "" if form == b"char" else None
    if node.external or node.is_virtual or form in _NOT_NUMBERS:
        return None
    if form == b"char":
        return ["".join(map(chr, row)) for row in np.atleast_2d(node[:_MOST_CELLS].T)]
    if h5py.check_ref_dtype(node.dtype):
        cells = node[()].ravel() if node.size <= _MOST_CELLS else ()
        return [_content(node.file[cell], part, depth + 1) for cell in cells]
    if h5py.check_string_dtype(node.dtype):
        return node[()] if node.size <= _MOST_CELLS else None
    if node.dtype.names:
        numeric = [name for name in node.dtype.names if node.dtype[name].kind in "iuf"]
        return {name: Matrix(node.shape, partial(part, node.name, name, False)) for name in numeric}
    # MATLAB stores its arrays transposed.
    shape = node.shape[::-1] if form else node.shape
    return Matrix(shape, partial(part, node.name, "", bool(form))) if node.dtype.kind in "iuf" else None


def _attributes(node: Any) -> Iterator[tuple[str, Any]]:
    for key in node.attrs:
        dtype = node.attrs.get_id(key).dtype
        if not key.startswith("MATLAB_") and (dtype.kind in "iuf" or h5py.check_string_dtype(dtype)):
            yield key, node.attrs[key]


def _part(path: Path, form: str, name: str, field: str, turned: bool, index: tuple[Any, ...]) -> Any:
    with parsing(form), h5py.File(path, "r") as root:
        dataset = root[name].fields(field) if field else root[name]
        return np.transpose(dataset[index[::-1]]) if turned else dataset[index]


def _from_pandas(variables: Variables, frames: list[str]) -> Source:
    """DataFrame.to_hdf stores the columns of each type as a block, and the index as axis1."""
    frame = frames[0]
    if len(frames) > 1 or variables[f"{frame}pandas_type"] != ["frame"]:
        raise InputError(
            'it holds several pandas objects, a Series, or format="table"; save one DataFrame with to_hdf\'s '
            "default format, or with to_parquet"
        )
    fs, channels, vectors = rate_of(variables, f"{frame}axis1")[0], [], []
    for name, block in variables.items():
        if name.startswith(f"{frame}block") and name.endswith("_values") and isinstance(block, Matrix):
            own, items = block.vectors(), variables.get(name.removesuffix("values") + "items")
            headings = items if isinstance(items, list) and len(items) == len(own) else [""] * len(own)
            channels += [Channel(*name_and_unit(heading), fs, block.length) for heading in headings]
            vectors += own
    index, kind, title = (variables.get(f"{frame}axis1{key}") for key in ("", ".kind", ".name"))
    if isinstance(index, Matrix) and isinstance(kind, list):
        clock = Channel(*name_and_unit(title[0] if isinstance(title, list) else ""), fs, index.length)
        if kind != ["integer"] or names_time(clock.name):
            channels.append(replace(clock, name="time"))
            vectors += index.vectors()
    return timed(Source(channels, side_by_side(vectors)))
