"""Files that no reader opens, and what to tell their owner."""

import re
from pathlib import Path

from atrialab.io._faults import NotARecording
from atrialab.io._text import decoded, is_text

_PAPERS = re.compile(
    r"(licen[cs]e|copying|readme|notice|changes|changelog|citation|(sha|md)\d+sums|annotators|dataset_description)"
    r"(\.(txt|md|rst|json|cff))?|records(-[\w-]+)?",
    re.IGNORECASE,
)
_ANNOTATORS = (".atr", ".qrs", ".ari", ".ecgpuwave", ".pwave", ".q1c", ".q2c", ".qt1", ".pu0", ".pu1")


def refuse_companion(path: Path, start: bytes) -> None:
    """Raise NotARecording for a file that only accompanies recordings. `start` is its first bytes."""
    if _PAPERS.fullmatch(path.name):
        raise NotARecording("it is a licence, a list or a description, not a recording; name a recording")
    if not is_text(start) or b"\0" in start[-2:]:
        if _holds_annotations(path):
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


def _holds_annotations(path: Path) -> bool:
    """An annotation file is made of pairs of bytes, and its last pair is zero."""
    size = path.stat().st_size
    if size % 2 or not (path.suffix.lower() in _ANNOTATORS or path.with_suffix(".hea").is_file()):
        return False
    with path.open("rb") as file:
        file.seek(size - 2)
        return file.read() == b"\0\0" and path.suffix.lower() not in (".dat", ".hea")
