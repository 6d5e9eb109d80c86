"""The text export of GE's CardioLab (Prucka): bare millivolts, and an .inf file that describes them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from atrialab.io._exports._parts import bare, described, field, in_the_ep_lab, number_in, numbers
from atrialab.io._faults import require_size
from atrialab.io._source import Source
from atrialab.io._text import decoded
from atrialab.io._units import millivolts_per


def fits(side: Path) -> bool:
    return bool(field(_lines(side), "Number of Channels?"))


def from_text(lines: Iterator[str], side: Path) -> Source:
    header = _lines(side)
    fs = number_in(field(header, "Data Sampling Rate"))
    # "mmHg for pressure and mV for all others"
    unit = next(filter(millivolts_per, field(header, "Units").split()), "mV")
    listed = (re.fullmatch(r"\d+(?:\s+([^=]*))?", bare(line)) for line in header)
    channels = [in_the_ep_lab(found[1] or "", unit, fs) for found in listed if found]
    stored = numbers(lines, 0)
    claimed = number_in(field(header, "Points for Each Channel")) or 0
    require_size(int(claimed), stored.channels[0].n_samples, "samples")
    return replace(described(stored, channels), more_files=[side])


def _lines(side: Path) -> list[str]:
    with side.open("rb") as file:
        return decoded(file.read(1 << 16)).splitlines()
