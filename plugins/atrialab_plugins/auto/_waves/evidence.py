"""Where else a record looks like the waves found so far, and where their rhythm would put one."""

from typing import NamedTuple

import numpy as np

from atrialab import FloatArray
from atrialab_plugins.auto import _compiled
from atrialab_plugins.auto._waves.view import FRAME_RATE, RATE, Singles, View

EVIDENCE_CHANNELS = 24

# Nine samples 16 ms apart span a P wave.
_LAGS = np.arange(-8, 9, 2)
# Every shape over those lags but a level and a slope, which belong to whatever the wave rides on.
_SHAPES = np.linalg.qr(np.vander(_LAGS / 8, increasing=True))[0][:, 2:].T.astype(np.float32, order="C")
_RIDGE = 0.003
_TINY = 1e-6


class Shape(NamedTuple):
    """A wave in all leads, in millivolts, and the share of one wave's noise that averaging left in it."""

    template: FloatArray
    noise_share: float


class _Patches:
    """The shape of all leads around every sample, and how such shapes are spread over the stretch."""

    def __init__(self, signal: Singles) -> None:
        self.shapes, self.energy = _compiled.patches(signal, _SHAPES)
        self.energy += _TINY
        self._scatter = (self.shapes @ self.shapes.T).astype(np.float64)
        self._scatter.flat[:: len(self._scatter) + 1] += _RIDGE * self.energy.sum() / len(self._scatter)

    def matched_filter(self, template: FloatArray) -> FloatArray:
        """The filter that answers `template` with 1 and the stretch as a whole as little as it can."""
        weights = _compiled.solved(self._scatter, template)
        return weights / (weights @ template)


class Evidence:
    """Turns believed waves into channels for the network."""

    def __init__(self, view: View) -> None:
        self._signal, self._residual = _Patches(view.signal), _Patches(view.unexpected)
        self._frames = np.arange(len(view.rhythm)) / FRAME_RATE
        self._unit = view.unit

    def shape_of(self, times: FloatArray, belief: FloatArray) -> Shape:
        """The mean shape of the waves at these times, with a belief in each."""
        last = len(self._signal.energy) - 1
        samples = np.minimum(np.rint(np.maximum(times, 0) * RATE).astype(np.intp), last)
        # A wave on a QRS or a T wave shows its own shape least, and has the most energy around it.
        # The faintest get no more weight than the usual ones, as they may be no waves at all.
        energy = self._signal.energy[samples]
        weights = (belief / np.maximum(energy, np.sort(energy)[2 * len(energy) // 3])) ** 2
        weights /= weights.sum()
        template = (self._signal.shapes[:, samples] @ weights).reshape(len(_SHAPES), -1)
        return Shape(template * self._unit, float(np.sqrt(weights @ weights)))

    def channels(
        self, shape: Shape, times: FloatArray, belief: FloatArray, mark: FloatArray | None
    ) -> Singles:
        """(frames, EVIDENCE_CHANNELS). `mark` holds the marked times in this stretch, if a user gave any."""
        channels = np.zeros((len(self._frames), EVIDENCE_CHANNELS), np.float32)
        channels[:, :16] = self._likeness((shape.template / self._unit).ravel()).T.reshape(-1, 16)
        if len(times):
            channels[:, 16] = self._bumps(times, 0.03) * np.interp(self._frames, times, belief)
        if len(times) > 1:
            intervals = times[1:] - times[:-1]
            usual = np.sort(intervals)[(len(intervals) - 1) // 3]
            channels[:, 17] = self._bumps(times[:-1] + intervals / 2, 0.05)
            channels[:, 18] = self._bumps(times + usual, 0.06)
            channels[:, 19] = self._bumps(times - usual, 0.06)
        channels[:, 20] = 1
        channels[:, 21] = shape.noise_share
        if mark is not None:
            channels[:, 22] = 1
            channels[:, 23] = self._bumps(mark, 0.03) if len(mark) else 0
        return channels

    def _likeness(self, template: FloatArray) -> Singles:
        """For the signal, then the residual: the heights of three matched filters, and the correlation."""
        traces = np.zeros((8, len(self._signal.energy)), np.float32)
        size = float(template @ template)
        if size < _TINY:
            return traces
        filters = np.array(
            (self._signal.matched_filter(template), self._residual.matched_filter(template), template / size),
            np.float32,
        )
        for rows, patches in ((traces[:4], self._signal), (traces[4:], self._residual)):
            heights = filters @ patches.shapes
            rows[:3] = 2 * np.tanh(heights / 2)
            rows[3] = heights[2] * np.sqrt(size / patches.energy)
        return traces

    def _bumps(self, times: FloatArray, width: float) -> Singles:
        return _compiled.bumps(times * FRAME_RATE, width * FRAME_RATE, len(self._frames))
