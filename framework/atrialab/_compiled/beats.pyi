import numpy as np
from numpy.typing import NDArray

def detect(signal: NDArray[np.float64], fs: float) -> tuple[NDArray[np.float64], NDArray[np.intp]]: ...
