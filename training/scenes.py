"""A stretch of a real recording, as it is or with early events cut into it."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from atrialab import FloatArray
from training.chambers import add_at, read_at
from training.sources import FS, Source, samples
from training.timelines import log_uniform
from training.waves import Wave

_HALF_P = 0.075
_BEFORE_QRS = 0.06


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch of ECG with what is known of it, as in a Source."""

    signal: FloatArray
    waves: FloatArray
    known: NDArray[np.bool_]
    rhythm: NDArray[np.intp]
    beats: FloatArray


def excerpt_of(rng: Generator, source: Source, duration: float) -> Excerpt:
    """A part of a recording, a little faster or slower; often one with marked bounds or an ectopic beat."""
    speed = log_uniform(rng, 0.8, 1.3) if rng.random() < 0.6 else rng.uniform(0.95, 1.05)
    span = min(duration * speed, source.duration)
    start = rng.uniform(0, source.duration - span)
    if len(source.highlights) and rng.random() < 0.5:
        start = np.clip(
            rng.choice(source.highlights) - rng.uniform(0.2, 0.8) * span, 0, source.duration - span
        )
    times = start + np.arange(int(span / speed * FS)) / FS * speed
    rows = np.minimum((times * FS).astype(int), len(source.known) - 1)
    waves, beats = (source.waves - start) / speed, (source.beats - start) / speed
    return Excerpt(
        read_at(source.signal, times).astype(float),
        waves[(waves[:, 0] > -0.1) & (waves[:, 0] < span / speed + 0.1)],
        source.known[rows],
        source.rhythm[rows].astype(np.intp),
        beats[(beats > 0) & (beats < span / speed)],
    )


def with_early_events(rng: Generator, scene: Excerpt, wave: Wave, kind: str) -> Excerpt:
    """Shortens or lengthens some cycles, and mostly adds a premature wave; the rest stays as it was recorded.

    A shortened cycle loses its own P wave. It gets a premature one if `kind` is "conducted", and none if
    "junctional". A lengthened one is "blocked", or a "pause" with no wave. So timing alone tells little.
    """
    rate, place = log_uniform(rng, 0.12, 0.7), rng.random()
    rows, clock = [np.empty(0, int)], [np.empty(0, int)]
    signal, cursor, added, lost = scene.signal.copy(), 0, [], []
    for beat, following in zip(scene.beats[:-1], scene.beats[1:], strict=True):
        [inside] = np.nonzero((scene.waves[:, 0] > beat) & (scene.waves[:, 0] < following))
        if len(inside) != 1 or rng.random() > rate or not scene.known[samples(beat, following)].all():
            continue
        cycle, own = following - beat, scene.waves[inside[0], 0]
        t_end, onset = beat + 0.4 * np.sqrt(cycle), own - _HALF_P
        if onset < t_end - 0.03 or following - own < 0.11 or round(beat * FS) < cursor:
            continue
        t_end = min(t_end, onset - 0.02)
        here = np.clip(place + rng.normal(0, 0.08), 0, 1)
        if kind in ("conducted", "junctional"):
            stop = round((t_end - 0.03 + here**2 * (onset - t_end + 0.03)) * FS)
            resume, spare = round((following - _BEFORE_QRS) * FS), np.empty(0, int)
            signal[resume:] += signal[stop] - signal[resume]
            premature = stop / FS + _BEFORE_QRS - (following - own) * rng.uniform(0.75, 1.4)
            lost.append(inside[0])
        else:
            # The quiet part is played backwards and forwards.
            resume = stop = round(onset * FS)
            quiet = max(stop - round((t_end + 0.5 * (onset - t_end)) * FS), 1)
            turns = np.arange(2 * quiet * max(round(rng.uniform(0.25, 0.9) * cycle * FS / (2 * quiet)), 1))
            spare = stop - quiet + abs(turns % (2 * quiet) - quiet)
            premature = beat + 0.12 + here * (min(t_end + 0.08, onset - 0.03) - beat - 0.12)
        if kind in ("conducted", "blocked"):
            added.append(min(max(premature, beat + 0.1), (stop - 1) / FS))
        rows += [np.arange(cursor, stop), spare]
        clock += [np.arange(cursor, stop), np.full(len(spare), stop - 1)]
        cursor = resume
    kept, old = (np.concatenate((*each, np.arange(cursor, len(signal)))) for each in (rows, clock))

    def moved(times: FloatArray) -> FloatArray:
        nearest = old.searchsorted(times * FS).clip(max=len(old) - 1)
        return (nearest - old[nearest]) / FS + times

    waves = np.delete(scene.waves, lost, axis=0)
    waves += (moved(waves[:, 0]) - waves[:, 0])[:, None]
    signal, peaks = signal[kept], moved(np.array(added))
    add_at(signal, wave.shape, peaks - wave.peak, rng.normal(1, 0.1, len(peaks)))
    waves = np.vstack((waves, peaks[:, None] + (0, *wave.bounds)))
    return Excerpt(
        signal, waves[waves[:, 0].argsort()], scene.known[kept], scene.rhythm[kept], moved(scene.beats)
    )
