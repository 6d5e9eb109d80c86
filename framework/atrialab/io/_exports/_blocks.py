"""Puts the blocks of a recording that was stopped and started again on one axis of time."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from atrialab.errors import InputError
from atrialab.io._channels import listed
from atrialab.io._source import Channel, Source
from atrialab.io._units import millivolts_per
from atrialab.record import FloatArray

_LONGEST_PAUSE_SECONDS = 600
_STAND_IN_PAUSE_SECONDS = 2


@dataclass(frozen=True)
class Block:
    """`start` is in seconds on any clock, or NaN."""

    source: Source
    start: float

    @property
    def seconds(self) -> float:
        return max((each.n_samples / each.fs for each in self.source.channels if each.fs), default=0)

    def columns(self) -> dict[tuple[str, int], int]:
        """By each channel's name, and its number among those of that name."""
        seen: Counter[str] = Counter()
        found = {}
        for column, channel in enumerate(self.source.channels):
            seen[channel.name] += 1
            if channel.n_samples:
                found[channel.name, seen[channel.name]] = column
        return found


def joined(blocks: Sequence[Block]) -> Source:
    """Pauses become missing samples. The longest block sets each channel's rate and unit."""
    if not blocks:
        raise InputError("it holds no samples")
    if len(blocks) == 1:
        return blocks[0].source
    channels: dict[tuple[str, int], Channel] = {}
    odd = []
    for number, block in sorted(enumerate(blocks, 1), key=lambda pair: -pair[1].seconds):
        own = {key: block.source.channels[column] for key, column in block.columns().items()}
        if block.seconds and all(channels.get(key, each).fs == each.fs for key, each in own.items()):
            channels |= {key: each for key, each in own.items() if key not in channels}
        else:
            odd.append(number)
    kept = [block for number, block in enumerate(blocks, 1) if number not in odd]
    if not kept:
        raise InputError("its blocks give no rate; export it again with its header")
    starts, notes = _placed(kept)
    if odd:
        numbers = listed([str(number) for number in sorted(odd)])
        notes.append(
            f"block(s) {numbers} are empty or have another rate, and are left out; export them apart"
        )
    keys, places, end = list(channels), [block.columns() for block in kept], starts[-1] + kept[-1].seconds

    def fetch(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        signal = np.full((stop - start, len(columns)), np.nan)
        for at, key in enumerate(keys[column] for column in columns):
            for block, seconds, place in zip(kept, starts, places, strict=True):
                if key not in place:
                    continue
                own = block.source.channels[place[key]]
                first = round(seconds * (own.fs or 0))
                if (begin := max(start, first)) < (until := min(stop, first + own.n_samples)):
                    scale = (millivolts_per(own.unit) or 1) / (millivolts_per(channels[key].unit) or 1)
                    part = block.source.fetch([place[key]], begin - first, until - first)
                    signal[begin - start : until - start, at] = scale * part[:, 0]
        return signal

    whole = [replace(each, n_samples=round(end * (each.fs or 0))) for each in channels.values()]
    return Source(whole, fetch, notes=[*(note for block in kept for note in block.source.notes), *notes])


def _placed(blocks: Sequence[Block]) -> tuple[list[float], list[str]]:
    starts, shortened = [0.0], False
    for earlier, later in pairwise(blocks):
        pause = later.start - earlier.start - earlier.seconds
        if math.isnan(pause) or not -0.01 < pause <= _LONGEST_PAUSE_SECONDS:
            pause, shortened = _STAND_IN_PAUSE_SECONDS, True
        starts.append(starts[-1] + earlier.seconds + max(0, pause))
    note = (
        f"it has {len(blocks)} blocks, which begin at {listed([f'{start:g}' for start in starts])} s; the "
        "pauses between them are read as missing samples"
    )
    note += shortened * (
        f", and one that is unknown or over {_LONGEST_PAUSE_SECONDS} s as {_STAND_IN_PAUSE_SECONDS} s"
    )
    return starts, [note] * (len(blocks) > 1)
