"""Stretches of ECG whose waves are known: real ones, and ones recomposed from real parts."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from atrialab import FloatArray, datasets
from atrialab_plugins.auto._waves.network import RHYTHMS
from training import chambers
from training.sources import FS, Source, source_of
from training.timelines import LEAD_IN, Timeline, free_timeline, log_uniform, pick, timeline_around
from training.waves import Spectra, Wave, split, split_fibrillation

Item = TypeVar("Item")
UNKNOWN_RHYTHM = -1
_HANDOVER = 0.35

_REAL_SHARES = {"ludb": 14, "chapman": 9, "qtdb": 8, "pwave": 5, "fibrillation": 10, "flutter": 2}
_SHARES = {**_REAL_SHARES, "hosted": 19, "free": 24, "simulated": 3, "simulated tachycardia": 6}
# A junctional wave that stays inside every QRS leaves no trace, and would only teach guessing.
_SIMULATED = [rhythm for rhythm in datasets.RHYTHMS if rhythm != "junctional"]


@dataclass(frozen=True, eq=False)
class Scene:
    """As in a Source, with an index into RHYTHMS for each sample. `beats` serve to place pacing spikes."""

    signal: FloatArray
    waves: FloatArray
    known: NDArray[np.bool_]
    rhythm: NDArray[np.intp]
    beats: FloatArray


def one_of(rng: Generator, items: list[Item]) -> Item:
    return items[rng.integers(len(items))]


class Stock:
    """The sources, sorted by what they can give."""

    def __init__(self, sources: list[Source]) -> None:
        self._real: dict[str, list[Source]] = {}
        self._hosts: list[Source] = []
        self._waves: list[Wave] = []
        self._fibrillation: list[Spectra] = []
        beat_donors = []
        for source in sources:
            self._real.setdefault(
                source.dataset if source.rhythm == "organised" else source.rhythm, []
            ).append(source)
            if source.rhythm == "fibrillation":
                donor, spectra = split_fibrillation(source)
                beat_donors.append(donor)
                self._fibrillation.append(spectra)
            elif len(source.waves) >= 4:
                host, wave = split(source)
                self._hosts.append(host)
                # Only twelve leads show a wave from all sides.
                self._waves += [wave] * (len(wave.shape.T) > 2)
        paired = [(donor, chambers.usable_beats(donor)) for donor in (*self._hosts, *beat_donors)]
        self._beat_donors = [(donor, usable) for donor, usable in paired if len(usable) >= 2]

    def scene(self, rng: Generator, duration: float) -> Scene:
        scene = self._plain_scene(rng, duration)
        if rng.random() < 0.25 and len(scene.beats) > 1:
            chambers.changed_repolarisation(rng, scene.signal, scene.beats)
        return _interrupted(rng, scene) if rng.random() < 0.03 else scene

    def _plain_scene(self, rng: Generator, duration: float) -> Scene:
        kind = pick(rng, **_SHARES)
        if kind == "hosted":
            return self._hosted(rng, duration)
        if kind == "free":
            return self._free(rng, duration)
        if kind == "simulated":
            return _simulated(rng, duration, one_of(rng, _SIMULATED))
        if kind == "simulated tachycardia":
            rhythm = pick(rng, sinus=58, avnrt=20, avrt=4, flutter=18)
            return _simulated(rng, duration, rhythm, rng.uniform(120, 180) if rhythm == "sinus" else None)
        return _excerpt(rng, one_of(rng, self._real[kind]), duration)

    def _hosted(self, rng: Generator, duration: float) -> Scene:
        """A real recording whose own waves are replaced."""
        scene = _excerpt(rng, one_of(rng, self._hosts), duration)
        if len(scene.beats) < 2:
            return scene
        return self._with_atria(rng, scene, timeline_around(rng, scene.beats, duration), -1, duration + 1)

    def _free(self, rng: Generator, duration: float) -> Scene:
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
        scene = Scene(signal, np.empty((0, 3)), known, rhythm, np.array([time for time, _ in beats]))
        shapes = rng.integers(1 << 30, size=2)
        for number, (timeline, start, end) in enumerate(episodes):
            # A rhythm that resumes has the waves that it had before.
            own = np.random.default_rng(shapes[number % 2])
            scene = self._with_atria(own, scene, timeline, start - _HANDOVER / 2, end)
        return scene

    def _with_atria(
        self, rng: Generator, scene: Scene, timeline: Timeline, start: float, end: float
    ) -> Scene:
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


def _simulated(rng: Generator, duration: float, rhythm: str, rate: float | None = None) -> Scene:
    # The first thousand seeds are left to the tests and the benchmarks.
    seed = int(rng.integers(1000, 1 << 30))
    case = datasets.simulate(rhythm, duration=duration, fs=FS, seed=seed, rate=rate)
    return _excerpt(rng, source_of(case, "simulated", rhythm), duration)


def _excerpt(rng: Generator, source: Source, duration: float) -> Scene:
    """A part of a recording, played a little faster or slower."""
    speed = log_uniform(rng, 0.8, 1.3)
    span = min(duration * speed, source.duration)
    start = rng.uniform(0, source.duration - span)
    bounded = source.waves[np.isfinite(source.waves[:, 1]), 0]
    if len(bounded) and rng.random() < 0.5:
        start = np.clip(rng.choice(bounded) - rng.uniform(0.2, 0.8) * span, 0, source.duration - span)
    times = start + np.arange(int(span / speed * FS)) / FS * speed
    waves, beats = (source.waves - start) / speed, (source.beats - start) / speed
    return Scene(
        chambers.read_at(source.signal, times).astype(float),
        waves[(waves[:, 0] > -0.1) & (waves[:, 0] < span / speed + 0.1)],
        source.known[np.minimum((times * FS).astype(int), len(source.known) - 1)],
        np.full(len(times), RHYTHMS.index(source.rhythm)),
        beats[(beats > 0) & (beats < span / speed)],
    )


def _interrupted(rng: Generator, scene: Scene) -> Scene:
    """For a while, or throughout, no atrial wave can be seen: ventricular flutter, a gap, or only noise."""
    times = np.arange(len(scene.signal)) / FS
    middle, half = rng.uniform(0, times[-1]), log_uniform(rng, 0.15, 10)
    cover = np.clip((half - abs(times - middle)) / 0.05, 0, 1)[:, None]
    instead = rng.normal(0, log_uniform(rng, 0.001, 0.1), scene.signal.shape)
    if half > 1 and rng.random() < 0.5:
        instead += chambers.ventricular_flutter(rng, times, scene.signal.shape[1])
    covered = cover[:, 0] > 0
    return Scene(
        scene.signal * (1 - cover) + instead * cover,
        scene.waves[abs(scene.waves[:, 0] - middle) > half],
        scene.known | covered,
        np.where(covered & (half > 1), RHYTHMS.index("organised"), scene.rhythm),
        scene.beats[abs(scene.beats - middle) > half],
    )
