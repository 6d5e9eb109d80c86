from collections.abc import Iterable

from atrialab.record import FloatArray

def scatter_matrices(
    signal: FloatArray, segments: Iterable[tuple[int, int]]
) -> tuple[FloatArray, FloatArray]: ...
def ascend(
    marked: FloatArray, unmarked: FloatArray, step: float, tolerance: float, max_iterations: int
) -> tuple[FloatArray, float, int, bool]: ...
