"""Weissman, Katz and Zigel, "A New Method for Atrial Electrical Activity Analysis from Surface ECG Signals
Using an Energy Ratio Measure", section 3.3."""

import math

import numpy as np

import atrialab
from atrialab import Detection, FloatArray, InputError, Marks, Record, kernels
from atrialab_plugins.sumer import scatter_of, segments_of


@atrialab.detector(
    "sumer-scan",
    min_leads=2,
    independent_leads=True,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate", "recovery"),
)
def sumer_scan(
    record: Record, marks: Marks, step: float = 0.004, threshold: float = 0.8, refractory: float = 0.16
) -> Detection:
    """Run SUMER in a sliding window, and keep the places where its source resembles the marked wave's.

    Each run of windows above the threshold gives one wave, at the peak that the marked wave's source has in
    the run's middle window. It differs from the paper in three ways: derived leads are dropped, each window
    is solved as an eigenproblem and not by an ascent, and a run that dips for a moment does not count twice.
    `details` has the `correlation` of every window and its `correlation_times`, the windows' centres.

    Args:
        step: The seconds by which the window moves, rounded to whole samples and at least one.
        threshold: The absolute correlation that a window must pass.
        refractory: Of two waves closer than this many seconds, the one with less correlation is dropped.
    """
    if not 0 < step < math.inf:
        raise InputError(f"step must be a positive number of seconds, such as 0.004, not {step:g}")
    if not 0 <= threshold <= 1:
        raise InputError(f"threshold must be a correlation from 0 to 1, such as 0.8, not {threshold:g}")
    if not refractory >= 0:
        raise InputError(f"refractory must be 0 or more seconds, not {refractory:g}")
    fs, segments = record.fs, segments_of(record, marks)
    weights = kernels.ascend(*scatter_of(record, segments)).weights
    width = min(sum(stop - start for start, stop in segments) // len(segments), len(record.signal) - 1)
    hop = max(1, round(min(step, record.duration) * fs))
    correlation = kernels.scan(record.signal, weights, width, hop)
    centres = np.arange(width / 2, width / 2 + hop * len(correlation), hop) / fs
    details: dict[str, object] = {"correlation": correlation, "correlation_times": centres}

    above = np.concatenate(([False], correlation > threshold, [False]))
    edges = (above[1:] != above[:-1]).nonzero()[0]
    if not len(edges):
        details["reason"] = "no window's correlation passes the threshold"
        return Detection(np.empty(0), details=details)
    firsts = edges[::2]
    middles = (firsts + edges[1::2] - 1) * hop // 2
    source = _upright(record.signal @ weights, *segments[0])
    peaks = middles + source[middles[:, None] + np.arange(width)].argmax(axis=1)
    heights = np.maximum.reduceat(correlation, firsts)
    kept = _spaced(sorted(zip(peaks.tolist(), heights.tolist(), strict=True)), max(1, refractory * fs))
    return Detection(kept[:, 0] / fs, confidence=kept[:, 1], details=details)


def _upright(source: FloatArray, start: int, stop: int) -> FloatArray:
    """The source with the sign that makes the marked wave point up from the line between its ends."""
    wave = source[start:stop]
    lifted = wave - wave[0] - np.arange(len(wave)) * ((wave[-1] - wave[0]) / (len(wave) - 1))
    return source if lifted[np.abs(lifted).argmax()] >= 0 else -source


def _spaced(waves: list[tuple[int, float]], apart: float) -> FloatArray:
    """Of (place, height) pairs in order, those with no higher one that is kept closer than `apart`."""
    kept = waves[:1]
    for place, height in waves:
        if place - kept[-1][0] >= apart:
            kept.append((place, height))
        elif height > kept[-1][1]:
            kept[-1] = place, height
    return np.array(kept)
