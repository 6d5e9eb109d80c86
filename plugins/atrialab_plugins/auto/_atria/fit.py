"""Fits the ventricles and the atria of one window together."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from atrialab import FloatArray
from atrialab.dsp import Beats
from atrialab_plugins.auto._atria.regression import Regression
from atrialab_plugins.auto._atria.terms import Term, artefacts, ventricles

# Samples that predict the next one of the noise. Fibrillation and flutter count as noise, and take a cycle.
_SHORT_MEMORY, _LONG_MEMORY = 8, 30
_PASSES = 3
# What is this many times larger than usual is an artefact.
_OUTSIZE = 2.0
# A wave from another focus may be the mean wave upside down, and that difference is no artefact.
_OTHER_FOCUS = 1.5
# Sharp and slow artefacts: the seconds between their bumps, and the smoothings between which they show.
_ARTEFACT_SCALES = ((0.012, 0.0, 2.0), (0.045, 2.0, 12.0))


def fit(
    signal: FloatArray, beats: Beats, atria: Iterable[Term], continuous: bool
) -> tuple[FloatArray, FloatArray]:
    """The atrial terms, and what is neither they, nor the ventricles, nor an artefact."""
    signal = signal - np.median(signal, axis=0)
    scale = np.sqrt(np.mean(signal**2))
    if not scale:
        return signal, signal
    signal = signal / scale
    terms = [*ventricles(signal, beats), *atria]
    means = [term for term in terms if term.blocks == 1]
    # With nothing explained yet, a share of the signal itself stands for the noise.
    atrial, rest = Regression(signal, means, 2).fit(0.3 * _tamed(signal), learn=False)
    for step, fine, coarse in _ARTEFACT_SCALES:
        terms += artefacts(_excess(_band(rest, fine, coarse), _band(atrial, fine, coarse)), step)
    regression = Regression(signal, terms, _LONG_MEMORY if continuous else _SHORT_MEMORY)
    for left in reversed(range(_PASSES)):
        atrial, rest = regression.fit(_tamed(rest), learn=left > 0)
    return scale * atrial, scale * rest


def _band(signal: FloatArray, fine: float, coarse: float) -> FloatArray:
    """What lies between two smoothings, given as widths in samples."""
    smooth = gaussian_filter1d(signal, fine, axis=0) if fine else signal
    return smooth - gaussian_filter1d(signal, coarse, axis=0)


def _envelope(signal: FloatArray) -> FloatArray:
    return np.sqrt(gaussian_filter1d(np.mean(signal**2, axis=1), 2.0))


def _excess(rest: FloatArray, atrial: FloatArray) -> FloatArray:
    """The size of `rest` where it is outsize beside both itself and the atrial waves; elsewhere zero."""
    envelope, waves = _envelope(rest), _envelope(atrial)
    usual = max(np.quantile(envelope, 0.75), np.quantile(waves, 0.95))
    usual = np.maximum(usual, _OTHER_FOCUS * maximum_filter1d(waves, 15))
    return maximum_filter1d(envelope * (envelope > _OUTSIZE * usual), 9)


def _tamed(noise: FloatArray) -> FloatArray:
    """With its outsize parts scaled down and its ends faded, so that neither shapes its spectrum."""
    envelope = gaussian_filter1d(maximum_filter1d(_envelope(np.gradient(noise, axis=0)), 9), 3.0)
    limit = _OUTSIZE * np.median(envelope) + 1e-12
    ends = np.minimum(np.arange(len(noise)), np.arange(len(noise))[::-1]) / 30
    return noise * (limit / np.maximum(envelope, limit) * np.sin(np.pi / 2 * ends.clip(max=1)))[:, None]
