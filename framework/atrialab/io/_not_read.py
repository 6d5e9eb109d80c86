"""Files that no reader opens, and what to tell their owner."""

import re
from pathlib import Path

from atrialab.errors import InputError
from atrialab.io._faults import NotARecording
from atrialab.io._text import decoded, is_text

_PAPERS = re.compile(
    r"(licen[cs]e|copying|readme|notice|changes|changelog|citation|(sha|md)\d+sums|annotators|dataset_description)"
    r"(\.(txt|md|rst|json|cff))?|records(-[\w-]+)?"
    r"|(participants|sub-.*_(events|physioevents|channels|electrodes|scans|sessions))\.tsv(\.gz)?",
    re.IGNORECASE,
)
_ANNOTATORS = (".atr", ".qrs", ".ari", ".ecgpuwave", ".pwave", ".q1c", ".q2c", ".qt1", ".pu0", ".pu1")
_LAST_MARK, _SKIP, _NOTE = 49, 59, 63
# What it is, its endings, how it begins, and the way out.
_UNREAD = (
    (
        "a Biopac AcqKnowledge file",
        (".acq",),
        None,
        "save it there as MATLAB (.mat), or as text with its header",
    ),
    (
        "a LabChart document",
        (".adicht", ".adidat"),
        None,
        "export it there as MATLAB (.mat), or as text with its block header",
    ),
    (
        "an AliveCor Kardia file (ATC)",
        (".atc",),
        rb"ALIVE\0\0\0",
        "convert it to EDF, as with the tool atc2edf",
    ),
    (
        "an MFER file",
        (".mwf", ".mfer"),
        rb"@.MFR ",
        "export it from its viewer as CSV, or convert it to EDF, as with BioSig's save2gdf",
    ),
    (
        "GE CardioSoft's XML",
        (),
        rb"[^<]{0,9}(<[?!][^>]*>\s*)*<CardiologyXML",
        "export it there as a DICOM waveform, or from MUSE as XML",
    ),
    (
        "the index of an Apple Health export",
        (),
        rb"[^<]{0,9}<\?xml[^>]*>\s*<!DOCTYPE HealthData",
        "name a .csv file in the folder electrocardiograms beside it",
    ),
    (
        "a PDF or an image",
        (),
        rb"%PDF-|\x89PNG|\xff\xd8\xff[\xe0\xe1]",
        "export the samples themselves, as a table or as EDF",
    ),
)


def refuse_unread_format(path: Path, start: bytes) -> None:
    """Say how to export a recording whose format is known but not read."""
    ending, is_binary = path.suffix.lower(), not is_text(start)
    content = start if is_binary else decoded(start).encode()
    is_table = not is_binary and start.count(b"\n") > 20
    for what, endings, signature, way_out in _UNREAD:
        if (ending in endings and not is_table) or (signature and re.match(signature, content, re.DOTALL)):
            raise InputError(f"it is {what}, which Atrialab does not read; {way_out}")
    if ending == ".bin" and path.with_suffix(".inf").is_file():
        raise InputError("it is CardioLab's binary export, which Atrialab does not read; export it as text")


def refuse_companion(path: Path, start: bytes) -> None:
    """Raise NotARecording for a file that only accompanies recordings. `start` is its first bytes."""
    if _PAPERS.fullmatch(path.name):
        raise NotARecording("it is a licence, a list or a description, not a recording; name a recording")
    if not is_text(start) or b"\0" in start[-2:]:
        if _holds_annotations(path, start):
            raise NotARecording(
                f"it is a WFDB annotation file, not a recording; name the record's header, {path.stem}.hea"
            )
    elif path.suffix.lower() == ".json" and re.match(r"\s*[{\[]", text := decoded(start)):
        if "SamplingFrequency" in text or path.stem.endswith("_physio"):
            raise NotARecording(
                f"it is the BIDS side file of a recording; name the samples, such as {path.stem}.tsv.gz"
            )
    elif path.suffix.lower() == ".inf" and "Channel" in decoded(start):
        raise NotARecording(f"it is the side file of a CardioLab export; name the samples, {path.stem}.txt")


def _holds_annotations(path: Path, start: bytes) -> bool:
    """An annotation file is made of pairs of bytes, and its last pair is zero. It may have any ending."""
    size, ending = path.stat().st_size, path.suffix.lower()
    if size % 2 or ending in (".dat", ".hea"):
        return False
    with path.open("rb") as file:
        file.seek(size - 2)
        if file.read() != b"\0\0":
            return False
    return ending in _ANNOTATORS or path.with_suffix(".hea").is_file() or _are_annotations(start[: size - 2])


def _are_annotations(start: bytes) -> bool:
    """After annot(5) of the WFDB Applications Guide: each pair has six bits of code, and ten of time."""
    at = marks = 0
    while at + 1 < len(start):
        code, value = divmod(int.from_bytes(start[at : at + 2], "little"), 1024)
        if code == value == 0 or _LAST_MARK < code < _SKIP:
            return False
        marks += 0 < code <= _LAST_MARK
        at += 2 + {_SKIP: 4, _NOTE: value + value % 2}.get(code, 0)
    # Small samples of a signal have the codes 0 and 63.
    return marks > max(2, len(start) / 40)
