"""The built-in readers. Each imports its libraries only when it is called."""

from pathlib import Path

from atrialab._declare import reader
from atrialab.io._source import Source


@reader("wfdb", suffixes=[".hea"])
def wfdb(path: Path) -> Source:
    """PhysioNet's WFDB records, also multi-segment, multi-rate, compressed and .mat-backed."""
    from atrialab.io._wfdb import open_wfdb

    return open_wfdb(path)
