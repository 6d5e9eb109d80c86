"""Carries known waves over to further beats, and takes them out of a recording for use elsewhere."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.signal import detrend
from scipy.signal.windows import tukey

from atrialab import FloatArray, Record, kernels
from atrialab_plugins.auto._waves.detect import detect_waves
from atrialab_plugins.auto._waves.network import Network
from training.sources import FS, Source, samples

Spectra: TypeAlias = NDArray[np.complex128]

_HALF_WAVE = 15
_SHIFTS = np.arange(-6, 7)
_LEAST_LIKENESS = 0.55
_SHORTEST_SURE_CYCLE, _LABELLED_SECONDS = 0.5, 120
_USUAL_BOUNDS = (-0.07, 0.055)


@dataclass(frozen=True, eq=False)
class Wave:
    """A wave's shape (samples, leads) at FS, its peak's time in it, and its bounds relative to the peak."""

    shape: FloatArray
    peak: float
    bounds: FloatArray


def _patches(source: Source, centres: FloatArray, before: int, after: int) -> FloatArray:
    """(..., samples, leads) around each centre, given in seconds."""
    rows = np.rint(centres * FS).astype(int)[..., None] + np.arange(-before, after + 1)
    return source.signal[np.clip(rows, 0, len(source.signal) - 1)].astype(float)


def _best_fits(source: Source, model: FloatArray, guesses: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Near each guess, the time that is most like the waves at `model`, and the correlation there."""
    template = np.median(detrend(_patches(source, model, _HALF_WAVE, _HALF_WAVE), axis=1), axis=0)
    tried = detrend(_patches(source, guesses[:, None] + _SHIFTS / FS, _HALF_WAVE, _HALF_WAVE), axis=2)
    likeness = np.einsum("gstl,tl->gs", tried, template)
    likeness /= np.linalg.norm(tried, axis=(2, 3)) * np.linalg.norm(template) + 1e-12
    return guesses + _SHIFTS[likeness.argmax(axis=1)] / FS, likeness.max(axis=1)


def carried(source: Source, seeds: FloatArray) -> Source:
    """Label the further beats that come on time and have a wave like the seeds, at their PR interval."""
    beats = source.beats
    if not len(seeds) or len(beats) < 3:
        return source
    following = np.minimum(np.searchsorted(beats, seeds), len(beats) - 1)
    leads_by = beats[following] - seeds
    usual = np.median(leads_by)
    alike = abs(leads_by - usual) < 0.025
    if alike.sum() < max(3, 0.7 * len(seeds)) or not 0.06 < usual < 0.4:
        return source
    times, likeness = _best_fits(source, seeds[alike], beats - usual)
    intervals = np.diff(beats, prepend=2 * beats[0] - beats[1])
    on_time = abs(np.log(intervals / median_filter(intervals, 9, mode="mirror"))) < 0.15
    ordinary = source.groups == np.median(source.groups[following[alike]])
    known, added = source.known.copy(), []
    for number in np.flatnonzero(on_time & ordinary & np.roll(ordinary, 1) & (likeness > _LEAST_LIKENESS)):
        beat, time = beats[number], times[number]
        if (
            time > 0.06
            and not source.known[round(time * FS)]
            and not (abs(source.waves[:, 0] - time) < 0.1).any()
        ):
            added.append((time, np.nan, np.nan))
            known[samples(beat - intervals[number], beat + 0.1)] = True
            if number == len(beats) - 1:
                known[samples(beat, time + 0.8 * intervals[number] - 0.08)] = True
    waves = np.vstack([source.waves, *added])
    return replace(source, waves=waves[np.argsort(waves[:, 0])], known=known)


def model_labelled(source: Source, network: Network) -> Source:
    """An organised recording with no marks gets the waves on which the network and its own beats agree."""
    # At a fast rate, the T wave could be taken for the P wave in every beat.
    is_slow = len(source.beats) > 4 and np.median(np.diff(source.beats)) > _SHORTEST_SURE_CYCLE
    if len(source.waves) or not source.kind.endswith("organised") or not is_slow:
        return source
    start = Record(source.signal[samples(0, _LABELLED_SECONDS)], FS)
    return carried(source, detect_waves(start, (), 2, 0.7, network).times)


def split(source: Source) -> tuple[Source, Wave]:
    """The recording with its waves subtracted, and their median."""
    peaks = source.waves[:, 0]
    times, _ = _best_fits(source, peaks, peaks)
    bounded = source.waves[np.isfinite(source.waves).all(axis=1)]
    bounds = np.median(bounded[:, 1:] - bounded[:, :1], axis=0) if len(bounded) else np.full(2, np.nan)
    onset, offset = np.where(np.isnan(bounds), _USUAL_BOUNDS, bounds)
    to_qrs = np.median(source.beats[np.searchsorted(source.beats[:-1], times)] - times)
    before, after = round((0.03 - onset) * FS), round(np.clip(to_qrs - 0.05, 0.03, offset + 0.03) * FS)
    patches = _patches(source, times, before, after)
    median = np.median(patches - patches.mean(axis=1, keepdims=True), axis=0)
    line = np.linspace(median[:3].mean(axis=0), median[-3:].mean(axis=0), len(median))
    shape = (median - line) * tukey(len(median), 0.2)[:, None]
    signal = np.pad(source.signal, ((before, after + 8), (0, 0)))
    for start in np.clip(np.rint(times * FS).astype(int), 0, None):
        signal[start : start + len(shape)] -= shape
    without = replace(source, signal=signal[before : -after - 8], waves=np.empty((0, 3)))
    return without, Wave(shape, before / FS, bounds)


def split_fibrillation(source: Source) -> tuple[Source, Spectra]:
    """The recording's typical beat at each of its beats, and the spectra of the atrial activity between."""
    beats, stops = source.beats, np.append(source.beats[1:] - 0.1, np.inf)
    spans = (beats - 0.1) * FS, np.minimum(beats + 0.5, stops) * FS
    locked, known = kernels.beat_locked(source.signal, beats * FS, *spans, source.groups)
    to_beat = abs(np.arange(len(locked))[:, None] / FS - beats).min(axis=1)
    left = (source.signal - locked) * np.clip((to_beat - 0.06) / 0.05, 0, 1)[:, None]
    spectra = np.fft.rfft(left, axis=0) * (np.fft.rfftfreq(len(left), 1 / FS) > 3)[:, None]
    return replace(source, signal=locked, known=np.ones(len(known), bool)), spectra
