"""WFDB records, of one segment or many."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atrialab.errors import InputError
from atrialab.io._source import Channel, Source
from atrialab.io._units import millivolts_per
from atrialab.io._wfdb_header import NULL, Header, Signal, read_header
from atrialab.io._wfdb_samples import frames_held, invalid_value, stored_steps
from atrialab.record import FloatArray

_DEFAULT_GAIN = 200.0


@dataclass(frozen=True)
class _Segment:
    """A stretch of frames, and for each of the record's channels the signal that holds it there."""

    frames: int
    header: Header | None
    places: dict[int, int]


def open_wfdb(path: Path) -> Source:
    if "::" in str(path.absolute()):
        # wfdb opens files through fsspec, to which this is a chain of file systems, remote ones included.
        raise InputError("the wfdb package cannot open a path that holds '::'; rename the file or its folder")
    top = read_header(path)
    headers = [read_header(_existing(part, top)) for part in top.parts()] if top.segments else [top]
    layout = headers[0].signals if headers else ()
    segments = _segments(top, headers) if top.segments else [_whole(top)]
    starts = [0, *accumulate(segment.frames for segment in segments)]
    if top.frames is not None and top.frames != starts[-1]:
        raise InputError(f"it claims {top.frames:,} samples but its segments hold {starts[-1]:,}; mend it")

    def fetch(columns: Sequence[int], start: int, stop: int) -> FloatArray:
        per_frame = layout[columns[0]].per_frame
        first, last = start // per_frame, -(-stop // per_frame)
        parts = []
        for number in range(bisect_right(starts, first) - 1, bisect_right(starts, last - 1)):
            begin, end = max(first, starts[number]), min(last, starts[number + 1])
            parts.append(
                _part(segments[number], layout, columns, begin - starts[number], end - starts[number])
            )
        signal = parts[0] if len(parts) == 1 else np.vstack([np.empty((0, len(columns))), *parts])
        return signal[start - first * per_frame : stop - first * per_frame]

    channels = [
        Channel(
            signal.name,
            signal.unit,
            top.fs and top.fs * signal.per_frame,
            starts[-1] * signal.per_frame,
            signal.gain or _DEFAULT_GAIN,
            per_frame=signal.per_frame,
        )
        for signal in layout
    ]
    files = [file for header in headers for file in (header.path, *header.parts())]
    uncalibrated = any(
        signal.gain == 0 and signal.file != NULL for header in headers for signal in header.signals
    )
    note = "its header marks signals as uncalibrated, so WFDB's default gain of 200/mV stands in for theirs"
    return Source(channels, fetch, files, [note] * uncalibrated)


def _whole(header: Header) -> _Segment:
    return _Segment(_frames(header), header, {place: place for place in range(len(header.signals))})


def _segments(top: Header, headers: Sequence[Header]) -> list[_Segment]:
    by_path = {header.path: header for header in headers}
    # A first segment of no length only lists the signals; the others then hold any of them, found by name.
    by_name = top.segments[0][1] == 0
    segments = []
    for name, frames in top.segments:
        if name == NULL or frames == 0:
            segments.append(_Segment(frames, None, {}))
            continue
        header, layout = by_path[top.path.parent / f"{name}.hea"], headers[0].signals
        whole, names = _whole(header), [signal.name for signal in header.signals]
        places = {c: names.index(s.name) for c, s in enumerate(layout) if s.name in names}
        if not by_name:
            places = whole.places
        if (
            whole.frames < frames
            or header.fs != top.fs
            or (not by_name and len(names) != len(layout))
            or any(header.signals[place].per_frame != layout[c].per_frame for c, place in places.items())
        ):
            raise InputError(
                f"its segment {name} differs from it in length, rate or signals; get a fresh copy"
            )
        segments.append(_Segment(frames, header, places))
    return segments


def _existing(file: Path, header: Header) -> Path:
    if not file.is_file():
        raise InputError(f"{header.path.name} needs the file {file.name}, which is missing; put it beside it")
    return file


def _frames(header: Header) -> int:
    """The number of frames, once each signal file is seen to hold them."""
    held = {file: frames_held(_existing(file, header), header) for file in header.parts()}
    frames = header.frames or min(held.values(), default=0)
    for file, count in held.items():
        if count < frames:
            raise InputError(
                f"{header.path.name} claims {frames:,} samples, but {file.name} holds only {count:,}: "
                "the file is truncated or the header is wrong; get a fresh copy"
            )
    if any(signal.skew > frames or signal.file == NULL for signal in header.signals):
        raise InputError(f"{header.path.name} has a signal with no file, or skewed past its end; mend it")
    return frames


def _part(
    segment: _Segment, layout: Sequence[Signal], columns: Sequence[int], begin: int, end: int
) -> FloatArray:
    """The segment's frames from `begin` to `end`, in each channel's unit. What it lacks is missing."""
    present = {at: column for at, column in enumerate(columns) if column in segment.places}
    shape = (end - begin) * layout[columns[0]].per_frame, len(columns)
    if segment.header is None or not present or begin == end:
        return np.full(shape, np.nan)
    wanted = [segment.places[column] for column in present.values()]
    steps = stored_steps(segment.header, segment.frames, wanted, begin, end)
    scales = [
        _scale(segment.header.signals[place], layout[column].unit)
        for place, column in zip(wanted, present.values(), strict=True)
    ]
    if len(present) == len(columns) and len(set(scales)) == 1:
        return _physical(steps, *scales[0])
    # NumPy is slow to broadcast along a short axis.
    part = np.full(shape, np.nan)
    for at, own, scale in zip(present, steps.T, scales, strict=True):
        part[:, at] = _physical(own, *scale)
    return part


def _scale(signal: Signal, unit: str) -> tuple[int, float, int | None]:
    """The baseline, the steps a `unit`, and the mark of a missing sample."""
    conversion = (millivolts_per(unit) or 1) / (millivolts_per(signal.unit) or 1)
    return signal.baseline, (signal.gain or _DEFAULT_GAIN) * conversion, invalid_value(signal.format)


def _physical(steps: NDArray[Any], baseline: int, gain: float, invalid: int | None) -> FloatArray:
    values = steps.astype(np.float64)
    if baseline:
        values -= np.float64(baseline)
    values /= gain
    if invalid is not None and steps.min() <= invalid:
        values[steps == invalid] = np.nan
    return values
