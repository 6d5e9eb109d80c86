"""From a file or an array to a Record."""

import math
import os
import warnings
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from atrialab.errors import AtrialabError, AtrialabWarning, InputError, PluginError
from atrialab.io._checks import doubts
from atrialab.io._faults import blame_import, naming
from atrialab.io._locate import locate
from atrialab.io._recording import Recording
from atrialab.io._source import Channel, Source, is_labelled, side_by_side
from atrialab.io._units import parse_units
from atrialab.record import Record, _checked_rate


def read(
    path: str | os.PathLike[str] | ArrayLike,
    fs: float | None = None,
    *,
    units: str | None = None,
    leads: Sequence[str] | None = None,
    start: float = 0.0,
    end: float | None = None,
) -> Record:
    """Read the ECG leads of a file, in millivolts. Other channels are left out, and named in a warning.

    Args:
        path: A local file. A WFDB record may be named without its extension. Or an array or a
            pandas object, which is read as a table is.
        fs: The sampling rate in hertz, if the file gives none or a wrong one.
        units: What the file's values are, if it does not say or says wrongly: "mV", "uV", "V", a multiple
            such as "4.88uV", or a gain such as "200/mV", which replaces a header's gain.
        leads: The leads to read, in any usual spelling; any of the file's channels may be named.
        start: Where to begin, in seconds. The record's own time begins at 0.
        end: Where to stop, in seconds; by default at the file's end.

    Raises:
        InputError: The file is missing, damaged or in no known format, or its rate is unknown.
        PluginError: Its reader crashed, or a library that the reader needs fails to import.
    """
    recording = open_recording(path, fs, units, leads)
    stop = recording.duration if end is None else min(end, recording.duration)
    if not 0 <= start < stop or round(start * recording.fs) >= round(stop * recording.fs):
        raise InputError(
            f"{recording._title}: {start:g} to {stop if end is None else end:g} s holds no sample of its "
            f"{recording.duration:g} s; change --start or --end (start= and end= in Python)"
        )
    return recording.read(round(start * recording.fs), round(stop * recording.fs))


def open_recording(
    path: str | os.PathLike[str] | ArrayLike | Record,
    fs: float | None = None,
    units: str | None = None,
    leads: Sequence[str] | None = None,
) -> Recording:
    """Open a file in order to read it a part at a time. The arguments are those of `read`.

    WFDB, EDF, BDF, ISHNE, .npy and MATLAB 7.3 files stay on disk, and a long table is parsed once into a
    temporary file; the other formats are loaded whole. Each warning is given once.
    """
    rate = None if fs is None else _checked_rate(fs)
    scale = None if units is None else parse_units(units)
    if isinstance(path, Record):
        return Recording(_source_of(path), None, path.name, rate, scale, leads)
    if not isinstance(path, str | os.PathLike):
        from atrialab.io._arrays import from_array

        return Recording(from_array(path), None, "", rate, scale, leads)
    file, reader, name = locate(path)
    with naming(file):
        try:
            found = reader.call({"path": file, "fs": rate, "units": units}, {})
        except (AtrialabError, OSError):
            raise
        except Exception as error:
            blame_import(error)
            raise PluginError(f"the reader {reader.name!r} failed on {file}: {error!r}") from error
    if isinstance(found, Record):
        # A reader that asks for the units has applied them.
        scale = None if "units" in reader.inputs else scale
        found = _source_of(found)
    if not isinstance(found, Source):
        raise PluginError(f"the reader {reader.name!r} must return a Record, not a {type(found).__name__}")
    return Recording(found, file, name, rate, scale, leads)


def _source_of(record: Record) -> Source:
    channels = [Channel(lead, "mV", record.fs, len(record.signal), is_ecg=True) for lead in record.leads]
    return Source(channels, side_by_side([lead.__getitem__ for lead in record.signal.T]))


def as_record(data: Any, fs: float | None = None) -> Record:
    """A Record as it is, or one made from an array, a pandas object or a file's path."""
    if isinstance(data, Record):
        if fs is not None and not math.isclose(_checked_rate(fs), data.fs):
            raise InputError(f"the record has its own sampling rate of {data.fs:g} Hz; leave out fs={fs}")
        return data
    if isinstance(data, str | os.PathLike) or is_labelled(data):
        return read(data, fs)
    if fs is None:
        raise InputError("an array has no sampling rate; give fs= in hertz")
    record = Record(data, fs)
    for doubt in doubts(record.signal, record.fs, record.leads, "atrialab.read(array, fs, units=...)") or ():
        warnings.warn(f"the array: {doubt}", AtrialabWarning, stacklevel=4)
    return record
