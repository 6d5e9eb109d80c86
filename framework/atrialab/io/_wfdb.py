"""WFDB records, of one segment or many."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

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
        signal = np.full(((last - first) * per_frame, len(columns)), np.nan)
        for number in range(bisect_right(starts, first) - 1, bisect_right(starts, last - 1)):
            begin, end = max(first, starts[number]), min(last, starts[number + 1])
            part = signal[(begin - first) * per_frame : (end - first) * per_frame]
            _fill(part, segments[number], layout, columns, begin - starts[number], end - starts[number])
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


def _fill(
    out: FloatArray, segment: _Segment, layout: Sequence[Signal], columns: Sequence[int], begin: int, end: int
) -> None:
    """Write the segment's frames from `begin` to `end` into `out`, in each channel's unit."""
    present = {at: column for at, column in enumerate(columns) if column in segment.places}
    if segment.header is None or not present or begin == end:
        return
    signals, wanted = segment.header.signals, [segment.places[column] for column in present.values()]
    stored = stored_steps(segment.header, segment.frames, wanted, begin, end)
    for (at, column), place, steps in zip(present.items(), wanted, stored, strict=True):
        signal = signals[place]
        conversion = (millivolts_per(layout[column].unit) or 1) / (millivolts_per(signal.unit) or 1)
        values = steps - np.float64(signal.baseline)
        values /= (signal.gain or _DEFAULT_GAIN) * conversion
        if (invalid := invalid_value(signal.format)) is not None:
            values[steps == invalid] = np.nan
        out[:, at] = values
