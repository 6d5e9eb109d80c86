"""Sinus rhythm with early events: a wave of another shape, conducted or blocked, or a beat with no wave."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from atrialab.datasets._case import Case
from atrialab.datasets._files import cycles_of
from atrialab.datasets._simulator._timing import (
    Timeline,
    conducted,
    early_cycles,
    pr_interval,
    qt_interval,
    sinus_train,
)
from atrialab.record import FloatArray, frozen

CONDUCTED, BLOCKED, EARLY_BEAT = PREMATURE = ("conducted-premature", "blocked-premature", "early-beat")
# Where an early wave starts, in QT intervals after the QRS starts. The earlier ones find the node refractory.
_CONDUCTED_AT, BLOCKED_AT = (0.65, 1.2), (0.4, 0.8)
EARLY_PR = (0.13, 0.21)
_LONGEST_WAVE = 0.15


def premature_timeline(rhythm: str) -> Callable[[Generator, float, float], Timeline]:
    def timeline(rng: Generator, duration: float, rate: float) -> Timeline:
        cycle = sinus_train(rng, 1.5 * duration, rate)
        intervals, early = np.diff(cycle, prepend=cycle[0]), early_cycles(rng, len(cycle))
        delays = np.full(len(cycle), pr_interval(rng, rate))
        place = rng.uniform(*(BLOCKED_AT if rhythm == BLOCKED else _CONDUCTED_AT))
        coupling = delays[early] + place * qt_interval(60 / rate) + rng.normal(0, 0.01, len(early))
        intervals[early] = np.minimum(coupling, 0.8 * intervals[early])
        intervals[early + 1] *= rng.uniform(1.03, 1.2)
        delays[early] = np.maximum(rng.uniform(*EARLY_PR), delays[early] - 0.06)
        waves = cycle[0] + np.cumsum(intervals)
        beats = conducted(rng, waves, delays)
        ectopic = {} if rhythm == EARLY_BEAT else ectopic_foci(rng, waves[early])
        atrial = {"sinus": np.delete(waves, early), **ectopic}
        if rhythm == BLOCKED:
            return Timeline(atrial, {"conducted": np.delete(beats, early)}, early=waves[early])
        return Timeline(atrial, {"conducted": beats}, early=beats[early])

    return timeline


def ectopic_foci(rng: Generator, onsets: FloatArray) -> dict[str, FloatArray]:
    """One person in three has two foci."""
    second = rng.random(len(onsets)) < (0.4 if rng.random() < 1 / 3 else 0)
    return {"ectopic": onsets[~second], "ectopic 2": onsets[second]}


def with_early_truth(case: Case, rhythm: str, early: FloatArray) -> Case:
    """`early` has the onsets of the blocked waves, or else those of the early beats."""
    truth, times, beats = case.truth, case.truth.times, case.truth.beats
    assert times is not None and beats is not None
    if rhythm == BLOCKED:
        truth = replace(truth, blocked=frozen(times[_beginning_at(early, times)]))
    else:
        # The cycle before the first beat is not whole.
        places = np.setdiff1d(_beginning_at(early, beats), [0])
        if rhythm == CONDUCTED:
            truth = replace(truth, premature=frozen(beats[places]))
        else:
            truth = replace(truth, empty_cycles=frozen(cycles_of(beats)[places - 1]))
    return replace(case, truth=truth)


def _beginning_at(onsets: FloatArray, peaks: FloatArray) -> NDArray[np.intp]:
    return np.flatnonzero(
        np.searchsorted(onsets, peaks, "right") > np.searchsorted(onsets, peaks - _LONGEST_WAVE)
    )
