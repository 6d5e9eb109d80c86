"""MATLAB's .mat files: SciPy reads versions 4 to 7, and h5py version 7.3, which is HDF5."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from atrialab.io._exports._known import open_text, open_variables
from atrialab.io._faults import parsing
from atrialab.io._source import Source
from atrialab.io._text import decoded, is_text
from atrialab.io._variables import flattened

_HDF5 = b"\x89HDF\r\n\x1a\n"


def open_matlab(path: Path) -> Source:
    with path.open("rb") as file:
        start = file.read(1024)
    if not start.startswith((b"MATLAB", b"# Created by Octave")) and is_text(start):
        # MATLAB's save -ascii.
        return open_text(path)
    if start.startswith(b"MATLAB 7.3") or _HDF5 in (start[:8], start[512:520]):
        from atrialab.io._hdf5 import open_hdf5

        return open_hdf5(path, "a MATLAB file")
    with parsing("a MATLAB file"):
        if start.startswith(b"#"):
            content = _octave_content(decoded(path.read_bytes()))
        else:
            from scipy.io import loadmat

            with path.open("rb") as file:
                content = {name: value for name, value in loadmat(file).items() if _is_plain(name, value)}
        variables = dict(flattened("", content))
    return open_variables(variables)


def _is_plain(name: str, value: object) -> bool:
    """SciPy also hands over the header, sparse matrices and the insides of MATLAB's objects."""
    return not name.startswith("__") and type(value) is np.ndarray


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
