"""Draws stretches of ECG whose waves are known: real ones, and ones recomposed from real parts."""

from collections import defaultdict
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from atrialab import datasets
from atrialab_plugins.auto._waves.network import RHYTHMS
from training import chambers
from training.scenes import Excerpt, excerpt_of, with_early_events
from training.sources import FS, Source, source_of
from training.timelines import LEAD_IN, Timeline, free_timeline, log_uniform, pick, timeline_around
from training.waves import Spectra, Wave, split, split_fibrillation

Item = TypeVar("Item")
_HANDOVER = 0.35
# A Holter record has many more beats to give than a resting one.
_HOLTER_WEIGHT = 4

_REAL = {
    "ludb organised": 6,
    "ludb fibrillation": 1.3,
    "resting organised": 9,
    "resting fibrillation": 5,
    "resting flutter": 3.5,
    "qtdb organised": 4,
    "holter organised": 7,
    "holter fibrillation": 1,
    "hand-held organised": 7,
    "hand-held fibrillation": 4,
    "hand-held unreadable": 1.2,
}
SHARES = {**_REAL, "edited": 10, "hosted": 18, "free": 25, "simulated": 2, "simulated tachycardia": 7}
# Once the common cases are learnt, the hard ones are drawn more often.
LATE_SHARES = SHARES | {"early beats": 16, "hosted": 23, "simulated tachycardia": 15}
_EARLY_EVENTS = {
    "edited": {"conducted": 45, "blocked": 34, "junctional": 17, "pause": 4},
    "early beats": {"conducted": 48, "junctional": 52},
}
_SIMULATED = (
    *("sinus", "paced", "second-degree-block", "complete-block", "atrial-tachycardia", "wandering-pacemaker"),
    *("premature-atrial", "premature-ventricular", "ventricular-tachycardia", "avrt", "avnrt"),
    *("junctional", "flutter", "fibrillation"),
)


def one_of(rng: Generator, items: list[Item] | tuple[Item, ...]) -> Item:
    return items[rng.integers(len(items))]


class Stock:
    """The sources, sorted by what they can give."""

    def __init__(self, sources: list[Source]) -> None:
        self.shares = SHARES
        self._real: dict[str, list[Source]] = defaultdict(list)
        self._labelled: list[Source] = []
        self._hosts: list[Source] = []
        self._waves: list[Wave] = []
        self._fibrillation: list[Spectra] = []
        self._beat_donors = []
        for source in sources:
            self._real[source.kind].append(source)
            leads, donor = source.signal.shape[1], None
            weight = _HOLTER_WEIGHT if leads == 2 else 1
            if source.kind.endswith("fibrillation") and leads > 2:
                donor, spectra = split_fibrillation(source)
                self._fibrillation.append(spectra)
            elif len(source.waves) >= 4 and leads > 1:
                donor, wave = split(source)
                self._labelled += [source] * weight
                self._hosts += [donor] * weight
                # Only twelve leads show a wave from all sides.
                self._waves += [wave] * (leads > 2)
            if donor is not None and len(usable := chambers.usable_beats(donor)) >= 2:
                self._beat_donors += [(donor, usable)] * weight

    def scene(self, rng: Generator, duration: float) -> Excerpt:
        scene = self._plain_scene(rng, duration)
        if rng.random() < 0.22 and len(scene.beats) > 1 and scene.signal.shape[1] > 1:
            chambers.changed_repolarisation(rng, scene.signal, scene.beats)
        return scene

    def _plain_scene(self, rng: Generator, duration: float) -> Excerpt:
        kind = pick(rng, **self.shares)
        if kind in _EARLY_EVENTS:
            scene = excerpt_of(rng, one_of(rng, self._labelled), duration)
            wave = chambers.varied(rng, one_of(rng, self._waves), scene.signal.shape[1], ectopic=True)
            return with_early_events(rng, scene, wave, pick(rng, **_EARLY_EVENTS[kind]))
        if kind == "hosted":
            return self._hosted(rng, duration)
        if kind == "free":
            return self._free(rng, duration)
        if kind == "simulated":
            return _simulated(rng, duration, one_of(rng, _SIMULATED))
        if kind == "simulated tachycardia":
            rhythm = pick(rng, sinus=68, avnrt=15, avrt=5, flutter=12)
            return _simulated(rng, duration, rhythm, rng.uniform(120, 180) if rhythm == "sinus" else None)
        return excerpt_of(rng, one_of(rng, self._real[kind]), duration)

    def _hosted(self, rng: Generator, duration: float) -> Excerpt:
        """A real recording whose own waves are replaced."""
        scene = excerpt_of(rng, one_of(rng, self._hosts), duration)
        if len(scene.beats) < 2:
            return scene
        return self._with_atria(rng, scene, timeline_around(rng, scene.beats, duration), -1, duration + 1)

    def _free(self, rng: Generator, duration: float) -> Excerpt:
        """Real beats and waves in a new rhythm, which a second may interrupt."""
        episodes = [(free_timeline(rng, duration), -LEAD_IN, duration + 1)]
        if rng.random() < 0.2:
            start = rng.uniform(0.1, 0.8) * duration
            end, usual = start + log_uniform(rng, 2, 20), episodes[0][0]
            episodes = [
                (usual, -LEAD_IN, start),
                (free_timeline(rng, duration), start + _HANDOVER, min(end, duration + 1)),
                (usual, end + _HANDOVER, duration + 1),
            ]
        beats = [
            beat for timeline, start, end in episodes for beat in timeline.beats if start < beat[0] < end
        ]
        times = np.arange(round(duration * FS)) / FS
        signal = chambers.resequenced(rng, *one_of(rng, self._beat_donors), beats or [(0.0, 0)], times)
        signal += rng.normal(0, log_uniform(rng, 0.002, 0.012), signal.shape)
        known, rhythm = np.ones(len(times), bool), np.zeros(len(times), np.intp)
        scene = Excerpt(signal, np.empty((0, 3)), known, rhythm, np.array([time for time, _ in beats]))
        shapes = rng.integers(1 << 30, size=2)
        for number, (timeline, start, end) in enumerate(episodes):
            # A rhythm that resumes has the waves that it had before.
            own = np.random.default_rng(shapes[number % 2])
            scene = self._with_atria(own, scene, timeline, start - _HANDOVER / 2, end)
        return scene

    def _with_atria(
        self, rng: Generator, scene: Excerpt, timeline: Timeline, start: float, end: float
    ) -> Excerpt:
        """Adds the atrial activity from `start` to `end`, to the scene's own arrays."""
        length, leads = scene.signal.shape
        times = np.arange(length) / FS
        inside = (times >= start) & (times <= end)
        scene.rhythm[inside] = RHYTHMS.index(timeline.rhythm)
        if timeline.rhythm == "flutter":
            wave = chambers.varied(rng, one_of(rng, self._waves), leads, ectopic=True)
            scene.signal[inside] += chambers.flutter(rng, timeline.cycles, times, wave)[inside]
            scene.known[inside] = False
        elif timeline.rhythm == "fibrillation":
            scene.signal[inside] += chambers.fibrillation(rng, one_of(rng, self._fibrillation), times, leads)[
                inside
            ]
        found = [scene.waves]
        for number in sorted({shape for _, shape in timeline.waves}):
            wave = chambers.varied(rng, one_of(rng, self._waves), leads, ectopic=number > 0)
            peaks = np.array([time for time, shape in timeline.waves if shape == number])
            peaks = peaks[(peaks > start) & (peaks < end - 0.05)]
            gains = rng.normal(1, rng.uniform(0, 0.12), len(peaks))
            chambers.add_at(scene.signal, wave.shape, peaks - wave.peak, gains)
            found.append(peaks[:, None] + (0, *wave.bounds))
        waves = np.concatenate(found)
        return replace(scene, waves=waves[np.argsort(waves[:, 0])])


def _simulated(rng: Generator, duration: float, rhythm: str, rate: float | None = None) -> Excerpt:
    # The first thousand seeds are left to the tests and the benchmarks.
    seed = int(rng.integers(1000, 1 << 30))
    case = datasets.simulate(rhythm, duration=min(duration, 11), fs=FS, seed=seed, rate=rate)
    return excerpt_of(rng, source_of(case, "simulated", rhythm), duration)
