"""The first weights, and how each step changes them: Muon for the hidden layers, and Adam for the rest."""

import numpy as np
from numpy.random import Generator

from atrialab_plugins.auto._waves.network import BANK_FILTERS, BANK_TAPS, LAYERS
from atrialab_plugins.auto._waves.view import TRACES, Singles
from training.gradient import Weights

_HEADS = ("waves", "rhythm")
_MUON_RATE, _MUON_MOMENTUM, _WEIGHT_DECAY = 0.007, 0.95, 0.03
_ADAM_RATE, _ADAM_MOMENTUM, _ADAM_MEMORY = 0.003, 0.9, 0.99
_LONGEST_GRADIENT = 1.0
# Five rounds of this odd polynomial bring every singular value near 1.
_POLYNOMIAL = (3.4445, -4.775, 2.0315)


class Optimiser:
    def __init__(self, rng: Generator) -> None:
        self.weights = _first_weights(rng)
        self._velocity = {name: np.zeros_like(values) for name, values in self.weights.items()}
        self._power = {name: np.zeros_like(values) for name, values in self.weights.items()}

    def step(self, gradient: Weights, pace: float) -> None:
        """`pace` scales the learning rates."""
        length = float(np.sqrt(sum(np.vdot(slopes, slopes) for slopes in gradient.values())))
        for name, weights in self.weights.items():
            slopes = gradient[name] * min(1.0, _LONGEST_GRADIENT / (length + 1e-12))
            velocity, power = self._velocity[name], self._power[name]
            if name in LAYERS and name not in _HEADS:
                velocity[:] = _MUON_MOMENTUM * velocity + slopes
                direction = _orthogonal((slopes + _MUON_MOMENTUM * velocity).reshape(-1, weights.shape[-1]))
                weights -= pace * _MUON_RATE * (direction.reshape(weights.shape) + _WEIGHT_DECAY * weights)
            else:
                velocity += (1 - _ADAM_MOMENTUM) * (slopes - velocity)
                power += (1 - _ADAM_MEMORY) * (slopes * slopes - power)
                weights -= pace * _ADAM_RATE * velocity / (np.sqrt(power) + 1e-8)


def _orthogonal(tall: Singles) -> Singles:
    first, third, fifth = _POLYNOMIAL
    tall = tall / (np.linalg.norm(tall) + 1e-12)
    for _ in range(5):
        gram = tall.T @ tall
        tall = first * tall + tall @ (third * gram + fifth * gram @ gram)
    return tall


def _first_weights(rng: Generator) -> Weights:
    weights = {"bank": _wavelets()}
    for name, layer in LAYERS.items():
        gain = 0.05 if name in _HEADS else 0.4 if layer.residual else 1.0
        noise = rng.standard_normal((layer.taps, layer.inputs, layer.outputs), np.float32)
        weights[name] = noise * (gain / (layer.taps * layer.inputs) ** 0.5)
        weights[f"{name}.bias"] = np.zeros(layer.outputs, np.float32)
    return weights


def _wavelets() -> Singles:
    """The bank starts as odd and even wavelets of several widths, each on one trace."""
    offsets = np.arange(BANK_TAPS) - (BANK_TAPS - 1) / 2
    bank = np.zeros((BANK_TAPS, TRACES, BANK_FILTERS), np.float32)
    for number in range(BANK_FILTERS):
        shape, trace = divmod(number, TRACES)
        scaled = offsets / (1.7, 2.6, 1.0, 3.6, 2.0, 1.3)[shape // 2]
        wavelet = np.exp(-(scaled**2) / 2) * (scaled if shape % 2 else 1 - scaled**2)
        wavelet -= wavelet.mean()
        bank[:, trace, number] = (1 + number // 16) * wavelet / np.linalg.norm(wavelet)
    return bank
