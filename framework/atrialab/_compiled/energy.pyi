from collections.abc import Iterable

from atrialab.record import FloatArray

def scatter_matrices(
    signal: FloatArray, segments: Iterable[tuple[int, int]]
) -> tuple[FloatArray, FloatArray]: ...
def ascend(
    marked: FloatArray, unmarked: FloatArray, step: float, tolerance: float, max_iterations: int
) -> tuple[FloatArray, float, int, bool]: ...
def take_if_new(scatter: FloatArray, lead: int, least: float) -> bool: ...

class Scan:
    correlations: FloatArray
    stretches: int
    def __init__(self, signal: FloatArray, weights: FloatArray, width: int, step: int) -> None: ...
    def fill(self, first: int, stop: int) -> None: ...
