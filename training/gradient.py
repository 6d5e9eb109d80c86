"""The gradient of the loss for one example.

It runs on the detector's own kernel and wiring, so training needs no further library, and examples may
differ in length.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.special import expit, log_softmax

from atrialab.kernels import Convolution
from atrialab_plugins.auto._waves.network import BANK_FILTERS, BANK_TAPS, LAYERS, Layer, wire
from atrialab_plugins.auto._waves.view import TRACES, Singles
from training.examples import DISTANCES, FRAMES_A_STRIDE, KNOWN, PRESENCE, RHYTHM, Example

Weights: TypeAlias = dict[str, Singles]

_BANK = Layer(TRACES, BANK_FILTERS, BANK_TAPS, stride=2)
# The weights of the losses beside that of presence, for each frame and for each stride.
_DISTANCE_WEIGHT, _RHYTHM_WEIGHT = 0.5, 1.5
# An error of distance counts by its square up to this, and by its size beyond.
_SMALL_ERROR = 0.2
_LABEL_SMOOTHING = 0.01


class _Frames:
    """Values that note on a tape how they were made, with the few operations that `wire` uses."""

    def __init__(self, values: Singles, tape: list[_Frames], back: Callable[[Singles], None]) -> None:
        self.values, self.tape, self.back = values, tape, back
        self.slopes: Singles | None = None
        tape.append(self)

    def receive(self, slopes: Singles) -> None:
        if len(self.values) == 1:
            slopes = slopes.sum(axis=0, keepdims=True)
        self.slopes = slopes if self.slopes is None else self.slopes + slopes

    def __add__(self, other: _Frames) -> _Frames:
        def back(slopes: Singles) -> None:
            self.receive(slopes)
            other.receive(slopes)

        return _Frames(self.values + other.values, self.tape, back)

    def repeat(self, times: int, axis: int) -> _Frames:
        assert (times, axis) == (2, 0)
        return _Frames(
            self.values.repeat(2, 0), self.tape, lambda slopes: self.receive(slopes[::2] + slopes[1::2])
        )

    def mean(self, axis: int, keepdims: bool) -> _Frames:
        assert (axis, keepdims) == (0, True)
        count = len(self.values)
        mean = self.values.mean(axis=0, keepdims=True)
        return _Frames(
            mean, self.tape, lambda slopes: self.receive((slopes / np.float32(count)).repeat(count, 0))
        )


class Gradient:
    """Sums the gradients of examples at these weights, in `sums`."""

    def __init__(self, weights: Weights) -> None:
        self._bank = weights["bank"].reshape(-1, BANK_FILTERS)
        self.sums = {name: np.zeros_like(values) for name, values in weights.items()}
        self._forward = {
            name: Convolution(
                weights[name],
                weights[f"{name}.bias"],
                stride=layer.stride,
                dilation=layer.dilation,
                rectified=layer.rectified,
            )
            for name, layer in LAYERS.items()
        }
        self._backward = {name: _transposed(weights[name], layer) for name, layer in LAYERS.items()}
        # Only the bank's channels need a gradient.
        self._backward["stem"] = _transposed(weights["stem"][:, :BANK_FILTERS], LAYERS["stem"])

    def add(self, example: Example) -> Singles:
        """Returns the example's losses: of presence, of the distances and of the rhythm."""
        tape: list[_Frames] = []
        waves, rhythm = wire(self._inputs(example, tape), self._layer)
        losses, waves.slopes, rhythm.slopes = _loss(waves.values, rhythm.values, example.targets)
        for frames in reversed(tape):
            assert frames.slopes is not None
            frames.back(frames.slopes)
        return losses

    def _inputs(self, example: Example, tape: list[_Frames]) -> _Frames:
        """`Network.pooled_energy`, and the other channels beside it."""
        leads, half = len(example.leads), BANK_FILTERS // 2
        windows = np.concatenate([_windows(lead, _BANK) for lead in example.leads])
        answers = (self._bank.T @ windows.T).reshape(BANK_FILTERS, leads, -1)
        energy = answers * answers + 1
        best = energy[:half].mean(axis=1, keepdims=True)
        pooled = np.log(best[:, 0]).T, np.log(energy[half:]).mean(axis=1).T

        def back(slopes: Singles) -> None:
            by_filter = np.ascontiguousarray(slopes.T[:, None]) * (2 / leads)
            answers[:half] *= by_filter[:half] / best
            answers[half:] *= by_filter[half:] / energy[half:]
            self.sums["bank"] += (answers.reshape(BANK_FILTERS, -1) @ windows).T.reshape(
                BANK_TAPS, TRACES, -1
            )

        return _Frames(np.hstack((*pooled, example.channels)), tape, back)

    def _layer(self, name: str, frames: _Frames) -> _Frames:
        layer, outputs = LAYERS[name], self._forward[name](frames.values)

        def back(slopes: Singles) -> None:
            inner = slopes * (outputs > 0) if layer.rectified else slopes
            self.sums[name] += (_windows(frames.values, layer).T @ inner).reshape(self.sums[name].shape)
            self.sums[f"{name}.bias"] += np.ones(len(inner), np.float32) @ inner
            by_input = self._backward[name](inner)
            frames.receive(by_input + slopes if layer.residual else by_input)

        return _Frames(outputs + frames.values if layer.residual else outputs, frames.tape, back)


def _windows(frames: Singles, layer: Layer) -> Singles:
    """For each output frame, the inputs under its taps, end to end."""
    if layer.taps == 1:
        return frames
    reach = ((layer.taps - 1) * layer.dilation + 1 - layer.stride) // 2
    padded = np.zeros((len(frames) + 2 * reach, frames.shape[1]), np.float32)
    padded[reach:-reach] = frames
    row, item = padded.strides
    shape = len(frames) // layer.stride, layer.taps, frames.shape[1]
    windows = as_strided(padded, shape, (row * layer.stride, row * layer.dilation, item))
    return np.ascontiguousarray(windows).reshape(shape[0], -1)


def _transposed(weights: Singles, layer: Layer) -> Callable[[Singles], Singles]:
    """From the slopes of a layer's outputs to those of its inputs."""
    mirrored = weights[::-1].transpose(0, 2, 1)
    if layer.stride == 1:
        return Convolution(mirrored, dilation=layer.dilation)
    assert (layer.taps, layer.stride) == (4, 2)
    even, odd = Convolution(mirrored[::2]), Convolution(mirrored[1::2])

    def interleaved(slopes: Singles) -> Singles:
        # A filter of two taps sees a frame and the next; the even inputs need the one before.
        earlier = np.concatenate((np.zeros_like(slopes[:1]), slopes))
        return np.hstack((even(earlier)[:-1], odd(slopes))).reshape(2 * len(slopes), -1)

    return interleaved


def _loss(waves: Singles, rhythm: Singles, targets: Singles) -> tuple[Singles, Singles, Singles]:
    """The three losses, summed over the frames, and their slopes for the two heads."""
    logits, presence, known = waves[:, 0], targets[:, PRESENCE], targets[:, KNOWN]
    errors = np.nan_to_num(waves[:, 1:] - targets[:, DISTANCES])
    small = errors.clip(-_SMALL_ERROR, _SMALL_ERROR)
    by_wave = np.column_stack((known * (expit(logits) - presence), _DISTANCE_WEIGHT / _SMALL_ERROR * small))

    labels = targets[FRAMES_A_STRIDE // 2 :: FRAMES_A_STRIDE, RHYTHM, None]
    count, weight = rhythm.shape[1], np.float32(_RHYTHM_WEIGHT) * (labels >= 0)
    wanted = np.float32(1 - _LABEL_SMOOTHING) * (labels == np.arange(count)) + _LABEL_SMOOTHING / count
    logs = log_softmax(rhythm, axis=1)
    losses = (
        known @ (np.logaddexp(0, logits) - presence * logits),
        _DISTANCE_WEIGHT / _SMALL_ERROR * (small * (errors - small / 2)).sum(),
        -(weight * wanted * logs).sum(),
    )
    return np.array(losses), by_wave, weight * (np.exp(logs) - wanted)
