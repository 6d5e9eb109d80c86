"""Scores one result against the labels of a record's beats and rhythm, where few waves are annotated."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from atrialab._benchmark.result import Result
from atrialab.datasets import Truth
from atrialab.evaluation import _labelled_beats as beats
from atrialab.evaluation import _rhythms as rhythms
from atrialab.evaluation._counts import Counts
from atrialab.evaluation._intervals import median_error, pr_intervals
from atrialab.record import FloatArray
from atrialab.results import RHYTHM_LABELS, Span

Columns = Iterator[tuple[str, Any]]

RHYTHM_COUNTS = (
    *(f"{label}_{count}" for label in RHYTHM_LABELS for count in ("tp", "fp", "fn")),
    *("organised_as_af", "episodes", "episodes_found", "episodes_reported", "episodes_real"),
)
BEAT_COUNTS = (
    *(
        f"{kind}_{count}"
        for kind in ("blocked", "premature", "premature_timing")
        for count in ("waves", "tp")
    ),
    *("sinus_cycles", "sinus_cycles_none", "sinus_cycles_several", "empty_cycles", "empty_cycles_false"),
)
INTERVALS = ("p_duration", "pr")
# At faster rates the wave runs into the T wave before it, and its bounds are not annotated reliably.
_MEASURED_RHYTHMS = ("sinus", "sinus-arrhythmia", "sinus-irregularity")


def rhythm_columns(truth: Truth, result: Result, weight: int) -> Columns:
    """Fibrillation counts seconds where the rhythm is known over time. All else counts whole records."""
    found = _spans(result)
    if truth.label is not None:
        said = rhythms.longest_label(found)
        yield from (("label", truth.label), ("found_label", said))
        for label in RHYTHM_LABELS:
            is_true, is_said = truth.label == label, said == label
            cells = (is_true and is_said, is_said and not is_true, is_true and not is_said)
            yield from _counts(label, Counts(*(weight * cell for cell in cells)))
        yield "organised_as_af", weight * (truth.label == "organised" and said in ("fibrillation", "flutter"))
    if truth.rhythms is not None:
        yield from _counts("fibrillation", rhythms.count_fibrillation_seconds(truth.rhythms, found))
        episodes = rhythms.count_fibrillation_episodes(truth.rhythms, found)
        yield from (("episodes", episodes.true), ("episodes_found", episodes.found))
        yield from (("episodes_reported", episodes.reported), ("episodes_real", episodes.real))


def confusion_cells(truth: Truth, result: Result, weight: int) -> Counter[tuple[str, str, str]]:
    """By unit, true label and reported label."""
    found, cells = _spans(result), Counter[tuple[str, str, str]]()
    if truth.rhythms is not None:
        for true in truth.rhythms:
            for said in found or [Span(0.0, math.inf, rhythms.NO_LABEL)]:
                # A second goes by its middle, as in the scores.
                first, last = max(true.start, said.start), min(true.end, said.end)
                cells["seconds", true.label, said.label] += max(
                    math.ceil(last - 0.5) - math.ceil(first - 0.5), 0
                )
    elif truth.label is not None:
        cells["records", truth.label, rhythms.longest_label(found)] = weight
    return +cells


def beat_columns(truth: Truth, result: Result, tolerance: float) -> Columns:
    found = _readable_times(result)
    if truth.blocked is not None:
        yield from _hits("blocked", beats.count_blocked(truth.blocked, found))
    if truth.premature is not None:
        yield from _hits("premature", beats.count_premature(truth.premature, found))
        if truth.times is not None:
            timed = beats.count_premature_timing(truth.premature, truth.times, found, tolerance)
            yield from _hits("premature_timing", timed)
    if truth.sinus_cycles is not None:
        cycles = beats.count_cycles(truth.sinus_cycles, found)
        yield "sinus_cycles", sum(cycles)
        yield from (("sinus_cycles_none", cycles.none), ("sinus_cycles_several", cycles.several))
    if truth.empty_cycles is not None:
        cycles = beats.count_cycles(truth.empty_cycles, result.waves.get("times", ()))
        yield from (("empty_cycles", sum(cycles)), ("empty_cycles_false", cycles.one + cycles.several))


def interval_columns(truth: Truth, result: Result, rhythm: str) -> Columns:
    """The error of the record's median. PR ends at the annotated QRS onset, since a detector gives none."""
    waves = result.waves
    if rhythm not in _MEASURED_RHYTHMS or truth.beat_onsets is None or "onsets" not in waves:
        return
    if truth.times is not None and truth.onsets is not None:
        true = pr_intervals(truth.times, truth.onsets, truth.beat_onsets)
        found = pr_intervals(waves["times"], waves["onsets"], truth.beat_onsets)
        yield "pr_error_ms", 1000 * median_error(true, found)
        if truth.offsets is not None and "offsets" in waves:
            durations = (
                np.subtract(truth.offsets, truth.onsets),
                np.subtract(waves["offsets"], waves["onsets"]),
            )
            yield "p_duration_error_ms", 1000 * median_error(*durations)


def _spans(result: Result) -> Sequence[Span]:
    return [Span(*span) for span in result.rhythms or ()]


def _readable_times(result: Result) -> FloatArray:
    """A wave in a stretch that the method calls unreadable counts as missed."""
    times = np.array(result.waves.get("times", ()), dtype=float)
    edges = [edge for span in _spans(result) if span.label == "unreadable" for edge in span[:2]]
    return times[np.searchsorted(np.array(edges, dtype=float), times, "right") % 2 == 0]


def _counts(label: str, counts: Counts) -> Columns:
    return ((f"{label}_{name}", getattr(counts, name)) for name in ("tp", "fp", "fn"))


def _hits(kind: str, counts: Counts) -> Columns:
    yield from ((f"{kind}_waves", counts.tp + counts.fn), (f"{kind}_tp", counts.tp))
