"""The built-in readers. Each imports its libraries only when it is called."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from atrialab._plugins.declare import reader

if TYPE_CHECKING:
    from atrialab.io._source import Source


@reader("wfdb", suffixes=[".hea"])
def wfdb(path: Path) -> Source:
    """PhysioNet's WFDB records, also multi-segment, multi-rate, compressed and .mat-backed."""
    from atrialab.io._wfdb import open_wfdb

    return open_wfdb(path)


@reader("edf", suffixes=[".edf", ".bdf", ".rec"])
def edf(path: Path) -> Source:
    """EDF, EDF+, BDF and BDF+, also discontinuous."""
    from atrialab.io._edf import open_edf

    return open_edf(path)


@reader("matlab", suffixes=[".mat"])
def matlab(path: Path) -> Source:
    """MATLAB files of any version, and Octave's."""
    from atrialab.io._matlab import open_matlab

    return open_matlab(path)


@reader("hdf5", suffixes=[".h5", ".hdf5"])
def hdf5(path: Path) -> Source:
    """HDF5 datasets, with the rate, leads and unit as attributes or beside them."""
    from atrialab.io._hdf5 import open_hdf5

    return open_hdf5(path)


@reader("parquet", suffixes=[".parquet", ".pq"])
def parquet(path: Path) -> Source:
    """A Parquet table with a column for each lead. Needs the extra "parquet"."""
    from atrialab.io._parquet import open_parquet

    return open_parquet(path)


@reader("npy", suffixes=[".npy"])
def npy(path: Path) -> Source:
    """One NumPy array."""
    from atrialab.io._numpy import open_npy

    return open_npy(path)


@reader("npz", suffixes=[".npz"])
def npz(path: Path) -> Source:
    """NumPy arrays by name, such as signal, fs and leads."""
    from atrialab.io._numpy import open_npz

    return open_npz(path)


@reader("table", suffixes=[".csv", ".tsv", ".txt", ".tab", ".asc", ".csv.gz", ".tsv.gz", ".txt.gz"])
def table(path: Path) -> Source:
    """Text with a column or a row for each lead, also as laboratory systems and wearables export it."""
    from atrialab.io._exports._known import open_text

    return open_text(path)


@reader("workbook", suffixes=[".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"])
def workbook(path: Path) -> Source:
    """A table in an Excel or OpenDocument workbook."""
    from atrialab.io._tables._workbook import open_workbook

    return open_workbook(path)


@reader("ishne", suffixes=[".ecg", ".ishne"])
def ishne(path: Path) -> Source:
    """ISHNE Holter recordings."""
    from atrialab.io._ishne import open_ishne

    return open_ishne(path)


@reader("dicom", suffixes=[".dcm", ".dicom"])
def dicom(path: Path) -> Source:
    """DICOM waveforms. Needs the extra "vendor"."""
    from atrialab.io._vendor import open_vendor

    return open_vendor(path, "DICOM")


@reader("scp", suffixes=[".scp"])
def scp(path: Path) -> Source:
    """SCP-ECG. Needs the extra "vendor"."""
    from atrialab.io._vendor import open_scp

    return open_scp(path)


@reader("xml", suffixes=[".xml"])
def xml(path: Path) -> Source:
    """HL7 aECG, GE MUSE and Philips XML. Needs the extra "vendor"."""
    from atrialab.io._vendor import open_xml

    return open_xml(path)
