"""Stretches of one rhythm, or of one way in which the beats follow the waves."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from atrialab.analysis._measures.conduction import Link
from atrialab.analysis._measures.f_waves import dominant_frequency
from atrialab.analysis._measures.findings import Findings
from atrialab.analysis._measures.limits import Limits
from atrialab.analysis._measures.rates import atrial_intervals, ventricular_intervals
from atrialab.analysis._spans import touching
from atrialab.analysis._tracing import FAST_RHYTHMS
from atrialab.record import FloatArray

# A block reaches to the beats around its waves, if they are within this many seconds.
_TO_THE_NEXT_BEAT = 2.0
_FEWEST_DISSOCIATED, _DISSOCIATED_APART = 3, 10.0


class Episode(NamedTuple):
    """Rates are in bpm. In fibrillation, the atrial rate is the dominant frequency."""

    start: float
    end: float
    kind: str
    duration: float
    atrial_rate: float | None
    ventricular_rate: float | None


def _tachycardias(found: Findings, limits: Limits) -> Iterator[tuple[float, float]]:
    times, early = found.waves["time"], np.flatnonzero(found.waves["premature"] == 1)
    for run in _runs(early, np.diff(early) == 1, max(limits.tachycardia_waves, 2)):
        start, end = times[run[[0, -1]]]
        if 60 * (len(run) - 1) > limits.tachycardia_rate * (end - start):
            yield start, end


def _blocks(found: Findings, limits: Limits) -> Iterator[tuple[float, float]]:
    if found.beats is None:
        return
    waves, beats = found.waves, np.concatenate([[-np.inf], found.beats["time"], [np.inf]])
    times = waves["time"][(waves["blocked"] == 1) & (waves["premature"] != 1) & (waves["refractory"] != 1)]
    for run in _runs(times, _follow(found, times, limits.block_interval), limits.block_waves):
        before, after = beats[beats.searchsorted(run[0]) - 1], beats[beats.searchsorted(run[-1])]
        yield (
            before if run[0] - before < _TO_THE_NEXT_BEAT else run[0],
            after if after - run[-1] < _TO_THE_NEXT_BEAT else run[-1],
        )


def _dissociations(found: Findings, _: Limits) -> Iterator[tuple[float, float]]:
    if found.beats is None:
        return
    judged = found.beats[found.beats["link"] != Link.UNKNOWN]
    free = np.flatnonzero(judged["link"] == Link.DISSOCIATED)
    times = judged["time"][free]
    linked = (np.diff(free) == 1) & _follow(found, times, _DISSOCIATED_APART)
    yield from ((run[0], run[-1]) for run in _runs(times, linked, _FEWEST_DISSOCIATED))


def _pauses(found: Findings, limits: Limits) -> Iterator[tuple[float, float]]:
    times = np.empty(0) if found.beats is None else found.beats["time"]
    long = (np.diff(times) >= limits.pause) & ~touching(times[:-1], times[1:], found.unseen)
    return zip(times[:-1][long], times[1:][long], strict=True)


def _spans_of(kind: str) -> Callable[[Findings, Limits], Iterator[tuple[float, float]]]:
    return lambda found, _: iter(found.spans[kind])


KINDS = {
    "fibrillation": _spans_of("fibrillation"),
    "flutter": _spans_of("flutter"),
    "atrial-tachycardia": _tachycardias,
    "block": _blocks,
    "dissociation": _dissociations,
    "pause": _pauses,
    "unreadable": _spans_of("unreadable"),
}


def find_episodes(found: Findings, limits: Limits) -> list[Episode]:
    """In the order of their starts. Those of different kinds may overlap."""
    atria, ventricles = atrial_intervals(found), ventricular_intervals(found)
    f_waves = sorted((each for each in found.f_waves if each.rhythm == "fibrillation"), key=lambda f: f.start)
    middles = np.array([(each.start + each.end) / 2 for each in f_waves])
    episodes = []
    for kind, find in KINDS.items():
        for start, end in find(found, limits):
            atrial, ventricular = atria.rate(start, end), ventricles.rate(start, end)
            if kind == "fibrillation":
                hertz = dominant_frequency(f_waves[slice(*middles.searchsorted([start, end]))])
                atrial = hertz and round(60 * hertz, 1)
            elif kind == "pause":
                ventricular = round(float(60 / (end - start)), 1)
            first, last = round(float(start), 6), round(float(end), 6)
            episodes.append(Episode(first, last, kind, round(last - first, 6), atrial, ventricular))
    return sorted(episodes, key=lambda episode: episode[:3])


def _follow(found: Findings, times: FloatArray, longest: float) -> NDArray[np.bool_]:
    """Which events come soon after the one before, with no other rhythm and no lost signal between."""
    others = found.spans_of("unreadable", "excluded", *FAST_RHYTHMS)
    return (np.diff(times) < longest) & ~touching(times[:-1], times[1:], others)


def _runs(items: np.ndarray, linked: NDArray[np.bool_], fewest: float) -> list[np.ndarray]:
    return [run for run in np.split(items, 1 + np.flatnonzero(~linked)) if len(run) >= fewest]
