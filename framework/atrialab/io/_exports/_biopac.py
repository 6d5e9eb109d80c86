"""The text and MATLAB exports of Biopac's AcqKnowledge and Student Lab.

The text gives the interval, the number of channels, a line each for their labels and units, headings such as
"min CH1 CH2", and a row with each channel's number of samples. Its words may be in any language.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, dropwhile, islice

import numpy as np

from atrialab.errors import InputError
from atrialab.io._exports._parts import bare, described, is_row, number_in, numbers, rate_from, texts, values
from atrialab.io._source import Channel, Source, side_by_side
from atrialab.io._variables import Matrix, Variables
from atrialab.record import FloatArray

_MOST_HEADER_LINES = 1000
_HEADINGS = re.compile(r"(?i)([^\W\d]+\W+)?CH\d+(\W+CH\d+)*")
_INTERVAL = re.compile(r"\d[-\d.,eE]* *[^\W\d]+ ?/ ?[^\W\d]")
_COUNT = r"\d+(\.0)?( ?[^\W\d]+)?"
_COUNTS = re.compile(rf"(?=\d\d){_COUNT}([\s,;]+{_COUNT})*")


def fits(top: Sequence[str]) -> bool:
    """Unlike a table's title, the header has a line for each channel."""
    lines = list(dropwhile(lambda line: not _is_interval(line), filter(None, map(bare, top))))
    count = int(number_in(lines[1]) or 0) if len(lines) > 1 else 0
    return count > 0 and not any(map(is_row, lines[2 : count + 3]))


def from_text(lines: Iterator[str]) -> Source:
    head = list(islice(lines, _MOST_HEADER_LINES))
    top = [bare(line) for line in head]
    at = next(at for at, line in enumerate(top) if _is_interval(line))
    fs = rate_from(top[at])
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
    has_times = bool(headings) and not top[headings or 0].upper().startswith("CH")
    if headings and _COUNTS.fullmatch(top[body]) and len(found := _counts(top[body])) == count:
        body, lengths = body + 1, found
    elif has_times and head[body].startswith(("\t", ",", ";")):
        # The counts, as a spreadsheet rewrote them: they alone have no time.
        body += 1
    stored = numbers(chain(head[body:], lines), body, least=count + has_times)
    if has_times or len(stored.channels) == count + 1:
        stored = stored.only(range(1, len(stored.channels)))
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
    fs, vectors = rate_from(f"{interval[0]:.6g} {texts(variables, 'isi_units', 1)[0] or '?'}"), data.vectors()
    labelled = zip(*(texts(variables, key, len(vectors)) for key in ("labels", "units")), strict=True)
    return Source([Channel(name, unit, fs, data.length) for name, unit in labelled], side_by_side(vectors))


def _is_interval(line: str) -> bool:
    return bool(_INTERVAL.match(line) and rate_from(line))


def _counts(line: str) -> list[int]:
    return [int(count) for count in re.findall(r"(\d+)(?:\.0)?", line)]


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
