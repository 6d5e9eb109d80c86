"""Goes through a record in overlapping windows, each with the model of its rhythm."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from atrialab import Detection, FloatArray, Span
from atrialab.dsp import Beats
from atrialab_plugins._shared.spans import t_wave_ends, wave_bounds
from atrialab_plugins.auto._atria.denoise import denoised
from atrialab_plugins.auto._atria.fit import fit
from atrialab_plugins.auto._atria.terms import RATE, flutter_waves, p_waves, ventricles

# In samples: how far a window reaches past its share of the record, and over how much two are blended.
_MARGIN, _BLEND = 60, 30
# A brief rhythm borrows beats from its neighbours, up to this many samples in all.
_SHORTEST = 500
# Fewer samples than this between unreadable spans hold no whole wave.
_FEWEST_READABLE = 10
# The seconds for which a beat outside a window still shows in it, after and before the beat.
_BEAT_LINGERS, _BEAT_LOOMS = 0.6, 0.1
_FEWEST_FLUTTER_WAVES = 4


class _Window(NamedTuple):
    """The samples from `start` to `stop` are fitted, for the sake of those from `first` to `last`."""

    rhythm: str
    start: int
    first: int
    last: int
    stop: int


def atrial_signal(signal: FloatArray, beats: Beats, waves: Detection, window: float) -> FloatArray:
    """The atrial activity in a signal at `RATE`."""
    atrial, total = np.zeros_like(signal), np.zeros(len(signal))
    times, distinct = np.unique(waves.times, return_index=True)
    halves = np.abs(wave_bounds(waves)[distinct] - times[:, None])
    t_ends = t_wave_ends(beats.times) - beats.times
    for rhythm, start, first, last, stop in _windows(waves.rhythms, len(signal), window):
        begin, end = start / RATE, stop / RATE
        near = slice(*beats.times.searchsorted([begin - _BEAT_LINGERS, end + _BEAT_LOOMS]))
        inside = slice(*times.searchsorted([begin, end]))
        part, local = signal[start:stop], Beats(beats.times[near] - begin, beats.groups[near])
        if rhythm == "organised":
            part = _p_waves_in(part, local, t_ends[near], times[inside] - begin, halves[inside])
        else:
            part = _f_waves_in(part, local, t_ends[near], times[inside] - begin, rhythm)
        samples = np.arange(start + 0.5, stop)
        weights = (0.5 + np.minimum(samples - first, last - samples) / _BLEND).clip(0, 1)
        atrial[start:stop] += weights[:, None] * part
        total[start:stop] += weights
    return atrial / np.where(total > 0, total, 1)[:, None]


def _windows(rhythms: Sequence[Span] | None, length: int, window: float) -> Iterator[_Window]:
    """The record cut at each change of rhythm, and then into equal parts no longer than `window`.

    No margin reaches into what is unreadable, which would spoil the mean shapes and the noise's spectrum.
    """
    spans = rhythms or (Span(0.0, length / RATE, "organised"),)
    edges = [0, *(min(round(span.start * RATE), length) for span in spans[1:]), length]
    parts = zip((span.label for span in spans), edges, edges[1:], strict=False)
    for is_unreadable, run in groupby(parts, lambda part: part[0] == "unreadable"):
        stretch = list(run)
        least, most = stretch[0][1], stretch[-1][2]
        if is_unreadable or most - least < _FEWEST_READABLE:
            continue
        for rhythm, begin, end in stretch:
            cuts = np.linspace(begin, end, math.ceil((end - begin) / (window * RATE)) + 1).astype(int)
            for first, last in pairwise(cuts.tolist()):
                margin = max(_MARGIN, (_SHORTEST - last + first) // 2)
                yield _Window(rhythm, max(first - margin, least), first, last, min(last + margin, most))


def _p_waves_in(
    signal: FloatArray, beats: Beats, t_ends: FloatArray, times: FloatArray, halves: FloatArray
) -> FloatArray:
    if not len(times):
        return np.zeros_like(signal)
    terms = [*ventricles(signal, beats, t_ends, times), *p_waves(times, halves, beats.times)]
    return fit(signal, terms, continuous=False)[0]


def _f_waves_in(
    signal: FloatArray, beats: Beats, t_ends: FloatArray, times: FloatArray, rhythm: str
) -> FloatArray:
    if not len(beats):
        return np.zeros_like(signal)
    terms = list(ventricles(signal, beats, t_ends, waves=np.empty(0)))
    if rhythm == "flutter" and len(times) >= _FEWEST_FLUTTER_WAVES:
        terms += flutter_waves(len(signal), times)
    periodic, rest = fit(signal, terms, continuous=True)
    return denoised(periodic + rest)
