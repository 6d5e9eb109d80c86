"""Turns a scene into the network's inputs, by the detector's own code, and into its targets."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from atrialab import FloatArray, Record
from atrialab_plugins.auto._waves.evidence import EVIDENCE_CHANNELS
from atrialab_plugins.auto._waves.network import DISTANCE_UNIT, Network
from atrialab_plugins.auto._waves.search import Mark, Search
from atrialab_plugins.auto._waves.trace import Trace
from atrialab_plugins.auto._waves.view import FRAME_RATE, RHYTHM_CHANNELS, STRIDE, Singles
from training.recording import Recorder
from training.scenes import UNKNOWN_RHYTHM, Scene, Stock
from training.sources import FS
from training.timelines import pick

FRAMES = 448
FRAMES_A_STRIDE = STRIDE // 2
EVIDENCE = slice(RHYTHM_CHANNELS, RHYTHM_CHANNELS + EVIDENCE_CHANNELS)
# Columns of the targets.
PRESENCE, KNOWN, DISTANCES, RHYTHM = 0, 1, slice(2, 5), 5

# Presence is 1 this near a peak, and falls to 0 over _EDGE; in seconds.
_FLAT_TOP, _EDGE = 0.036, 0.024


class Example(NamedTuple):
    """At least FRAMES frames of `leads` (leads, samples, 2), `channels` (frames, ...) and `targets`."""

    leads: Singles
    channels: Singles
    targets: Singles


def make_example(rng: Generator, stock: Stock, recorder: Recorder, network: Network | None) -> Example:
    duration = {"short": rng.uniform(2, 7), "usual": rng.uniform(7, 11), "long": rng.uniform(11, 24)}
    scene = stock.scene(rng, duration[pick(rng, short=7, usual=78, long=15)])
    trace = Trace(Record(recorder(rng, scene), FS))
    view = trace.view(0, len(trace.signal))
    channels = np.zeros((len(view.rhythm), EVIDENCE.stop), np.float32)
    channels[:, :RHYTHM_CHANNELS] = view.rhythm
    if network is not None and (evidence := _evidence(rng, Search(network, view), scene)) is not None:
        channels[:, EVIDENCE] = evidence
    missing = max(FRAMES - len(channels), 0)
    return Example(
        np.pad(np.stack((view.signal, view.residual), axis=-1), ((0, 0), (0, 2 * missing), (0, 0))),
        np.pad(channels, ((0, missing), (0, 0))),
        _targets(scene, len(channels) + missing),
    )


def _evidence(rng: Generator, search: Search, scene: Scene) -> Singles | None:
    """What the search itself would hand to its next look, with all its errors."""
    if rng.random() < 0.75:
        return search.channels_from(search.run(looks=1 + (rng.random() < 0.25)))
    duration = len(scene.signal) / FS
    peaks = scene.waves[(scene.waves[:, 0] > 0.05) & (scene.waves[:, 0] < duration - 0.05), 0]
    if len(peaks) and len(scene.beats) and rng.random() < 0.9:
        # People mark a wave that they can see.
        since = peaks[:, None] - scene.beats
        free = peaks[~((since > -0.08) & (since < 0.42)).any(axis=1)]
        peaks = free if len(free) else peaks
    if not len(peaks) and (scene.rhythm == 0).any():
        return None
    times = np.array([rng.choice(peaks) + rng.normal(0, 0.008) if len(peaks) else rng.uniform(0, duration)])
    mark = Mark(search.evidence.shape_of(times, np.ones(1)), times[: int(rng.random() < 0.85)])
    if rng.random() < 0.5:
        return search.channels_of(mark)
    return search.channels_from(search.run(1, mark), mark.times)


def _targets(scene: Scene, frames: int) -> Singles:
    times = np.arange(frames) / FRAME_RATE
    rows = (times * FS).astype(int)
    inside = rows < len(scene.known)
    targets = np.zeros((frames, 6), np.float32)
    targets[inside, KNOWN] = scene.known[rows[inside]]
    targets[:, RHYTHM] = UNKNOWN_RHYTHM
    targets[inside, RHYTHM] = scene.rhythm[rows[inside]]
    targets[:, DISTANCES] = np.nan
    if len(scene.waves):
        distances = _nearest(scene.waves, times) - times[:, None]
        targets[:, PRESENCE] = np.clip(1 - (abs(distances[:, 0]) - _FLAT_TOP) / _EDGE, 0, 1)
        near = targets[:, PRESENCE] > 0.3
        targets[near, DISTANCES] = distances[near] / DISTANCE_UNIT
    return targets


def _nearest(waves: FloatArray, times: FloatArray) -> FloatArray:
    return waves[np.searchsorted((waves[1:, 0] + waves[:-1, 0]) / 2, times)]
