"""The C code of csrc/auto in NumPy."""

import numpy as np

from atrialab import kernels

RATE = 125


def view(signal, beats, groups):
    """The signal, its two residuals, the beats' channels, the quiet samples and the units of a stretch."""
    length, leads = signal.shape
    times = np.arange(length + -length % 16) / RATE
    fenced = np.concatenate(([-10.0], beats, [times[-1] + 10.0]))
    passed = np.searchsorted(beats, times)
    since, until = times - fenced[passed], fenced[passed + 1] - times
    inside = np.arange(len(times)) < length

    quiet = (until > 0.07) & (since > 0.10) & inside
    slopes, counted = np.abs(signal[2:] - signal[:-2]), quiet[1 : length - 1]
    unit = 6 * np.maximum(counted @ slopes / max(counted.sum(), 1), 0.05 * slopes.mean(axis=0))
    unit[unit == 0] = 1
    scaled = np.pad(signal / unit, ((0, len(times) - length), (0, 0)))

    def without_beats(starts, tail):
        stops = np.minimum(beats + tail, np.append(starts[1:], np.inf))
        locked, known = kernels.beat_locked(scaled, beats * RATE, starts * RATE, stops * RATE, groups)
        cancelled = np.where((until < 0.09) | (since < 0.45), known, 1) * inside
        return (scaled - locked).T * cancelled, cancelled

    intervals = np.diff(fenced)[:-1]
    residual, cancelled = without_beats(
        beats - np.clip(intervals - 0.42 * np.sqrt(intervals), 0.08, 0.45), 0.65
    )
    unexpected, _ = without_beats(beats - 0.08, 1.0)

    rhythm = np.zeros((len(times), 8))
    rhythm[:, 0], rhythm[:, 1] = np.exp(-since / 0.15), np.exp(-until / 0.15)
    if len(beats) >= 3:
        nearest = passed - (since < until)
        logs = np.log(np.diff(beats))
        rhythm[:, 2] = (1 - np.bincount(groups)[groups] / len(groups)).take(nearest, mode="clip")
        rhythm[:, 3] = np.clip(logs + 0.2, -1.5, 1.5).take(passed - 1, mode="clip")
        rhythm[:, 4] = 2 * np.sqrt(np.minimum(np.abs(np.diff(logs)), 1)).take(nearest - 1, mode="clip")
    rhythm[:, 5], rhythm[:, 6], rhythm[:, 7] = 1 - cancelled, np.log(leads) / 2, 1
    return scaled.T, residual, unexpected, (rhythm * inside[:, None])[::2], quiet, unit


def pooled_energy(answers):
    first, second = np.split(answers.astype(float) ** 2, 2, axis=-1)
    return np.hstack((np.log1p(first.mean(axis=0)), np.log1p(second).mean(axis=0)))


def patches(signal, basis):
    padded = np.pad(signal, ((0, 0), (8, 8)))
    lagged = np.stack([padded[:, lag : lag + signal.shape[1]] for lag in range(0, 17, 2)])
    shapes = np.tensordot(basis, lagged, 1).reshape(-1, signal.shape[1])
    return shapes, (shapes**2).sum(axis=0)


def bumps(centres, width, frames):
    return 1 / (1 + (np.abs(np.arange(frames)[:, None] - centres).min(axis=1) / width) ** 2)


def waves_in(heads, frame_rate, distance_unit, least):
    presence = 1 / (1 + np.exp(-heads[:, 0].astype(float)))
    smooth = np.convolve(presence, np.array([1, 2, 2, 2, 1]) / 8)[2:-2]
    inner = smooth[1:-1]
    tops = 1 + np.flatnonzero((inner > least) & (inner > smooth[:-2]) & (inner >= smooth[2:]))
    around = np.clip(tops[:, None] + np.arange(-2, 3), 0, len(smooth) - 1)
    weights = presence[around] / presence[around].sum(axis=1, keepdims=True)
    votes = around[..., None] / frame_rate + heads[around, 1:] * distance_unit
    return np.column_stack((np.einsum("wn,wnk->wk", weights, votes), smooth[tops]))
