"""Compares extracted P waves with one that is free of ventricular activity (Haigh, Murray and Langley)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import atrialab
from atrialab import Detection, FloatArray, InputError, Marks, NotApplicable, Record, Separation
from atrialab_plugins._shared.spans import (
    HALF_QRS,
    covered,
    required_beats,
    samples_of,
    t_wave_ends,
    wave_bounds,
)
from atrialab_plugins.auto.detector import find_waves

# The reference is the most typical of this many free waves, the nearest to those that are judged.
_CANDIDATES = 15


@atrialab.validator(
    "reference-correlation",
    max_duration=3600.0,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate"),
    better={"r": "higher"},
)
def reference_correlation(
    record: Record,
    separation: Separation,
    marks: Marks = (),
    detection: Detection | None = None,
    reference: tuple[float, float] | None = None,
    slack: float = 0.02,
) -> dict[str, Any]:
    """Correlate extracted waves, lead by lead, with a P wave of the record that no QRS or T wave touches.

    It judges the marked waves; with no mark, the detected ones that lie in a QRST complex or, if none does,
    all others. Returns `r` over all leads together and `leads`, a mapping from each lead to its r (None if
    flat), both as medians over the waves; each wave's r as `by_wave` with its `times`; and the `reference`.

    Args:
        reference: The start and end in seconds of a free P wave. By default a typical one is taken from the
            detection, or found by the `auto` detector.
        slack: The most seconds by which a wave is moved to line up with the reference.
    """
    if not 0 <= slack <= 0.1:
        raise InputError(f"slack must be from 0 to 0.1 s, not {slack:g}")
    judged = np.array([(start + end) / 2 for start, end in marks])
    if reference is None or not marks:
        waves, hidden = _waves(record, detection)
        if not marks:
            judged = waves[hidden if hidden.any() else slice(None)].mean(axis=1)
        if reference is None:
            reference = _typical(record, waves[~hidden], judged)
        if not marks:
            judged = judged[(judged < reference[0]) | (judged > reference[1])]
    if not len(judged):
        raise NotApplicable("reference-correlation found no wave to judge; mark one")
    free = record.signal[samples_of(reference, record, "reference")]
    shifts = np.arange(-round(slack * record.fs), round(slack * record.fs) + 1)
    lined_up = []
    for centre in judged:
        options = _windows(separation.atrial, centre * record.fs + shifts, len(free))
        lined_up.append(options[_correlation(options, free, (-2, -1)).argmax()])
    extracted = np.array(lined_up)
    by_wave, by_lead = (
        _correlation(extracted, free, (-2, -1)),
        np.median(_correlation(extracted, free, -2), 0),
    )
    varies = np.ptp(free, axis=0) > 0
    if not varies.any():
        raise NotApplicable("reference-correlation needs a reference wave, and the record is flat there")
    return {
        "r": float(np.median(by_wave)),
        "leads": {name: float(by_lead[at]) if varies[at] else None for at, name in enumerate(record.leads)},
        "by_wave": by_wave,
        "times": judged,
        "reference": reference,
    }


def _waves(record: Record, detection: Detection | None) -> tuple[FloatArray, NDArray[np.bool_]]:
    """The bounds of the waves that lie wholly in the record, and which of them the ventricles touch."""
    beats = required_beats(record, "reference-correlation").times
    if detection is None:
        # The paper's patients are in complete block, where a search before each QRS finds no true wave.
        detection = atrialab.detect(record, find_waves, preprocess=False)
    waves = wave_bounds(detection)
    waves = waves[(waves[:, 0] >= 0) & (waves[:, 1] <= record.duration) & (np.ptp(waves, 1) * record.fs >= 3)]
    half = np.median(np.ptp(waves, axis=1)) / 2 if len(waves) else 0.0
    # A conducted wave ends close to its QRS, and does not count as touched.
    return waves, covered(waves.mean(axis=1), beats - HALF_QRS - half / 2, t_wave_ends(beats) + half)


def _typical(record: Record, free: FloatArray, judged: FloatArray) -> tuple[float, float]:
    if not len(free):
        raise NotApplicable(
            "reference-correlation found no P wave clear of QRS and T; give one as reference=(start, end)"
        )
    middle = np.median(judged) if len(judged) else 0.0
    free = free[np.abs(free.mean(axis=1) - middle).argsort()[:_CANDIDATES]]
    shapes = _windows(
        record.signal, free.mean(axis=1) * record.fs, round(np.ptp(free, axis=1).mean() * record.fs)
    )
    start, end = free[_correlation(shapes, shapes.mean(axis=0), (-2, -1)).argmax()]
    return float(start), float(end)


def _windows(signal: FloatArray, centres: FloatArray, width: int) -> FloatArray:
    firsts = np.round(centres - width / 2).astype(np.intp)
    return signal.take(firsts[:, None] + np.arange(width), axis=0, mode="clip")


def _correlation(waves: FloatArray, other: FloatArray, axis: int | tuple[int, int]) -> FloatArray:
    """Pearson's r of samples × leads windows, each lead's mean removed; 0 where either is flat."""
    waves, other = (each - each.mean(axis=-2, keepdims=True) for each in (waves, other))
    size = np.sqrt((waves**2).sum(axis=axis)) * np.sqrt((other**2).sum(axis=axis))
    return (waves * other).sum(axis=axis) / np.where(size > 0, size, np.inf)
