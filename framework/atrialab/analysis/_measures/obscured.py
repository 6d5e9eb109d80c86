"""Long intervals between beats that are no pauses, since something as large as a QRS goes on in them."""

import numpy as np
from numpy.typing import NDArray

from atrialab.analysis._spans import touching
from atrialab.record import FloatArray, Marks, Record

# In seconds. A shorter interval is too brief to judge between its T wave and its next P wave.
_SHORTEST_INTERVAL = 1.5
_WINDOW = 0.25
# Of the usual QRS's size. The true pauses of MIT-BIH stay under 0.2, but flutter waves may be larger.
_RESTLESS, _RESTLESS_WITH_F_WAVES = 1 / 3, 2 / 3
_MOST_SIZED = 100


def find_obscured(record: Record, beats: NDArray[np.void], fast: Marks) -> Marks:
    """Where noise or ventricular flutter has hidden the beats. `fast` is atrial fibrillation and flutter."""
    long = np.flatnonzero(np.diff(beats["time"]) >= _SHORTEST_INTERVAL)
    if not len(long):
        return ()
    usual = _size(record, beats["time"][:: len(beats) // _MOST_SIZED + 1] - _WINDOW / 2)
    starts, ends = beats["t_end"][long], beats["onset"][long + 1]
    limits = usual * np.where(touching(starts, ends, fast), _RESTLESS_WITH_F_WAVES, _RESTLESS)
    return tuple(
        (start, end)
        for start, end, limit in zip(starts.tolist(), ends.tolist(), limits, strict=True)
        if _size(record, np.arange(start, end - _WINDOW, _WINDOW)) > limit
    )


def _size(record: Record, starts: FloatArray) -> float:
    """The median, over windows, of the peak-to-peak amplitude in all leads together."""
    samples = np.rint(starts * record.fs).astype(np.intp)[:, None] + np.arange(round(_WINDOW * record.fs))
    sizes = np.linalg.norm(np.ptp(record.signal.take(samples, axis=0, mode="clip"), axis=1), axis=1)
    return float(np.sort(sizes)[(len(sizes) - 1) // 2]) if len(sizes) else 0.0
