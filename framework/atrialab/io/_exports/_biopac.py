"""The text and MATLAB exports of Biopac's AcqKnowledge and Student Lab.

The text gives the interval, the number of channels, a line each for their labels and units, headings such as
"min CH1 CH2", and a row with each channel's number of samples.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from atrialab.errors import InputError
from atrialab.io._exports._parts import bare, described, number_in, numbers, texts, values
from atrialab.io._source import Channel, Source, side_by_side
from atrialab.io._units import seconds_per
from atrialab.io._variables import Matrix, Variables
from atrialab.record import FloatArray

_MOST_HEADER_LINES = 1000
_HEADINGS = re.compile(r"(?i)([^\W\d]+\W+)?CH\d+(\W+CH\d+)*")
_COUNTS = re.compile(r"(?i)\d{2,}( samples)?([\s,;]+\d+( samples)?)*")


def from_text(lines: Iterator[str]) -> Source:
    head = list(islice(lines, _MOST_HEADER_LINES))
    top = [bare(line) for line in head]
    at = next(at for at, line in enumerate(top) if "sec/sample" in line.lower())
    unit = re.search(r"(?i)[^\W\d]*sec(?=/sample)", top[at])
    fs = _rate(number_in(top[at]), unit[0] if unit else "")
    at = _filled(top, at + 1)
    count = int(number_in(top[at]) or 0)
    first, end = at + 1, at + 1 + 2 * count
    headings = next((at for at in range(end, len(top)) if _HEADINGS.fullmatch(top[at])), None)
    # A channel without a unit has an empty line.
    pairs = [line for line in top[first : headings or end] if line]
    pairs = pairs if len(pairs) == 2 * count else top[first:end]
    if not count or len(pairs) < 2 * count:
        raise InputError("its header lacks the label and unit of a channel; export it again")
    body, lengths = _filled(top, headings + 1) if headings else end, []
    if headings and _COUNTS.fullmatch(top[body]) and len(found := re.findall(r"\d+", top[body])) == count:
        body, lengths = body + 1, [int(length) for length in found]
    stored = numbers(chain(head[body:], lines), body)
    if len(stored.channels) == count + 1:
        stored = stored.only(range(1, count + 1))
    labelled = zip(pairs[::2], pairs[1::2], strict=True)
    source = described(stored, [Channel(name, unit, fs, 0) for name, unit in labelled])
    held = source.channels[0].n_samples
    if max(lengths, default=0) > held:
        note = (
            f"its header counts {max(lengths):,} samples, but it holds {held:,}: it is a part, or truncated"
        )
        return replace(source, notes=[*source.notes, note])
    return _at_own_rates(source, lengths) if len(set(lengths)) > 1 else source


def from_variables(variables: Variables) -> Source | None:
    data, interval = variables.get("data"), values(variables, "isi").ravel()
    if not isinstance(data, Matrix) or len(interval) != 1:
        return None
    fs, vectors = _rate(interval[0], texts(variables, "isi_units", 1)[0]), data.vectors()
    labelled = zip(*(texts(variables, key, len(vectors)) for key in ("labels", "units")), strict=True)
    return Source([Channel(name, unit, fs, data.length) for name, unit in labelled], side_by_side(vectors))


def _rate(interval: float | None, unit: str) -> float | None:
    seconds = (interval or 0) * (seconds_per(unit) or 0)
    # 300 Hz is written as 3.33333 msec/sample.
    return float(f"{1 / seconds:.6g}") if seconds > 0 else None


def _filled(lines: Sequence[str], start: int) -> int:
    return next((at for at in range(start, len(lines)) if lines[at]), len(lines) - 1)


def _at_own_rates(source: Source, lengths: Sequence[int]) -> Source:
    """A slower channel is repeated in every row, or has empty cells between its samples or after them."""
    channels, strides = list(source.channels), [1] * len(lengths)
    for column, (channel, length) in enumerate(zip(source.channels, lengths, strict=True)):
        ratio, rows = round(max(lengths) / max(length, 1)), channel.n_samples
        if ratio > 1 and channel.fs and 1 < length < rows:
            spread = np.isnan(source.fetch([column], 1, 2)).all()
            if spread or np.isnan(source.fetch([column], rows - 1, rows)).all():
                strides[column] = ratio if spread else 1
                length = min(length, -(-rows // strides[column]))
                channels[column] = replace(channel, fs=channel.fs / ratio, n_samples=length)

    def fetch(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        parts = [
            source.fetch([column], start * strides[column], (stop - 1) * strides[column] + 1)[
                :: strides[column]
            ]
            for column in columns
        ]
        return np.hstack(parts)

    return replace(source, channels=channels, fetch=fetch)
