"""Where each QRS complex begins."""

import numpy as np

from atrialab.dsp import Beats
from atrialab.record import FloatArray, Record

# All in seconds: the stretch around a beat's middle, the span of a slope, and the lull before a QRS.
_BEFORE, _AFTER = 0.16, 0.06
_SLOPE = 0.008
_LULL = 0.016
# Of the way from the calmest slope before the complex to the steepest inside it.
_CALM_SHARE = 0.05
_MOST_AVERAGED = 60


def qrs_onsets(record: Record, beats: Beats) -> FloatArray:
    """The end of the last lull, in all leads together, before the average complex of each beat's shape."""
    fs = record.fs
    lags = np.arange(-round(_BEFORE * fs), round(_AFTER * fs) + 1)
    reach, lull = max(1, round(_SLOPE * fs)), max(1, round(_LULL * fs))
    onsets = np.array(beats.times)
    for group in np.unique(beats.groups):
        members = beats.groups == group
        times = beats.times[members]
        centres = np.rint(times[:: len(times) // _MOST_AVERAGED + 1] * fs).astype(np.intp)
        average = record.signal.take(centres[:, None] + lags, axis=0, mode="clip").mean(axis=0)
        slopes = np.linalg.norm(average[reach:] - average[:-reach], axis=1)
        steepest = max(int(slopes.argmax()), lull)
        unrest = np.lib.stride_tricks.sliding_window_view(slopes[:steepest], lull).max(axis=1)
        calm = unrest <= unrest.min() + _CALM_SHARE * (slopes.max() - unrest.min())
        onsets[members] += (lags[0] + np.flatnonzero(calm)[-1] + lull - 1 + reach / 2) / fs
    return onsets
