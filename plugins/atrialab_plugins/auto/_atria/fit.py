"""Fits the ventricles and the atria of one window together."""

from collections.abc import Iterable

import numpy as np

from atrialab import FloatArray
from atrialab_plugins._shared.quantile import median, quantile
from atrialab_plugins._shared.spans import slopes_of
from atrialab_plugins.auto._atria._compiled import smoothed, widened
from atrialab_plugins.auto._atria.regression import Regression
from atrialab_plugins.auto._atria.terms import Term, artefacts

# Samples that predict the next one of the noise. Fibrillation and flutter count as noise, and take a cycle.
_SHORT_MEMORY, _LONG_MEMORY = 8, 30
# With two, waves that change their shape, as from a wandering pacemaker, stay too near their mean.
_PASSES = 3
# Over the samples at each end of a window, the noise is faded.
_FADE = np.sin(np.pi / 2 * np.arange(30) / 30)
# What is this many times larger than usual is an artefact.
_OUTSIZE = 2.0
# A wave from another focus may be the mean wave upside down, and that difference is no artefact.
_OTHER_FOCUS = 1.5
# Sharp and slow artefacts: the seconds between their bumps, and the smoothings between which they show.
_ARTEFACT_SCALES = ((0.012, 0.0, 2.0), (0.045, 2.0, 12.0))


def fit(signal: FloatArray, chambers: Iterable[Term], continuous: bool) -> tuple[FloatArray, FloatArray]:
    """The atrial terms, and what is neither they, nor the ventricles, nor an artefact."""
    signal = signal - median(signal)
    scale = np.sqrt(np.vdot(signal, signal) / signal.size)
    if not scale:
        return signal, signal
    signal = signal / scale
    terms = list(chambers)
    means = [term for term in terms if term.variances == 1]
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
    return (smoothed(signal, fine) if fine else signal) - smoothed(signal, coarse)


def _envelope(signal: FloatArray) -> FloatArray:
    leads = signal.shape[1]
    return np.sqrt(smoothed((signal * signal) @ np.full(leads, 1 / leads), 2.0))


def _excess(rest: FloatArray, atrial: FloatArray) -> FloatArray:
    """The size of `rest` where it is outsize beside both itself and the atrial waves; elsewhere zero."""
    envelope, waves = _envelope(rest), _envelope(atrial)
    usual = np.maximum(quantile(envelope, 0.75), quantile(waves, 0.95))
    usual = np.maximum(usual, _OTHER_FOCUS * widened(waves, 7))
    return widened(envelope * (envelope > _OUTSIZE * usual), 4)


def _tamed(noise: FloatArray) -> FloatArray:
    """With its outsize parts scaled down and its ends faded, so that neither shapes its spectrum."""
    envelope = smoothed(widened(_envelope(slopes_of(noise)), 4), 3.0)
    limit = _OUTSIZE * median(envelope) + 1e-12
    gains = limit / np.maximum(envelope, limit)
    fade = _FADE[: len(gains)]
    gains[: len(fade)] *= fade
    gains[-len(fade) :] *= fade[::-1]
    return noise * gains[:, None]
