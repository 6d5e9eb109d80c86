import numpy as np
from numpy.typing import NDArray

class Convolution:
    def __init__(
        self,
        weights: NDArray[np.float32],
        bias: NDArray[np.float32],
        stride: int,
        dilation: int,
        rectified: bool,
        residual: bool,
    ) -> None: ...
    def apply(self, frames: NDArray[np.float32]) -> NDArray[np.float32]: ...

def beat_locked(
    signal: NDArray[np.float32], spans: NDArray[np.float64], groups: NDArray[np.int64]
) -> tuple[NDArray[np.float32], NDArray[np.float32]]: ...
