"""The stored integers of WFDB's signal files, after signal(5) of the WFDB Applications Guide.

The usual formats are decoded here, since importing the wfdb package takes as long as reading 200 records.
"""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atrialab.errors import InputError
from atrialab.io._faults import parsing, require_size
from atrialab.io._wfdb_header import Header

_DIFFERENCES = "8"
_FLAC = ("508", "516", "524")
_BITS = {"8": 8, "80": 8, "212": 12, "310": 10, "311": 10, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32}
_BITS |= dict(zip(_FLAC, (8, 16, 24), strict=True))
_TYPES = {"16": "<i2", "61": ">i2", "32": "<i4"}


def invalid_value(form: str) -> int | None:
    """What marks a missing sample."""
    return None if form == _DIFFERENCES else -(1 << _BITS[form] - 1)


def frames_held(file: Path, header: Header) -> int:
    names = {name for name in {signal.file for signal in header.signals} if header.path.parent / name == file}
    signals = [signal for signal in header.signals if signal.file in names]
    first = signals[0]
    if first.format not in _BITS or any(signal.format != first.format for signal in signals):
        formats = ", ".join(sorted({signal.format for signal in signals}))
        raise InputError(
            f"{file.name} must have one of WFDB's signal formats, not {formats}; mend the header"
        )
    if first.format in _FLAC:
        with parsing("FLAC"):
            import soundfile

            return max(0, int(soundfile.info(file).frames) - first.offset) // first.per_frame
    size, bits = file.stat().st_size - first.offset, _BITS[first.format]
    # Three samples of 10 bits fill four bytes.
    samples = size * 3 // 4 if bits == 10 else size * 8 // bits
    return max(0, samples) // sum(signal.per_frame for signal in signals)


def stored_steps(header: Header, length: int, wanted: Sequence[int], begin: int, end: int) -> NDArray[Any]:
    """Samples × wanted signals, of the frames from `begin` to `end` out of `length`. They share one rate."""
    signals = header.signals
    if any(signals[place].skew or signals[place].format not in (*_TYPES, "212") for place in wanted):
        return np.column_stack(_through_wfdb(header, length, wanted, begin, end))
    vectors = {}
    for name in {signals[place].file for place in wanted}:
        places = [place for place, signal in enumerate(signals) if signal.file == name]
        *firsts, width = 0, *accumulate(signals[place].per_frame for place in places)
        lead = signals[places[0]]
        steps = _decoded(header.path.parent / name, lead.format, lead.offset, begin * width, end * width)
        frames = steps.reshape(-1, width)
        if places == list(wanted) and width == len(places):
            return frames
        for place, first in zip(places, firsts, strict=True):
            vectors[place] = frames[:, first : first + signals[place].per_frame]
    return np.column_stack([vectors[place].reshape(-1) for place in wanted])


def _decoded(file: Path, form: str, offset: int, start: int, stop: int) -> NDArray[np.signedinteger]:
    if form in _TYPES:
        steps = np.fromfile(file, _TYPES[form], stop - start, offset=offset + start * _BITS[form] // 8)
    else:
        first, pairs = start // 2, (stop + 1) // 2 - start // 2
        packed = np.fromfile(file, np.uint8, 3 * pairs, offset=offset + 3 * first)
        steps = _unpacked(packed)[start % 2 :][: stop - start]
    # The file may have shrunk since it was opened.
    require_size(stop, start + len(steps), "samples")
    return steps


def _unpacked(packed: NDArray[np.uint8]) -> NDArray[np.int16]:
    """In format 212 two samples share three bytes, and the middle one has the high four bits of each."""
    count, high = 2 * len(packed) // 3, packed[1::3].astype(np.int16)
    steps = np.empty(count, np.int16)
    # Shifting to the top and back extends the sign.
    steps[::2] = (high << 12 >> 4) | packed[::3][: len(high)]
    steps[1::2] = (high[: count // 2] >> 4 << 12 >> 4) | packed[2::3]
    return steps


def _through_wfdb(header: Header, length: int, wanted: Sequence[int], begin: int, end: int) -> list[Any]:
    signals = header.signals
    with parsing("a WFDB signal file"):
        from wfdb.io._signal import _rd_segment

        # wfdb's public calls parse the header themselves; this is the function that they then call.
        stored = _rd_segment(
            file_name=[signal.file for signal in signals],
            dir_name=str(header.path.parent.absolute()),
            pn_dir=None,
            fmt=[signal.format for signal in signals],
            n_sig=len(signals),
            sig_len=length,
            byte_offset=[signal.offset for signal in signals],
            samps_per_frame=[signal.per_frame for signal in signals],
            skew=[signal.skew for signal in signals],
            init_value=[signal.first_value for signal in signals],
            # Differences can only be summed from the file's start.
            sampfrom=0 if any(signals[place].format == _DIFFERENCES for place in wanted) else begin,
            sampto=end,
            channels=list(wanted),
            ignore_skew=False,
        )
    return [
        steps[(begin - end) * signals[place].per_frame :] for place, steps in zip(wanted, stored, strict=True)
    ]
