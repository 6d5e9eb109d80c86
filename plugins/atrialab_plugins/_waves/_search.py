"""The search in one stretch: propose waves, learn their shape, look again."""

from dataclasses import dataclass

import numpy as np

from atrialab import FloatArray
from atrialab_plugins._waves._evidence import EVIDENCE_CHANNELS, Evidence
from atrialab_plugins._waves._network import DISTANCE_UNIT, Network
from atrialab_plugins._waves._view import FRAME_RATE, Singles, View

# The atria cannot fire again sooner than this.
REFRACTORY = 0.16
BELIEVED = 0.4
NO_MARK = np.empty(0)

_LEAST_CONFIDENCE = 0.15
_SMOOTHING = np.array([1, 2, 2, 2, 1]) / 8
_NEIGHBOURS = np.arange(-2, 3)
_SAME_WAVE = 0.04


@dataclass(frozen=True)
class Reading:
    """The network's answer.

    Attributes:
        waves: (waves, 4): peak, onset and offset in seconds, and confidence; doubtful waves too.
        rhythm: (steps, 3): a logit for each of RHYTHMS, one step a stride.
    """

    waves: FloatArray
    rhythm: Singles

    @property
    def believed(self) -> FloatArray:
        return self.waves[self.waves[:, 3] >= BELIEVED]


def search(network: Network, view: View, looks: int, mark: FloatArray = NO_MARK) -> Reading:
    """Look up to `looks` times, each with the last one's waves as evidence. Marked waves replace the first."""
    inputs = network.inputs_for(view)
    if len(mark):
        seeds = np.column_stack((mark, mark, mark, np.ones(len(mark))))
        looks = max(looks, 2)
    else:
        reading = _read(network, inputs, view.duration)
        seeds = reading.believed
    evidence = None
    for look in range(1, looks):
        if not len(seeds):
            break
        evidence = evidence or Evidence(view)
        inputs[:, -EVIDENCE_CHANNELS:] = evidence.channels(seeds[:, 0], seeds[:, 3], mark)
        reading = _read(network, inputs, view.duration)
        earlier, seeds = seeds, reading.believed
        if look < looks - 1 and len(seeds) == len(earlier) and (abs(seeds - earlier)[:, 0] < _SAME_WAVE).all():
            break
    return reading


def _read(network: Network, inputs: Singles, duration: float) -> Reading:
    heads, rhythm = network(inputs)
    presence = 0.5 + 0.5 * np.tanh(heads[:, 0] / 2)
    smooth = np.convolve(presence, _SMOOTHING, "same")
    inner = smooth[1:-1]
    tops = 1 + np.flatnonzero((inner > _LEAST_CONFIDENCE) & (inner > smooth[:-2]) & (inner >= smooth[2:]))
    around = np.clip(tops[:, None] + _NEIGHBOURS, 0, len(smooth) - 1)
    weights = presence[around]
    votes = around[..., None] / FRAME_RATE + heads[around, 1:] * DISTANCE_UNIT
    waves = np.empty((len(tops), 4))
    waves[:, :3] = np.einsum("wn,wnk->wk", weights, votes) / weights.sum(axis=1, keepdims=True)
    waves[:, 3] = np.minimum(smooth[tops], 1)
    return Reading(without_doubles(waves[(waves[:, 0] >= 0) & (waves[:, 0] < duration)]), rhythm)


def without_doubles(waves: FloatArray) -> FloatArray:
    """Sorted waves, keeping the surer of any two that are closer than the atria allow."""
    waves = waves[np.argsort(waves[:, 0])]
    while len(close := np.flatnonzero(np.diff(waves[:, 0]) < REFRACTORY)):
        waves = np.delete(waves, close + (waves[close, 3] >= waves[close + 1, 3]), axis=0)
    return waves
