"""The search in one stretch: propose waves, learn their shape, look again."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from atrialab import FloatArray
from atrialab_plugins.auto import _compiled
from atrialab_plugins.auto._waves.evidence import EVIDENCE_CHANNELS, Evidence, Shape
from atrialab_plugins.auto._waves.network import DISTANCE_UNIT, Network
from atrialab_plugins.auto._waves.view import FRAME_RATE, Singles, View

# The atria cannot fire again sooner than this.
_REFRACTORY = 0.16

_BELIEVED = 0.4
LEAST_CONFIDENCE = 0.15
_SAME_WAVE = 0.04


class Reading(NamedTuple):
    """The network's answer.

    Attributes:
        waves: (waves, 4): peak, onset and offset in seconds, and confidence; doubtful waves too.
        rhythm: (steps, 4): a logit for each of RHYTHMS, one step a stride.
    """

    waves: FloatArray
    rhythm: Singles


class Mark(NamedTuple):
    """The marked waves' shape, and the times of those that lie in this stretch."""

    shape: Shape
    times: FloatArray


class Search:
    """Looks at one stretch, as often as asked."""

    def __init__(self, network: Network, view: View) -> None:
        self._network, self._view = network, view
        self._inputs = network.inputs_for(view)

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self._view)

    def look(self, channels: Singles | float = 0.0) -> Reading:
        """One pass of the network, with these evidence channels or with none."""
        self._inputs[:, -EVIDENCE_CHANNELS:] = channels
        heads, rhythm = self._network(self._inputs)
        return Reading(_waves_in(heads, self._view.duration), rhythm)

    def channels_from(self, reading: Reading, mark: FloatArray | None = None) -> Singles | None:
        """The evidence that a reading's waves give, or None if it believes in none."""
        times, belief = reading.waves[reading.waves[:, 3] >= _BELIEVED][:, (0, 3)].T
        if not len(times):
            return None
        return self.evidence.channels(self.evidence.shape_of(times, belief), times, belief, mark)

    def run(self, looks: int, mark: Mark | None = None) -> Reading:
        """Look up to `looks` times. The evidence is first the mark, if any, then the last look's waves."""
        reading = self.look() if mark is None else self.look(self.channels_of(mark))
        for _ in range(looks - 1):
            channels = self.channels_from(reading, None if mark is None else mark.times)
            if channels is None:
                break
            earlier, reading = reading, self.look(channels)
            if _agree(earlier, reading):
                break
        return reading

    def channels_of(self, mark: Mark) -> Singles:
        return self.evidence.channels(mark.shape, mark.times, np.ones(len(mark.times)), mark.times)


def _agree(first: Reading, second: Reading) -> bool:
    ones, others = (reading.waves[reading.waves[:, 3] >= _BELIEVED, 0] for reading in (first, second))
    return len(ones) == len(others) and bool((abs(ones - others) < _SAME_WAVE).all())


def _waves_in(heads: Singles, duration: float) -> FloatArray:
    waves = _compiled.waves_in(heads, FRAME_RATE, DISTANCE_UNIT, LEAST_CONFIDENCE)
    return without_doubles(waves[(waves[:, 0] >= 0) & (waves[:, 0] < duration)])


def without_doubles(waves: FloatArray, closest: float = _REFRACTORY) -> FloatArray:
    """Sorted waves, keeping the surer of any two that are closer than the atria allow."""
    waves = waves[waves[:, 0].argsort()]
    while len(close := (waves[1:, 0] - waves[:-1, 0] < closest).nonzero()[0]):
        waves = np.delete(waves, close + (waves[close, 3] >= waves[close + 1, 3]), axis=0)
    return waves
