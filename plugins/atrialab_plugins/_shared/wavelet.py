"""The continuous wavelet transform with the first derivative of a Gaussian, ψ(t) = −t·exp(−t²/2)."""

import numpy as np

from atrialab import FloatArray, InputError, NotApplicable

# The integral of |Ψ(ω)|²/ω over positive ω. With it, the energies of all scales add up to the signal's.
ADMISSIBILITY = np.pi
_REACH = 5


def scales_for(band: tuple[float, float], count: int, fs: float) -> FloatArray:
    """Rising scales in seconds, evenly spaced in their logarithm. Scale a answers most to 1/(2πa) Hz."""
    low, high = band
    if not 0.1 <= low < high:
        raise InputError(f"band must be two rising frequencies from 0.1 Hz, such as (3, 12), not {band}")
    if 4 * high > fs:
        raise NotApplicable(f"a wavelet at {high:g} Hz needs {4 * high:g} samples a second, not {fs:g}")
    return 1 / (2 * np.pi * np.geomspace(high, low, count))


def transform(signal: FloatArray, fs: float, scale: float) -> FloatArray:
    """C(a, b) at one scale, for each sample and lead. It is positive where the signal falls."""
    from scipy.signal import oaconvolve

    reach = int(np.ceil(_REACH * scale * fs))
    places = np.arange(reach, -reach - 1, -1) / (scale * fs)
    kernel = -places * np.exp(-(places**2) / 2) / (fs * np.sqrt(scale))
    return oaconvolve(np.pad(signal, ((reach, reach), (0, 0)), "edge"), kernel[:, None], "valid", axes=0)
