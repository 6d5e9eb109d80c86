"""A small U-Net over time. Training builds the same layers from the same table and wiring."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from atrialab import kernels
from atrialab_plugins.auto import _compiled
from atrialab_plugins.auto._waves.evidence import EVIDENCE_CHANNELS
from atrialab_plugins.auto._waves.view import RHYTHM_CHANNELS, Singles, View

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
BANK_FILTERS = 32
BANK_TAPS = 16
# The wave head gives a logit, then the distances to the peak, the onset and the offset in this unit.
DISTANCE_UNIT = 0.05
RHYTHMS = ("organised", "flutter", "fibrillation", "unreadable")


class Layer(NamedTuple):
    inputs: int
    outputs: int
    taps: int
    stride: int = 1
    dilation: int = 1
    rectified: bool = True

    @property
    def residual(self) -> bool:
        return self.inputs == self.outputs and self.stride == 1


_DILATIONS = (1, 2, 4, 8, 16)
LAYERS = {
    "stem": Layer(BANK_FILTERS + RHYTHM_CHANNELS + EVIDENCE_CHANNELS, 32, 1),
    "in_16ms": Layer(32, 32, 3),
    "to_32ms": Layer(32, 32, 4, stride=2),
    "in_32ms": Layer(32, 32, 3),
    "to_64ms": Layer(32, 48, 4, stride=2),
    "in_64ms": Layer(48, 48, 3),
    "to_128ms": Layer(48, 48, 4, stride=2),
    **{f"context_{dilation}": Layer(48, 48, 3, dilation=dilation) for dilation in _DILATIONS},
    "whole": Layer(48, 48, 1),
    "with_whole": Layer(48, 48, 1),
    "out_64ms": Layer(48, 48, 3),
    "narrow": Layer(48, 32, 1, rectified=False),
    "out_32ms": Layer(32, 32, 3),
    "out_16ms": Layer(32, 32, 3),
    "waves": Layer(32, 4, 1, rectified=False),
    "rhythm": Layer(48, len(RHYTHMS), 1, rectified=False),
}


def wire(inputs: Any, layer: Callable[[str, Any], Any]) -> tuple[Any, Any]:
    """Run the layers on frames × channels. Returns the wave head and the rhythm head."""
    at_16ms = layer("in_16ms", layer("stem", inputs))
    at_32ms = layer("in_32ms", layer("to_32ms", at_16ms))
    at_64ms = layer("in_64ms", layer("to_64ms", at_32ms))
    context = layer("to_128ms", at_64ms)
    for dilation in _DILATIONS:
        context = layer(f"context_{dilation}", context)
    # What holds for the whole stretch, such as its noise or a wave in every T wave, is told to each frame.
    context = layer("with_whole", context + layer("whole", context.mean(axis=0, keepdims=True)))
    at_64ms = layer("out_64ms", at_64ms + context.repeat(2, axis=0))
    at_32ms = layer("out_32ms", at_32ms + layer("narrow", at_64ms).repeat(2, axis=0))
    at_16ms = layer("out_16ms", at_16ms + at_32ms.repeat(2, axis=0))
    return layer("waves", at_16ms), layer("rhythm", context)


class Network:
    """Weights by name: "bank" and each layer's are taps × inputs × outputs; "NAME.bias" goes with a layer."""

    def __init__(self, weights: Mapping[str, Any]) -> None:
        self._bank = kernels.Convolution(weights["bank"], stride=2)
        self._layers = {
            name: kernels.Convolution(
                weights[name],
                weights[f"{name}.bias"],
                stride=layer.stride,
                dilation=layer.dilation,
                rectified=layer.rectified,
                residual=layer.residual,
            )
            for name, layer in LAYERS.items()
        }

    def pooled_energy(self, leads: Singles) -> Singles:
        """The bank's log energy, from (leads, samples, traces). It ignores the leads' order and polarity.

        The first half of the filters takes the log of the leads' mean energy, and so follows the lead that
        shows a wave best. The second takes the mean of the logs, and is not swayed by one noisy lead.
        """
        return _compiled.pooled_energy(map(self._bank, leads), leads.shape[1] // 2, BANK_FILTERS)

    def inputs_for(self, view: View) -> Singles:
        """The input frames, with no evidence yet."""
        inputs = np.zeros((len(view.rhythm), LAYERS["stem"].inputs), np.float32)
        inputs[:, :BANK_FILTERS] = self.pooled_energy(view.traces())
        inputs[:, BANK_FILTERS:-EVIDENCE_CHANNELS] = view.rhythm
        return inputs

    def __call__(self, inputs: Singles) -> tuple[Singles, Singles]:
        return wire(inputs, lambda name, frames: self._layers[name](frames))


@cache
def trained_network() -> Network:
    with np.load(WEIGHTS_FILE) as weights:
        return Network(weights)
