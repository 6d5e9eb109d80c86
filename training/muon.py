"""The Muon optimiser. PyTorch's own computes in bfloat16, which many processors only emulate."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM = 0.95
# Five rounds of this odd polynomial bring every singular value near 1.
_POLYNOMIAL = (3.4445, -4.775, 2.0315)


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        [group] = self.param_groups
        for matrix in group["params"]:
            velocity = self.state[matrix].setdefault("velocity", torch.zeros_like(matrix))
            velocity.mul_(_MOMENTUM).add_(matrix.grad)
            direction = _orthogonal(matrix.grad + _MOMENTUM * velocity)
            matrix.mul_(1 - group["lr"] * group["weight_decay"]).sub_(direction, alpha=group["lr"])


def _orthogonal(tall: Tensor) -> Tensor:
    first, third, fifth = _POLYNOMIAL
    tall = tall / (tall.norm() + 1e-12)
    for _ in range(5):
        gram = tall.T @ tall
        tall = torch.addmm(tall, tall, torch.addmm(gram, gram, gram, beta=third, alpha=fifth), beta=first)
    return tall
