"""A layer that runs on the project's own kernel, which at these sizes is twice as fast as PyTorch's."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from atrialab.kernels import Convolution
from atrialab_plugins.auto._waves.network import Layer


class Convolve(torch.autograd.Function):
    """Frames are (examples, frames, channels), and the filter is (taps · inputs, outputs)."""

    @staticmethod
    def forward(context: Any, frames: Tensor, matrix: Tensor, bias: Tensor, layer: Layer) -> Tensor:
        inputs, weights = (
            frames.detach().numpy(),
            matrix.detach().numpy().reshape(layer.taps, layer.inputs, -1),
        )
        kernel = Convolution(
            weights,
            bias.detach().numpy(),
            stride=layer.stride,
            dilation=layer.dilation,
            rectified=layer.rectified,
        )
        outputs = np.stack([kernel(example) for example in inputs])
        context.kept = inputs, weights, outputs, layer
        return torch.from_numpy(outputs)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, Tensor, None]:
        inputs, weights, outputs, layer = context.kept
        slopes = (
            gradients[0].numpy() * (outputs > 0) if layer.rectified else gradients[0].contiguous().numpy()
        )
        reach = ((layer.taps - 1) * layer.dilation + 1 - layer.stride) // 2
        padded = np.pad(inputs, ((0, 0), (reach, reach), (0, 0))).transpose(0, 2, 1)
        by_tap = [
            (padded[:, :, tap * layer.dilation :: layer.stride][:, :, : slopes.shape[1]] @ slopes).sum(axis=0)
            for tap in range(layer.taps)
        ]
        spread = slopes
        if layer.stride > 1:
            spread = np.zeros((*inputs.shape[:2], layer.outputs), np.float32)
            spread[:, 1 :: layer.stride] = slopes
        mirrored = Convolution(weights[::-1].transpose(0, 2, 1), dilation=layer.dilation)
        by_input = np.stack([mirrored(example) for example in spread])
        by_bias = torch.from_numpy(slopes).sum(dim=(0, 1))
        return torch.from_numpy(by_input), torch.from_numpy(np.concatenate(by_tap)), by_bias, None
