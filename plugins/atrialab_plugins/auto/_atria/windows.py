"""Goes through a record in overlapping windows, each with the model of its rhythm."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from atrialab import Detection, FloatArray, Span
from atrialab.dsp import Beats
from atrialab_plugins._shared.spans import wave_bounds
from atrialab_plugins.auto._atria.denoise import denoised
from atrialab_plugins.auto._atria.fit import fit
from atrialab_plugins.auto._atria.terms import RATE, flutter_waves, p_waves

# In samples: how far a window reaches past its share of the record, and over how much two are blended.
_MARGIN, _BLEND = 60, 30
# A brief rhythm borrows beats from its neighbours, up to this many samples in all.
_SHORTEST = 500
# The seconds for which a beat outside a window still shows in it, after and before the beat.
_BEAT_LINGERS, _BEAT_LOOMS = 0.6, 0.1
# Half the length of a P wave lies between these seconds.
_HALF_WAVE = (0.05, 0.09)
_FEWEST_FLUTTER_WAVES = 4


def atrial_signal(signal: FloatArray, beats: Beats, waves: Detection, window: float) -> FloatArray:
    """The atrial activity in a signal at `RATE`."""
    atrial, total = np.zeros_like(signal), np.zeros(len(signal))
    bounds = wave_bounds(waves)
    for rhythm, first, last in _shares(waves, len(signal), window):
        margin = max(_MARGIN, (_SHORTEST - last + first) // 2)
        start, stop = max(first - margin, 0), min(last + margin, len(signal))
        near = slice(*beats.times.searchsorted([start / RATE - _BEAT_LINGERS, stop / RATE + _BEAT_LOOMS]))
        local = Beats(beats.times[near] - start / RATE, beats.groups[near])
        inside = slice(*waves.times.searchsorted([start / RATE, stop / RATE]))
        part = _estimate(
            signal[start:stop],
            local,
            rhythm,
            waves.times[inside] - start / RATE,
            bounds[inside] - start / RATE,
        )
        samples = np.arange(start, stop) + 0.5
        weights = (0.5 + np.minimum(samples - first, last - samples) / _BLEND).clip(0, 1)
        atrial[start:stop] += weights[:, None] * part
        total[start:stop] += weights
    return atrial / total[:, None]


def _shares(waves: Detection, length: int, window: float) -> Iterator[tuple[str, int, int]]:
    """The record cut at each change of rhythm, and then into equal parts no longer than `window`."""
    spans = waves.rhythms or (Span(0.0, length / RATE, "organised"),)
    edges = [0, *(min(round(span.start * RATE), length) for span in spans[1:]), length]
    for (first, last), (_, _, rhythm) in zip(pairwise(edges), spans, strict=True):
        cuts = np.linspace(first, last, int(np.ceil((last - first) / (window * RATE))) + 1).astype(int)
        yield from ((rhythm, start, stop) for start, stop in pairwise(cuts))


def _estimate(
    signal: FloatArray, beats: Beats, rhythm: str, times: FloatArray, bounds: FloatArray
) -> FloatArray:
    if rhythm == "organised":
        if not len(times):
            return np.zeros_like(signal)
        before, after = np.median(np.abs(bounds - times[:, None]), axis=0).clip(*_HALF_WAVE)
        return fit(signal, beats, p_waves(times, before, after), continuous=False)[0]
    if rhythm == "unreadable" or not len(beats):
        return np.zeros_like(signal)
    is_periodic = rhythm == "flutter" and len(times) >= _FEWEST_FLUTTER_WAVES
    periodic, rest = fit(
        signal, beats, flutter_waves(len(signal), times) if is_periodic else (), continuous=True
    )
    return denoised(periodic + rest)
