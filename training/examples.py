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
from training.scenes import Excerpt
from training.sources import FIBRILLATION, FS, UNKNOWN
from training.stock import Stock
from training.timelines import pick

FRAMES_A_STRIDE = STRIDE // 2
EVIDENCE = slice(RHYTHM_CHANNELS, RHYTHM_CHANNELS + EVIDENCE_CHANNELS)
# Columns of the targets.
PRESENCE, KNOWN, DISTANCES, RHYTHM = 0, 1, slice(2, 5), 5

# Presence is 1 this near a peak, and falls to 0 over _EDGE; in seconds.
_FLAT_TOP, _EDGE = 0.036, 0.024
# The strides of a usual crop. The rest are used whole, as the detector sees a long record's stretches.
_CROP, _CROPPED = 64, 0.88
_WITHOUT_EVIDENCE = 0.3


class Example(NamedTuple):
    """`leads` is (leads, samples, traces); `channels` and `targets` have a row for each frame."""

    leads: Singles
    channels: Singles
    targets: Singles


def make_example(rng: Generator, stock: Stock, recorder: Recorder, network: Network | None) -> Example:
    duration = {"short": rng.uniform(2, 7), "usual": rng.uniform(7, 11), "long": rng.uniform(11, 24)}
    scene = recorder(rng, stock.scene(rng, duration[pick(rng, short=7, usual=63, long=30)]))
    trace = Trace(Record(scene.signal, FS))
    view = trace.view(0, len(trace.signal))
    channels = np.zeros((len(view.rhythm), EVIDENCE.stop), np.float32)
    channels[:, :RHYTHM_CHANNELS] = view.rhythm
    if network is not None and (evidence := _evidence(rng, Search(network, view), scene)) is not None:
        channels[:, EVIDENCE] = evidence
    return Example(view.traces(), channels, _targets(scene, len(channels)))


def cropped(rng: Generator, example: Example) -> Example:
    """A random part, at times without its evidence, as on the detector's first pass."""
    strides = len(example.channels) // FRAMES_A_STRIDE
    length = min(_CROP, strides) if rng.random() < _CROPPED else strides
    start = FRAMES_A_STRIDE * rng.integers(strides - length + 1)
    stop = start + FRAMES_A_STRIDE * length
    channels = example.channels[start:stop].copy()
    if rng.random() < _WITHOUT_EVIDENCE:
        channels[:, EVIDENCE] = 0
    return Example(example.leads[:, 2 * start : 2 * stop], channels, example.targets[start:stop])


def _evidence(rng: Generator, search: Search, scene: Excerpt) -> Singles | None:
    """What the search itself would hand to its next look, with all its errors."""
    if rng.random() < 0.8:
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


def _targets(scene: Excerpt, frames: int) -> Singles:
    times = np.arange(frames) / FRAME_RATE
    rows = (times * FS).astype(int)
    inside = rows < len(scene.known)
    targets = np.zeros((frames, 6), np.float32)
    targets[inside, KNOWN] = scene.known[rows[inside]]
    targets[:, RHYTHM] = UNKNOWN
    targets[inside, RHYTHM] = scene.rhythm[rows[inside]]
    steps = np.diff(scene.beats)
    if scene.signal.shape[1] == 1 and len(steps) > 2 and steps.std() < 0.08 * steps.mean():
        # On one lead, fibrillation under regular beats looks like movement, which is far more common.
        targets[targets[:, RHYTHM] == FIBRILLATION, RHYTHM] = UNKNOWN
    targets[:, DISTANCES] = np.nan
    if len(scene.waves):
        distances = _nearest(scene.waves, times) - times[:, None]
        targets[:, PRESENCE] = np.clip(1 - (abs(distances[:, 0]) - _FLAT_TOP) / _EDGE, 0, 1)
        near = targets[:, PRESENCE] > 0.3
        targets[near, DISTANCES] = distances[near] / DISTANCE_UNIT
    return targets


def _nearest(waves: FloatArray, times: FloatArray) -> FloatArray:
    return waves[np.searchsorted((waves[1:, 0] + waves[:-1, 0]) / 2, times)]
