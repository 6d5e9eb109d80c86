"""The OpenBCI GUI's recordings: a counter, the EXG channels in microvolts, and then other columns.

Before version 5 the columns have no headings.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from atrialab.io._channels import CHOOSE
from atrialab.io._exports._parts import (
    bare,
    described,
    field,
    header_and_rows,
    number_in,
    numbers,
    with_lost_packets,
)
from atrialab.io._source import Channel, Source

_CHANNELS_OF_A_BOARD = (16, 8, 4)


def from_text(lines: Iterator[str]) -> Source:
    header, rows = header_and_rows(lines)
    last = next(line for line in map(bare, reversed(header)) if line)
    names = [] if last.startswith("%") else [name.strip() for name in re.split(r"[,;\t]", last)]
    # The older versions may write decimal commas, but always a space after a separator.
    stored = numbers(rows if names else (row.replace(", ", "\t") for row in rows), len(header))
    width, fs = len(stored.channels), number_in(field(header, "Sample Rate"))
    if not names:
        numeric = sum(channel.n_samples > 0 for channel in stored.channels)
        fitting = next((count for count in _CHANNELS_OF_A_BOARD if count < numeric), numeric - 1)
        count = min(int(number_in(field(header, "Number of channels")) or fitting), width - 1)
        names = ["Sample Index", *(f"EXG Channel {number}" for number in range(count))]
    # Some versions have more headings than columns, and some fewer.
    names = (names + [""] * width)[:width]
    exg = [name.upper().startswith(("EXG", "EEG")) for name in names]
    channels = [
        Channel(name, "µV" * (is_exg or not any(exg)), fs, 0, is_ecg=is_exg if any(exg) else None)
        for name, is_exg in zip(names, exg, strict=True)
    ]
    source = with_lost_packets(described(stored, channels), 0)
    return replace(source, guess=f"it does not say which EXG channels hold an ECG, so all are read; {CHOOSE}")
