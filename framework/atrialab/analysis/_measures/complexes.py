"""The QRS complexes: where each begins and ends, and where its T wave ends."""

import numpy as np

from atrialab.dsp import Beats, find_beats
from atrialab.record import FloatArray, Marks, Record

# All in seconds: the reach around a beat's middle, the span of a slope, and the lull beside a QRS.
_BEFORE, _STEEPEST_BY, _QRS_BY, _T_WAVE_BY = 0.16, 0.06, 0.16, 0.7
_SLOPE = 0.008
_LULL = 0.016
# Of the way from the calmest slope beside the complex to the steepest inside it.
_CALM_BEFORE, _CALM_AFTER = 0.05, 0.08
_MOST_AVERAGED = 60
# A T wave peaks between these times after the onset of its QRS, for each root of a second of the cycle.
_T_PEAK = (0.2, 0.42)
_T_DESCENT = 0.16
_LONG_GAP = 0.5


def beats_between(record: Record, gaps: Marks) -> Beats:
    """The QRS complexes, found with the gaps cut out: beside a long flat stretch, T waves pass for beats."""
    edges = np.rint(np.reshape(gaps, (-1, 2)) * record.fs).astype(np.intp)
    edges = edges[edges[:, 1] - edges[:, 0] > _LONG_GAP * record.fs]
    pieces = [piece for piece in np.split(record.signal, edges.ravel())[::2] if len(piece)]
    if not len(edges) or not pieces:
        return find_beats(record)
    for place in range(1, len(pieces)):
        pieces[place] = pieces[place] + (pieces[place - 1][-1] - pieces[place][0])
    beats = find_beats(Record._adopt(np.concatenate(pieces), record.fs, record.leads))
    cut = np.append(0, np.diff(edges).cumsum()) / record.fs
    joins = edges[:, 0] / record.fs - cut[:-1]
    return Beats(beats.times + cut[joins.searchsorted(beats.times, "right")], beats.groups)


def complex_bounds(record: Record, beats: Beats) -> FloatArray:
    """Onsets, offsets and T ends as three rows, from the average complex of each shape in all leads."""
    fs = record.fs
    lags = np.arange(-round(_BEFORE * fs), round(_T_WAVE_BY * fs) + 1)
    intervals = np.diff(beats.times)
    cycles = np.append(intervals[:1] if len(intervals) else 1.0, intervals)[: len(beats)].clip(0.3, 1.5)
    bounds = np.tile(beats.times, (3, 1))
    for group in range(beats.groups.max(initial=-1) + 1):
        if not len(members := np.flatnonzero(beats.groups == group)):
            continue
        centres = np.rint(beats.times[members[:: len(members) // _MOST_AVERAGED + 1]] * fs).astype(np.intp)
        average = record.signal.take(centres[:, None] + lags, axis=0, mode="clip").mean(axis=0)
        onset, offset = _qrs_bounds(average, fs)
        cycle = cycles[members].mean()
        repolarisation = (_t_end(average, onset, offset, cycle, fs) - offset) / fs
        bounds[0, members] += (lags[0] + onset) / fs
        bounds[1:, members] += (lags[0] + offset) / fs
        bounds[2, members] += repolarisation * np.cbrt(cycles[members] / cycle)
    return bounds


def _qrs_bounds(average: FloatArray, fs: float) -> tuple[float, float]:
    """The end of the last lull before the steepest slope and the start of the first after it, in samples."""
    reach, lull, middle = max(1, round(_SLOPE * fs)), max(1, round(_LULL * fs)), round(_BEFORE * fs)
    near = average[: middle + round(_QRS_BY * fs) + 1]
    slopes = np.linalg.norm(near[reach:] - near[:-reach], axis=1)
    early = slopes[: middle + round(_STEEPEST_BY * fs) + 1 - reach]
    steepest = max(int(early.argmax()), lull)
    unrest = slopes[np.arange(len(slopes) - lull + 1)[:, None] + np.arange(lull)].max(axis=1)
    before, after = unrest[: steepest - lull + 1], unrest[max(steepest, middle) :]
    onset = np.flatnonzero(before <= before.min() + _CALM_BEFORE * (early.max() - before.min()))[-1]
    offset = np.argmax(after <= after.min() + _CALM_AFTER * max(early.max() - after.min(), 0))
    return float(onset + lull - 1 + reach / 2), float(max(steepest, middle) + offset + reach / 2)


def _t_end(average: FloatArray, onset: float, offset: float, cycle: float, fs: float) -> float:
    """The knee after the T wave's peak: the corner that makes the largest trapezium under the descent."""
    first, last = (round(max(onset + share * np.sqrt(cycle) * fs, offset + 0.04 * fs)) for share in _T_PEAK)
    lifted = average[first:] - average[int(onset)]
    peak = int(np.square(lifted[: last - first + 1]).sum(axis=1).argmax())
    descent = lifted[peak : peak + round(_T_DESCENT * np.sqrt(cycle) * fs) + 1] @ lifted[peak]
    areas = (descent[0] - descent) * (2 * len(descent) - np.arange(len(descent)))
    return float(first + peak + areas.argmax())
