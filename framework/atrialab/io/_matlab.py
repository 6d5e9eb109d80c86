"""MATLAB's .mat files: SciPy reads versions 4 to 7, and h5py version 7.3, which is HDF5."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from atrialab.io._faults import parsing
from atrialab.io._source import Source
from atrialab.io._tables._table import open_table
from atrialab.io._text import decoded, is_text
from atrialab.io._variables import Matrix, flattened, from_variables

_HDF5 = b"\x89HDF\r\n\x1a\n"
_NOT_NUMBERS = (b"logical", b"canonical empty")
_MOST_DEPTH = 8
_MOST_CELLS = 512


def open_matlab(path: Path) -> Source:
    with path.open("rb") as file:
        start = file.read(1024)
    if not start.startswith((b"MATLAB", b"# Created by Octave")) and is_text(start):
        # MATLAB's save -ascii.
        return open_table(path)
    with parsing("a MATLAB file"):
        if start.startswith(b"MATLAB 7.3") or _HDF5 in (start[:8], start[512:520]):
            import h5py

            with h5py.File(path, "r") as root:
                content = _hdf5_content(root, path)
        elif start.startswith(b"#"):
            content = _octave_content(decoded(path.read_bytes()))
        else:
            from scipy.io import loadmat

            with path.open("rb") as file:
                content = {name: value for name, value in loadmat(file).items() if _is_plain(name, value)}
        variables = dict(flattened("", content))
    return from_variables(variables)


def _is_plain(name: str, value: object) -> bool:
    """SciPy also hands over the header, sparse matrices and the insides of MATLAB's objects."""
    return not name.startswith("__") and type(value) is np.ndarray


def _hdf5_content(node: Any, path: Path, depth: int = 0) -> Any:
    import h5py

    if depth > _MOST_DEPTH or "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
        return None
    if isinstance(node, h5py.Group):
        # Other links, and external datasets below, lead to other files.
        names = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
        return {name: _hdf5_content(node[name], path, depth + 1) for name in names if name[0] != "#"}
    form = node.attrs.get("MATLAB_class")
    if "MATLAB_empty" in node.attrs:
        return "" if form == b"char" else None
    if node.external or node.is_virtual or form in _NOT_NUMBERS:
        return None
    if form == b"char":
        return ["".join(map(chr, row)) for row in np.atleast_2d(node[:_MOST_CELLS].T)]
    if h5py.check_ref_dtype(node.dtype):
        cells = node[()].ravel() if node.size <= _MOST_CELLS else ()
        return [_hdf5_content(node.file[cell], path, depth + 1) for cell in cells]
    return Matrix(node.shape, partial(_hdf5_part, path, node.name)) if node.dtype.kind in "iuf" else None


def _hdf5_part(path: Path, name: str, index: tuple[Any, ...]) -> Any:
    import h5py

    with parsing("a MATLAB file"), h5py.File(path, "r") as root:
        return root[name][index]


def _octave_content(text: str) -> dict[str, Any]:
    """Octave saves text unless it is told otherwise. The elements of a cell follow it, without names."""
    content: dict[str, list[Any]] = {}
    owner = ""
    for name, form, body in re.findall(
        r"(?ms)^# name: (\S+)\s+# type: ([^\r\n]+)(.*?)(?=^# name: |\Z)", text
    ):
        owner = owner if name == "<cell-element>" else name
        lines = [line for line in body.splitlines() if line.strip() and not line.startswith("#")]
        if form.endswith("string"):
            content.setdefault(owner, []).append(lines)
        elif form in ("scalar", "matrix") and "# ndims" not in body:
            content.setdefault(owner, []).append(np.loadtxt(lines))
    return content
