from atrialab.record import FloatArray

def zero_phase(
    signal: FloatArray,
    sections: FloatArray,
    gain: float,
    padding: int,
    memory: int,
    out: FloatArray,
    first: int,
    stop: int,
) -> None: ...
def interpolate(
    signal: FloatArray, weights: FloatArray, stride: float, out: FloatArray, first: int, stop: int
) -> None: ...
