"""The network in PyTorch, and its loss."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from atrialab_plugins.auto._waves.network import BANK_FILTERS, BANK_TAPS, LAYERS, wire
from training.convolution import Convolve
from training.examples import DISTANCES, FRAMES_A_STRIDE, KNOWN, PRESENCE, RHYTHM
from training.scenes import UNKNOWN_RHYTHM

HEADS = ("waves", "rhythm")


class Model(nn.Module):
    """Each filter is a matrix of (taps · inputs) × outputs, the form that the Muon optimiser works on."""

    def __init__(self) -> None:
        super().__init__()
        self.bank = nn.Parameter(_first_bank())
        self.filters, self.biases = nn.ParameterDict(), nn.ParameterDict()
        for name, layer in LAYERS.items():
            size = layer.taps * layer.inputs
            gain = 0.05 if name in HEADS else 0.4 if layer.residual else 1.0
            self.filters[name] = nn.Parameter(torch.randn(size, layer.outputs) * gain / size**0.5)
            self.biases[name] = nn.Parameter(torch.zeros(layer.outputs))

    def forward(self, leads: Tensor, pooling: Tensor, channels: Tensor) -> tuple[Tensor, Tensor]:
        """`leads` holds those of all examples, and `pooling` (examples, leads) averages each one's."""
        padded = functional.pad(leads.flatten(1), (BANK_TAPS - 2, BANK_TAPS - 2))
        windows = padded.unfold(1, 2 * BANK_TAPS, 4).contiguous()
        answers = [windows @ half for half in self.bank.chunk(2, dim=1)]
        best, typical = (answer * answer + 1 for answer in answers)
        pooled = (torch.tensordot(pooling, best, 1).log(), torch.tensordot(pooling, typical.log(), 1))
        return wire(torch.cat((*pooled, channels), dim=-1), self._layer, lambda x: x.repeat_interleave(2, 1))

    def _layer(self, name: str, frames: Tensor) -> Tensor:
        result = Convolve.apply(frames, self.filters[name], self.biases[name], LAYERS[name])
        return result + frames if LAYERS[name].residual else result

    def exported(self) -> dict[str, Any]:
        """The weights as the detector's `Network` takes them."""
        weights = {"bank": self.bank.reshape(BANK_TAPS, 2, BANK_FILTERS)}
        for name, layer in LAYERS.items():
            weights[name] = self.filters[name].reshape(layer.taps, layer.inputs, layer.outputs)
            weights[f"{name}.bias"] = self.biases[name]
        return {name: tensor.detach().numpy().copy() for name, tensor in weights.items()}


def _first_bank() -> Tensor:
    """Training starts from wavelets of several widths, on the signal or on the residual."""
    offsets = np.arange(BANK_TAPS) - (BANK_TAPS - 1) / 2
    bank = np.zeros((BANK_TAPS, 2, BANK_FILTERS))
    for number in range(BANK_FILTERS):
        scaled = offsets / (1.0, 1.7, 2.6, 3.6)[number // 4 % 4]
        wavelet = np.exp(-(scaled**2) / 2) * (scaled if number // 2 % 2 else 1 - scaled**2)
        wavelet -= wavelet.mean()
        bank[:, number % 2, number] = (1 + number // 16) * wavelet / np.linalg.norm(wavelet)
    return torch.tensor(bank.reshape(-1, BANK_FILTERS), dtype=torch.float32)


def loss_of(waves: Tensor, rhythm: Tensor, targets: Tensor) -> Tensor:
    """The losses of presence, of the distances and of the rhythm, weighted to be summed."""
    presence = functional.binary_cross_entropy_with_logits(
        waves[..., 0], targets[..., PRESENCE], targets[..., KNOWN]
    )
    wanted = targets[..., DISTANCES]
    errors = functional.smooth_l1_loss(waves[..., 1:], wanted.nan_to_num(), reduction="none", beta=0.2)
    labels = targets[:, FRAMES_A_STRIDE // 2 :: FRAMES_A_STRIDE, RHYTHM].long()
    classes = functional.cross_entropy(
        rhythm.transpose(1, 2), labels, ignore_index=UNKNOWN_RHYTHM, label_smoothing=0.01
    )
    return torch.stack((presence, 1.5 * (errors * wanted.isfinite()).mean(), 0.15 * classes))
