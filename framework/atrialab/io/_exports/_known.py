"""Hands a file to the reader of its layout, or else to the general one. A reader is imported when needed."""

import re
from collections.abc import Iterator
from importlib import import_module
from itertools import chain, islice
from pathlib import Path
from types import ModuleType

from atrialab.io._source import Source
from atrialab.io._tables._table import read_lines
from atrialab.io._text import lines_of
from atrialab.io._variables import Variables, from_variables

_LINES_SEARCHED = 24
_BY_TEXT = {
    "_apple_watch": r'[,;\t]\W?Watch\d+,\d|^\D+[,;\t]"?\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [-+]\d{4}\W*$',
    "_bard": r"(?i)^\W*Channels exported\W",
    "_biopac": r"^\W*\d[-\d.,eE]* *[^\W\d]+ ?/ ?[^\W\d].*\s+\W*\d+ *[^\W\d]+\W*$",
    "_biosppy": r"^\W*# *Simple Text Format",
    "_carto": r"(?i)Raw ECG to MV|^\W*ECG_Export_\d",
    "_labchart": r"^\W*ChannelTitle=",
    "_openbci": r"^\W*%OpenBCI",
    "_opensignals": r'^\W*# *(OpenSignals|\{.*"sampling rate")',
}
# These have no fixed words, so their signs are forms that others use too.
_TRANSLATED = ("_apple_watch", "_biopac")
_BY_VARIABLE = {
    "_biopac": r"isi_units",
    "_ecg_kit": r"(header|heasig|hea)\.freq",
    "_labchart": r"datastart|data_block\d+",
    "_opensignals": r".+\.raw\.nSeq",
}


def open_text(path: Path) -> Source:
    with lines_of(path) as lines:
        top = list(islice(lines, _LINES_SEARCHED))
        return _read_text(path, top, chain(top, lines))


def _read_text(path: Path, top: list[str], lines: Iterator[str]) -> Source:
    text = "\n".join(line[:4000] for line in top)
    for layout, sign in _BY_TEXT.items():
        if re.search(sign, text, re.MULTILINE) and (layout not in _TRANSLATED or _reader(layout).fits(top)):
            return _reader(layout).from_text(lines)
    for side in (path.with_suffix(".inf"), path.with_suffix(".INF")):
        if side.is_file() and _reader("_cardiolab").fits(side):
            return _reader("_cardiolab").from_text(lines, side)
    if re.search(r"\.tsv(\.gz)?$", path.name, re.IGNORECASE):
        return _reader("_bids").from_text(lines, path)
    return read_lines(lines)


def open_variables(variables: Variables) -> Source:
    """The recording among the named arrays of a MATLAB, NumPy or HDF5 file."""
    for layout, sign in _BY_VARIABLE.items():
        if any(map(re.compile(sign).fullmatch, variables)) and (
            source := _reader(layout).from_variables(variables)
        ):
            return source
    return from_variables(variables)


def _reader(layout: str) -> ModuleType:
    return import_module(f"{__package__}.{layout}")
