"""The text export of Bard's (Boston Scientific's) LabSystem Pro: [Header], a part a channel, and [Data]."""

import re
from collections.abc import Iterator

from atrialab.io._exports._parts import described, field, header_and_rows, in_the_ep_lab, number_in, numbers
from atrialab.io._faults import require_size
from atrialab.io._source import Source

# A channel's range is the value of this step.
_FULL_SCALE = 32768


def from_text(lines: Iterator[str]) -> Source:
    header, rows = header_and_rows(lines)
    common, *parts = (part.split("\n") for part in re.split(r"(?i)Channel #", "\n".join(header)))
    channels = []
    for part in parts:
        # Every row has every channel, so all share the file's rate.
        fs = number_in(field(common, "Sample Rate") or field(part, "Sample rate"))
        size = number_in(span := field(part, "Range"))
        unit, steps = (re.sub(r"^[\W\d]+", "", span), _FULL_SCALE / size) if size else ("", 1)
        channels.append(in_the_ep_lab(field(part, "Label"), unit, fs, steps))
    stored = numbers(rows, len(header), "," if len(channels) == 1 else None, len(channels))
    claimed = number_in(field(common, "Samples per channel")) or 0
    require_size(int(claimed), stored.channels[0].n_samples, "samples")
    return described(stored, channels)
