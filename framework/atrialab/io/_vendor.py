"""DICOM, SCP-ECG, HL7 aECG, GE MUSE and Philips files, through ecgdatakit.

Of what it parses only the leads are taken, so the patient's details stay behind.
"""

import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from atrialab.errors import InputError
from atrialab.io._faults import needing, parsing
from atrialab.io._scp import renumbered
from atrialab.io._source import Channel, Source, side_by_side
from atrialab.io._text import decoded
from atrialab.record import FloatArray

_PARSERS = {
    "DICOM": ("dicom_waveform", "DICOMWaveformParser"),
    "SCP-ECG": ("scp_ecg", "SCPECGParser"),
    "HL7 aECG": ("hl7_aecg", "HL7aECGParser"),
    "GE MUSE": ("ge_muse_xml", "GEMuseXMLParser"),
    "Philips": ("sierra_xml", "SierraXMLParser"),
}
_FORMATS_BY_ROOT = {"AnnotatedECG": "HL7 aECG", "RestingECG": "GE MUSE", "restingecgdata": "Philips"}
_NOTES_BY_WARNING = {
    r"CRC": "a checksum in it is wrong, so it was edited or is damaged",
    r"rhythm series.*only the first|Additional rhythm|additional multiplex": (
        "it holds more than one strip of rhythm, and only the first is read"
    ),
    r"\(rhythm\).*was not applied": "it gives its leads an offset, which is not applied",
}


def open_xml(path: Path) -> Source:
    # A file that was saved again may declare an encoding that it no longer has, or one that expat lacks.
    text = re.sub(r"^\s*<\?xml[^>]*>", "", decoded(path.read_bytes()))
    root = re.search(rf"<(?:[\w.-]+:)?({'|'.join(_FORMATS_BY_ROOT)})[\s>]", text)
    if root is None:
        raise InputError(
            "it is not an HL7 aECG, GE MUSE or Philips XML file; export it as one, or as a table"
        )
    return _open_copy(path, text.encode(), _FORMATS_BY_ROOT[root[1]])


def open_scp(path: Path) -> Source:
    if not (copies := renumbered(path.read_bytes())):
        return open_vendor(path, "SCP-ECG")
    with suppress(InputError):
        return _open_copy(path, copies[0], "SCP-ECG")
    return _open_copy(path, copies[1], "SCP-ECG")


def _open_copy(path: Path, content: bytes, form: str) -> Source:
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, path.name)).write_bytes(content)
        try:
            return open_vendor(copy, form)
        except InputError as error:
            raise InputError(re.sub(rf"{re.escape(folder)}[\\/]?", "", str(error))) from None


def open_vendor(path: Path, form: str) -> Source:
    module, name = _PARSERS[form]
    with needing("vendor", form, "ecgdatakit", "pydicom"):
        library = import_module("ecgdatakit")
        parser = getattr(import_module(f"ecgdatakit.parsing.parsers.{module}"), name)
        if form == "DICOM":
            import_module("pydicom")
    with parsing(f"an ECG in {form}'s format", library.ECGDataKitError) as caught:
        try:
            record = parser().parse(path)
        except library.UnsupportedFormatError as error:
            raise InputError(f"{error}; export it in another format") from None
        except library.ECGDataKitError as error:
            # One that wraps another repeats that one's text, which may be any field's value.
            if form == "DICOM" and error.__cause__:
                raise error.__cause__ from None
            raise
        if not record.leads:
            raise InputError("it holds no strip of rhythm, at most a median beat; export the whole ECG")
        fs = _exact_rate(record)
        values = [lead.samples * lead.resolution + lead.offset for lead in record.leads]
    # SCP-ECG's leads may have been recorded in groups, one after another.
    firsts = [int(lead.annotations.get("start_sample", 1)) for lead in record.leads]
    delays = [first - min(firsts) for first in firsts]
    channels = [
        Channel(lead.label, lead.resolution_unit, fs, delay + len(lead.samples), 1 / (lead.resolution or 1))
        for lead, delay in zip(record.leads, delays, strict=True)
    ]
    fetch = side_by_side([partial(_delayed, *pair) for pair in zip(values, delays, strict=True)])
    notes = _notes(str(warning.message) for warning in caught)
    return Source(channels, fetch, notes=notes + _calibration_pulse(values, fs))


def _exact_rate(record: Any) -> float:
    """The library rounds every rate to whole hertz."""
    whole, details = record.leads[0].sampling_rate, record.raw_metadata
    for group in details.get("multiplex_groups", ()):
        if (round(group["sampling_frequency"]), group["samples"]) == (whole, len(record.leads[0].samples)):
            return float(group["sampling_frequency"])
    exact = details.get("rhythm_time", {}).get("sampling_rate_exact", whole)
    microseconds = details.get("rhythm_sample_interval_us") or 1e6 / exact
    # No whole number of microseconds gives 360 Hz, for one.
    return float(whole if abs(1e6 / whole - microseconds) <= 0.5 else 1e6 / microseconds)


def _delayed(values: FloatArray, delay: int, part: slice) -> FloatArray:
    before = np.full(max(0, min(delay, part.stop) - part.start), np.nan)
    return np.concatenate([before, values[max(0, part.start - delay) : max(0, part.stop - delay)]])


def _notes(messages: Iterable[str]) -> list[str]:
    text = "\n".join(messages)
    return [note for pattern, note in _NOTES_BY_WARNING.items() if re.search(pattern, text)]


def _calibration_pulse(leads: list[FloatArray], fs: float) -> list[str]:
    """Philips carts end every lead with the same square pulse, which no heart makes."""
    if len(leads) < 3 or len({len(lead) for lead in leads}) > 1:
        return []
    differing = np.flatnonzero(np.ptp(leads, axis=0))
    end = differing[-1] + 1 if len(differing) else 0
    if len(leads[0]) - end < 0.1 * fs or len(np.unique(leads[0][end:])) != 2:
        return []
    return [f"it ends with a calibration pulse; --end {end / fs:g} (end= in Python) leaves that out"]
