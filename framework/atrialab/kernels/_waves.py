"""Single-precision kernels for detectors that run a small network."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from atrialab._compiled import waves


class Convolution:
    """One layer of a network over time. Call it with frames × inputs; it returns frames // stride × outputs.

    The filter is centred, and the input is taken as zero beyond its ends.

    Args:
        weights: Taps × inputs × outputs.
        bias: One an output; zero without it.
        stride: Input frames per output frame.
        dilation: Input frames from one tap to the next.
        rectified: Set negative sums to zero.
        residual: Then add the input. The channels must be a multiple of 16.
    """

    def __init__(
        self,
        weights: ArrayLike,
        bias: ArrayLike | None = None,
        *,
        stride: int = 1,
        dilation: int = 1,
        rectified: bool = False,
        residual: bool = False,
    ) -> None:
        taps = np.asarray(weights, np.float32)
        offsets = np.zeros(taps.shape[2:], np.float32) if bias is None else np.asarray(bias, np.float32)
        self._layer = waves.Convolution(taps, offsets, stride, dilation, rectified, residual)

    def __call__(self, frames: ArrayLike) -> NDArray[np.float32]:
        return self._layer.apply(np.ascontiguousarray(frames, np.float32))


def beat_locked(
    signal: ArrayLike, positions: ArrayLike, starts: ArrayLike, stops: ArrayLike, groups: ArrayLike
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The part of a short signal, sampled near 125 Hz, that repeats with every beat of a group.

    The beats of a group are aligned to a fraction of a sample. At each offset from them, the mean of the
    middle third of their values is the typical beat, which is put back at every one. The cost grows with the
    square of the number of beats.

    Args:
        signal: Samples × leads.
        positions: Each beat's position in samples.
        starts: Where each beat's span begins. Spans that meet fade into each other over four samples.
        stops: Where it ends.
        groups: Each beat's shape group.

    Returns:
        The repeating part, and for each sample how far it is known: 0 where fewer than three beats cover it.
    """
    return waves.beat_locked(
        np.ascontiguousarray(signal, np.float32),
        np.array((positions, starts, stops), np.float64),
        np.ascontiguousarray(groups, np.int64),
    )
