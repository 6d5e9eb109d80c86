"""The waves and the beats of one tracing, and how they stand to each other."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from atrialab.analysis._measures.complexes import beats_between, complex_bounds
from atrialab.analysis._measures.conduction import LONGEST_DELAY, SHORTEST_DELAY, Link, find_conduction
from atrialab.analysis._measures.limits import Limits
from atrialab.analysis._measures.obscured import find_obscured
from atrialab.analysis._measures.prematurity import find_premature
from atrialab.analysis._spans import inside, touching
from atrialab.analysis._tracing import WAVE_ARRAYS
from atrialab.errors import InputError
from atrialab.record import FloatArray, Marks, Record
from atrialab.results import Detection

# A structured array with a row for each event. NaN is an unknown value, and a flag is 0 or 1.
Events: TypeAlias = NDArray[np.void]

WAVE_VALUES = ("time", "onset", "offset", "confidence")
WAVE_FLAGS = ("blocked", "premature", "conducted", "in_qrs", "in_t_wave")
# A wave is "refractory" if it met ventricles that had just fired on their own: that is no block.
WAVE = np.dtype([(name, np.float64) for name in (*WAVE_VALUES, *WAVE_FLAGS, "refractory", "pr")])
# "wave" is the time of the wave that set the beat off.
BEAT = np.dtype([(name, np.float64) for name in ("time", "onset", "offset", "t_end", "link", "wave")])

_REFRACTORY = 0.6
# An interval longer than this many seconds is a loss of signal.
LONGEST_INTERVAL = 6.0


def find_events(
    record: Record, found: Detection | None, gaps: Marks, unreadable: Marks, fast: Marks
) -> tuple[Events, Events | None, Marks]:
    """The waves, the beats unless the sampling rate is too low to show a QRS, and where beats are obscured.

    Nothing is judged in the `unreadable` spans, nor in the `fast` ones of fibrillation and flutter.
    """
    waves = np.full(0 if found is None else len(found.times), np.nan, WAVE)
    for column, name in zip(WAVE_VALUES, WAVE_ARRAYS, strict=True):
        if (values := getattr(found, name, None)) is not None:
            waves[column] = values
    try:
        complexes = beats_between(record, gaps)
    except InputError:
        return waves, None, ()
    beats = np.full(len(complexes), np.nan, BEAT)
    beats["time"], beats["link"] = complexes.times, Link.UNKNOWN
    beats["onset"], beats["offset"], beats["t_end"] = complex_bounds(record, complexes)
    real = ~inside(complexes.times, gaps)
    beats = beats[real]
    obscured = find_obscured(record, beats, fast)
    if len(beats) and len(waves):
        _place(waves, beats)
        unseen = (*gaps, *unreadable, *obscured, (record.duration, np.inf))
        _link(waves, beats, complexes.groups[real], (*fast, *unreadable), unseen)
    return waves, beats, obscured


def mark_premature(waves: Events, breaks: Marks, limits: Limits) -> None:
    """No wave is held to one on the other side of a break, and those inside one are not judged."""
    judged = np.flatnonzero(~inside(waves["time"], breaks))
    times = waves["time"][judged]
    runs = np.cumsum(np.append(False, ~unbroken(times, breaks)))[: len(times)]
    flags = find_premature(times, runs, limits)
    # An early wave behind a ventricular beat is that beat's echo.
    waves["premature"][judged] = np.where(waves["refractory"][judged] == 1, 0 * flags, flags)


def unbroken(times: FloatArray, breaks: Marks) -> NDArray[np.bool_]:
    """Which intervals between the events were seen whole."""
    return ~touching(times[:-1], times[1:], breaks) & (np.diff(times) < LONGEST_INTERVAL)


def _place(waves: Events, beats: Events) -> None:
    peaks = waves["time"]
    last = beats["onset"].searchsorted(peaks, "right") - 1
    in_qrs = (last >= 0) & (peaks <= beats["offset"][last])
    waves["in_qrs"], waves["in_t_wave"] = in_qrs, (last >= 0) & ~in_qrs & (peaks <= beats["t_end"][last])


def _link(waves: Events, beats: Events, groups: NDArray[np.intp], unjudged: Marks, unseen: Marks) -> None:
    slow, onsets = np.flatnonzero(~inside(waves["time"], unjudged)), beats["onset"]
    if not len(slow):
        return
    peaks = waves["time"][slow]
    conduction = find_conduction(peaks, onsets, groups)
    beats["link"] = links = np.where(inside(onsets, unjudged), Link.UNKNOWN, conduction.links)
    before, is_conducted = conduction.waves, links == Link.CONDUCTED
    beats["wave"][is_conducted] = peaks[before[is_conducted]]

    # Before a gap or the end, the QRS may just not have been recorded.
    is_cut_off = touching(peaks, peaks + LONGEST_DELAY, unseen)
    retrograde = onsets[links == Link.RETROGRADE].tolist()
    is_echo = inside(peaks, tuple((onset - LONGEST_DELAY, onset + LONGEST_DELAY) for onset in retrograde))
    blocked = np.where(is_cut_off | is_echo, np.nan, 1.0)
    blocked[before[before >= 0]] = 0
    conducted = np.where((blocked == 1) | is_echo, 0.0, np.nan)
    conducted[before[(before >= 0) & (links == Link.DISSOCIATED)]] = 0
    last = onsets.searchsorted(peaks + SHORTEST_DELAY, "right") - 1
    fired_alone = (before < 0) | (links == Link.DISSOCIATED)
    # The first beat's own wave may lie before the record.
    fired_alone[0] &= onsets[0] > LONGEST_DELAY
    refractory = (blocked == 1) & (last >= 0) & fired_alone[last] & (peaks - onsets[last] < _REFRACTORY)
    waves["blocked"][slow], waves["conducted"][slow], waves["refractory"][slow] = (
        blocked,
        conducted,
        refractory,
    )
