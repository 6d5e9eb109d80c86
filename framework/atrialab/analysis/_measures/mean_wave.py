"""The mean of the usual P waves in each lead."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atrialab.analysis._measures.events import Events
from atrialab.analysis._spans import touching
from atrialab.record import FloatArray, Marks, Record

# In seconds: what is kept on each side of the wave's middle, and how far a wave may move to fit the others.
_REACH = 0.16
_MOST_SHIFT = 0.016
# Waves are compared by their slopes over this time, which a wandering baseline hardly changes.
_SLOPE = 0.016
# Stands in for the bounds of a detector that gives none.
_HALF_WAVE = 0.05
# A wave this many times as unlike the others as most are holds an artefact, or comes from another focus.
_UNLIKE = 2.5
_MOST_AVERAGED = 300
_FEWEST_CLEAR = 3


@dataclass(frozen=True, eq=False)
class MeanWave:
    """The mean of a recording's usual P waves.

    Attributes:
        times: Seconds from the middle of the wave.
        signal: Millivolts, samples × leads, above the straight line from the onset to the offset.
        leads: The leads' names.
        onset: Where the wave begins in the earliest lead, on the axis of `times`; None if the detector
            gives no bounds.
        offset: Where it ends in the latest lead, or None.
        counts: The number of waves that each lead's mean stands for; 0 for a flat or missing lead.
        noise: The standard error of each lead's mean, in millivolts.
    """

    times: FloatArray
    signal: FloatArray
    leads: tuple[str, ...]
    onset: float | None
    offset: float | None
    counts: FloatArray
    noise: FloatArray

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> FloatArray:
        return np.array(self.signal, dtype, copy=copy)

    def __repr__(self) -> str:
        samples, leads = self.signal.shape
        return f"<MeanWave of {self.counts.max():.0f} waves: {samples} samples × {leads} leads>"


def mean_wave(record: Record, waves: Events, breaks: Marks) -> MeanWave | None:
    """From those of `waves` that are usual, or None if there is none."""
    fs, margin = record.fs, _HALF_WAVE + 2 * _MOST_SHIFT
    breaks = (*breaks, (-np.inf, 0.0), (record.duration, np.inf))
    usual = (waves["premature"] != 1) & (waves["in_qrs"] != 1)
    usual &= ~touching(waves["time"] - margin, waves["time"] + margin, breaks)
    # In a tachycardia, all may lie on a T wave.
    clear = usual & (waves["in_t_wave"] != 1)
    usual = clear if clear.sum() >= min(_FEWEST_CLEAR, usual.sum()) else usual
    if not usual.any() or fs * _HALF_WAVE < 2:
        return None
    chosen = waves[usual][:: usual.sum() // _MOST_AVERAGED + 1]
    bounds = np.column_stack([chosen["onset"], chosen["offset"]]) - chosen["time"][:, None]
    has_bounds = bool(np.isfinite(bounds).all())
    first, last = _middle_mean(bounds).clip(-_REACH, _REACH) if has_bounds else (-_HALF_WAVE, _HALF_WAVE)
    peaks = np.rint(chosen["time"] * fs).astype(np.intp)
    shifts, alike = _aligned(record, peaks, round(first * fs), round(last * fs))
    if has_bounds:
        # To the fraction of a sample, the bounds go with the samples that are averaged.
        first, last = _middle_mean((bounds + (chosen["time"] - (peaks + shifts) / fs)[:, None])[alike])
    middle, lags = round((first + last) / 2 * fs), np.arange(-round(_REACH * fs), round(_REACH * fs) + 1)
    first, last = np.clip([first - middle / fs, last - middle / fs], lags[0] / fs, lags[-1] / fs).tolist()
    cut = record.signal.take((peaks + shifts + middle)[alike, None] + lags, axis=0, mode="clip")
    times, mean = lags / fs, cut.mean(axis=0)
    strays = (cut - mean)[:, np.abs(times) <= max(last, _MOST_SHIFT)]
    noise = np.sqrt(strays.var(axis=1).mean(axis=0) / max(len(cut) - 1, 1))
    counts = np.where(np.ptp(mean, axis=0) > 1e-9, round(usual.sum() * alike.mean()), 0.0)
    known = has_bounds and last > first
    onset, offset = (first, last) if known else (None, None)
    mean -= _baseline(times, mean, *((first, last) if known else (-margin, margin)))
    return MeanWave(times, mean, record.leads, onset, offset, counts, noise)


def pooled(means: Sequence[MeanWave]) -> MeanWave | None:
    """One mean of several blocks' means."""
    if len(means) < 2:
        return next(iter(means), None)
    counts = np.array([mean.counts for mean in means])
    shares = counts / np.maximum(counts.sum(axis=0), 1)
    times, signal = means[0].times, np.einsum("bl,bsl->sl", shares, [mean.signal for mean in means])
    noise = np.linalg.norm(shares * [mean.noise for mean in means], axis=0)
    onset = offset = None
    if bounded := [mean for mean in means if mean.onset is not None]:
        weights = [max(mean.counts.max(), 1) for mean in bounded]
        onset, offset = np.average(np.array([(m.onset, m.offset) for m in bounded]), 0, weights).tolist()
        signal -= _baseline(times, signal, onset, offset)
    return MeanWave(times, signal, means[0].leads, onset, offset, counts.sum(axis=0), noise)


def _aligned(
    record: Record, peaks: NDArray[np.intp], first: int, last: int
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """By how many samples each wave must move to lie on the median wave, and whether it is like that."""
    reach, step = round(_MOST_SHIFT * record.fs), max(round(_SLOPE * record.fs), 1)
    length = max(last - first - step, 0) + 1
    lags = np.arange(first - reach, first + length + step + reach)
    cut = record.signal.take(peaks[:, None] + lags, axis=0, mode="clip")
    slopes = cut[:, step:] - cut[:, :-step]
    typical = np.sort(slopes[:, reach : reach + length], axis=0)[len(peaks) // 2].ravel()
    # With time and leads on one axis, each shift is a slice of it.
    flat, leads = slopes.reshape(len(peaks), -1), cut.shape[2]
    shifted = np.lib.stride_tricks.sliding_window_view(flat, len(typical), axis=1)[:, ::leads]
    misfits = np.einsum("wsv,wsv->ws", shifted, shifted) - 2 * np.einsum("wsv,v->ws", shifted, typical)
    least = np.maximum(misfits.min(axis=1) + typical @ typical, 0)
    usual = max(np.sort(least)[len(least) // 2], 0.01 * typical @ typical)
    return misfits.argmin(axis=1) - reach if usual else 0 * peaks, least <= _UNLIKE * usual


def _middle_mean(rows: FloatArray) -> FloatArray:
    """The mean of each column without its highest and lowest fifth."""
    spared = len(rows) // 5
    return np.sort(rows, axis=0)[spared : len(rows) - spared].mean(axis=0)


def _baseline(times: FloatArray, signal: FloatArray, first: float, last: float) -> FloatArray:
    places = np.interp([first, last], times, np.arange(len(times)))
    below = np.minimum(places.astype(int), len(times) - 2)
    ends = signal[below] + (places - below)[:, None] * (signal[below + 1] - signal[below])
    return ends[0] + np.outer((times - first) / (last - first), ends[1] - ends[0])
