"""NumPy's .npy and .npz files. Pickled objects are never loaded, since they can run code."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from atrialab.errors import InputError
from atrialab.io._arrays import from_array, from_matrix
from atrialab.io._channels import listed
from atrialab.io._exports._known import open_variables
from atrialab.io._faults import parsing, require_size
from atrialab.io._source import Source
from atrialab.io._variables import Matrix, flattened


def open_npy(path: Path) -> Source:
    with path.open("rb") as file, parsing("a .npy file"):
        shape, dtype = _header(file)
        if dtype.hasobject:
            raise InputError("it holds pickled objects, which are not safe to load; save a plain array")
        require_size(math.prod(shape) * dtype.itemsize, path.stat().st_size - file.tell(), "bytes of samples")
        if not math.prod(shape):
            raise InputError("it holds no samples")
        array = np.load(path, mmap_mode="r")
    if dtype.kind not in "iuf":
        return from_array(np.array(array))
    # Mapped anew each time, so that the pages of a long file do not pile up in memory.
    return from_matrix(Matrix(shape, lambda index: np.load(path, mmap_mode="r")[index]))


def open_npz(path: Path) -> Source:
    pickled = []

    def members(archive: Any) -> Iterator[tuple[str, Any]]:
        for member in archive.zip.infolist():
            name = member.filename.removesuffix(".npy")
            with archive.zip.open(member) as file:
                shape, dtype = _header(file)
            if dtype.hasobject:
                pickled.append(name)
            else:
                require_size(math.prod(shape) * dtype.itemsize, member.file_size, "bytes of samples")
                yield name, archive[name]

    with path.open("rb") as file, parsing("a .npz file"), np.lib.npyio.NpzFile(file) as archive:
        variables = dict(flattened("", dict(members(archive))))
    source = open_variables(variables)
    note = f"pickled objects are not safe to load, and left out: {listed(pickled)}; save names as dtype=str"
    return replace(source, notes=[*source.notes, *[note] * bool(pickled)])


def _header(file: Any) -> tuple[tuple[int, ...], np.dtype[Any]]:
    npy = np.lib.format
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype
