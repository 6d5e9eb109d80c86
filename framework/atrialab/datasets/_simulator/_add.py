"""Adds known atrial activity to a real record."""

import warnings
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from atrialab._lead_names import STANDARD_LEADS, standard_name
from atrialab._pipeline.marks import checked_marks
from atrialab.datasets._case import Case
from atrialab.datasets._checks import check_range
from atrialab.datasets._simulator._own_waves import MedianBeat
from atrialab.datasets._simulator._premature import (
    BLOCKED,
    BLOCKED_AT,
    CONDUCTED,
    EARLY_PR,
    PREMATURE,
    ectopic_foci,
    with_early_truth,
)
from atrialab.datasets._simulator._rhythms import BY_NAME
from atrialab.datasets._simulator._simulate import Person, case_of, check_rhythms
from atrialab.datasets._simulator._splice import SHORTEST_REST, cut_out, prolong, rests
from atrialab.datasets._simulator._timing import (
    Timeline,
    conducted,
    pr_interval,
    qt_interval,
    retrograde_delay,
)
from atrialab.datasets._simulator._torso import LEAD_COUNT, TO_TWELVE_LEADS
from atrialab.dsp import find_beats
from atrialab.errors import AtrialabWarning, InputError
from atrialab.record import FloatArray, Record

_TIED_TO_THE_BEATS = ("sinus", "avnrt", "avrt", "junctional", "second-degree-block")
_INDEPENDENT = ("atrial-tachycardia", "complete-block", "flutter", "fibrillation")
ADDABLE = _TIED_TO_THE_BEATS + _INDEPENDENT
# The median change from one RR interval to the next, as a share of the interval.
_MOST_IRREGULAR = 0.12


def add_atrial(
    record: Record,
    rhythm: str,
    *,
    seed: int = 0,
    rate: float | None = None,
    size: float = 1.0,
    own_wave: Literal["auto", "none"] | Sequence[float] = "auto",
) -> Case:
    """Replace a real record's P waves with simulated atrial activity. Its beats and noise stay its own.

    Args:
        record: An ECG with any leads and no missing samples, best in sinus rhythm.
        rhythm: "sinus", "avnrt", "avrt", "junctional" or "second-degree-block" (2:1), whose waves are tied to
            the record's beats; or "atrial-tachycardia", "complete-block", "flutter" or "fibrillation".
            "conducted-premature" and "early-beat" also shorten some cycles, and "blocked-premature" prolongs
            some, so these three change the record's length.
        seed: Chooses the atrial shape and timing.
        rate: The atrial rate in bpm, where the waves are not tied to the beats.
        size: Scales the added signal; 1 is usual.
        own_wave: The record's own P wave is subtracted as the median over its beats. "auto" finds it before
            the QRS; (start, end) in seconds points at one; "none" subtracts nothing.

    Returns:
        The new record, and the truth about what was added.
    """
    _check(record, rhythm, rate, size)
    person, beats = Person(seed), find_beats(record)
    median = MedianBeat(record, beats)
    intervals = np.diff(beats.times, prepend=2 * beats.times[0] - beats.times[1])
    if np.median(np.abs(np.diff(intervals)) / intervals[1:]) > _MOST_IRREGULAR:
        warnings.warn(
            "the beats are irregular: fibrillation or ectopic P waves of the record's own stay in it, "
            "and are missing from the truth",
            AtrialabWarning,
            stacklevel=2,
        )
    onsets, rng = beats.times + median.qrs_onset, person.stream(rhythm)
    events = np.c_[onsets, beats.times, beats.times + median.qrs_offset, onsets + qt_interval(intervals)]
    rate, signal = person.rate(rhythm, rate), record.signal - _own_waves(record, median, own_wave)
    if rhythm in _INDEPENDENT:
        timeline = BY_NAME[rhythm].timeline(rng, record.duration, rate)
    elif rhythm in PREMATURE:
        cycles = _early_cycles(rng, events, beats.groups == 0)
        signal, events = _retimed(signal, record.fs, events, cycles, rhythm)
        timeline = _premature_waves(rng, rhythm, events, cycles)
    else:
        timeline = Timeline(_tied_waves(rng, rhythm, onsets))
    atria = person.atria(timeline.atrial, rate, len(signal), record.fs)
    atrial = size * atria.signal @ _to_leads(record, person.stream("leads"))
    name = f"{rhythm}_{seed}_on_{record.name or 'record'}"
    case = case_of(
        Record._adopt(signal + atrial, record.fs, record.leads, name), atrial, atria.events, events
    )
    return case if timeline.early is None else with_early_truth(case, rhythm, timeline.early)


def _check(record: Record, rhythm: str, rate: float | None, size: float) -> None:
    check_rhythms(rhythm)
    check_range("size", size, 0.001, 1000)
    if not isinstance(record, Record):
        raise InputError("record must be an atrialab.Record; make one with atrialab.read(path)")
    if rhythm not in (known := ADDABLE + PREMATURE):
        raise InputError(f"{rhythm} needs beats of its own; to a record, add one of {', '.join(known)}")
    if rate is not None and rhythm not in _INDEPENDENT:
        raise InputError(f"in {rhythm} the record's own beats set the atrial rate; give no rate")


def _tied_waves(rng: Generator, rhythm: str, beats: FloatArray) -> dict[str, FloatArray]:
    # The beats just outside the record have waves inside it.
    beats = np.r_[2 * beats[0] - beats[1], beats, 2 * beats[-1] - beats[-2]]
    if rhythm not in ("sinus", "second-degree-block"):
        return {"retrograde": conducted(rng, beats, retrograde_delay(rng, rhythm))}
    waves = conducted(rng, beats, -pr_interval(rng, float(60 / np.median(np.diff(beats)))))
    if rhythm == "second-degree-block":
        waves = np.sort(np.r_[waves, conducted(rng, waves[:-1], np.diff(waves) / 2)])
    return {"sinus": waves}


def _early_cycles(rng: Generator, beats: FloatArray, usual: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Every fourth to seventh of the cycles that lie between two usual beats and have a flat part."""
    possible = np.flatnonzero(usual[:-1] & usual[1:] & (np.diff(rests(beats))[:, 0] >= SHORTEST_REST))
    if len(possible) < 3:
        raise InputError(
            "the beats leave too little time after their T waves; give a slower or longer record"
        )
    places = rng.integers(1, min(4, len(possible) - 1)) + np.r_[0, rng.integers(4, 8, len(possible)).cumsum()]
    return possible[places[places < len(possible) - 1]]


def _retimed(
    signal: FloatArray, fs: float, beats: FloatArray, cycles: NDArray[np.intp], rhythm: str
) -> tuple[FloatArray, FloatArray]:
    if rhythm == BLOCKED:
        signal, moved = prolong(signal, fs, rests(beats)[cycles], np.diff(beats[:, 1])[cycles] / 2)
    else:
        signal, moved = cut_out(signal, fs, rests(beats)[cycles])
    return signal, moved(beats)


def _premature_waves(rng: Generator, rhythm: str, beats: FloatArray, cycles: NDArray[np.intp]) -> Timeline:
    onsets = beats[:, 0]
    sinus = _tied_waves(rng, "sinus", onsets)["sinus"]
    if rhythm == BLOCKED:
        early = onsets[cycles] + rng.uniform(*BLOCKED_AT) * (beats[cycles, 3] - onsets[cycles])
        return Timeline({"sinus": sinus, **ectopic_foci(rng, early)}, early=early)
    early = onsets[cycles + 1]
    ectopic = ectopic_foci(rng, early - rng.uniform(*EARLY_PR)) if rhythm == CONDUCTED else {}
    # The sinus waves begin with that of the beat before the record.
    return Timeline({"sinus": np.delete(sinus, cycles + 2), **ectopic}, early=early)


def _to_leads(record: Record, rng: Generator) -> FloatArray:
    """A lead that is not a standard one is taken for a bipolar lead near II, as in a Holter recording."""
    columns = [
        TO_TWELVE_LEADS[:, STANDARD_LEADS.index(name)]
        if (name := standard_name(lead))
        else 0.6 * TO_TWELVE_LEADS[:, 1] + rng.normal(0, 0.3, LEAD_COUNT)
        for lead in record.leads
    ]
    return np.column_stack(columns)


def _own_waves(record: Record, median: MedianBeat, own_wave: str | Sequence[float]) -> FloatArray | float:
    if isinstance(own_wave, str):
        if own_wave not in ("auto", "none"):
            raise InputError(f'own_wave must be "auto", "none" or (start, end) in seconds, not {own_wave!r}')
        return 0.0 if own_wave == "none" else median.waves(median.wave_onset())
    marks = checked_marks(own_wave, record.duration, record.fs)
    if len(marks) != 1:
        raise InputError("own_wave must be one pair (start, end) in seconds")
    lags = marks[0][0] - median.times
    lags = lags[(lags > -0.5) & (lags < median.qrs_onset - 0.04)]
    if not len(lags):
        raise InputError("no usual beat follows that P wave within half a second; point at a conducted wave")
    return median.waves(float(lags.max()))
