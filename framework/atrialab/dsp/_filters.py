"""Zero-phase filters."""

import cmath
import math
import numbers
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from atrialab.errors import InputError
from atrialab.kernels._filter import Cascade, zero_phase
from atrialab.record import FloatArray

_HIGHEST_SHARE_OF_RATE = 0.45
# Below this, rounding moves the poles of a recursive filter too far.
_LOWEST_SHARE_OF_RATE = 1e-7
_NOTCH_QUALITY = 30.0


@dataclass(frozen=True)
class Preprocessing:
    """A zero-phase Butterworth band-pass of order 2, and notches for the mains.

    Args:
        low: The band's lower edge in hertz.
        high: Its upper edge, lowered to 0.45 of the sampling rate where that is less.
        mains: The frequency or frequencies to notch, or None. The default needs no knowledge of the country.
    """

    low: float = 0.5
    high: float = 60.0
    mains: float | tuple[float, ...] | None = (50.0, 60.0)

    def __post_init__(self) -> None:
        notches = tuple(np.ravel(() if self.mains is None else self.mains).tolist())
        for value in (self.low, self.high, *notches):
            if not (isinstance(value, numbers.Real) and 0 < float(value) < math.inf):
                raise InputError(f"preprocessing takes positive frequencies in hertz, not {value!r}")
        vars(self).update(low=float(self.low), high=float(self.high), mains=tuple(map(float, notches)))

    def apply(self, signal: FloatArray, fs: float) -> FloatArray:
        """Filter a finite signal along its first axis."""
        return _zero_phase(signal, fs, self.low, self.high, self.mains)


def bandpass(signal: FloatArray, fs: float, low: float, high: float) -> FloatArray:
    """Filter along the first axis with a zero-phase Butterworth band-pass of order 2, edges in hertz."""
    return _zero_phase(signal, fs, low, high, ())


def _zero_phase(signal: FloatArray, fs: float, low: float, high: float, notches: object) -> FloatArray:
    # A mirror image as long as the slowest period keeps the baseline level at the ends, even where a record
    # starts inside a QRS.
    return zero_phase(signal, _design(float(fs), float(low), float(high), notches), round(fs / low))


@lru_cache(maxsize=128)
def _design(fs: float, low: float, high: float, notches: tuple[float, ...]) -> Cascade:
    """The filters of SciPy's `butter` and `iirnotch`, whose import would take longer than most analyses."""
    top = min(high, _HIGHEST_SHARE_OF_RATE * fs)
    if not _LOWEST_SHARE_OF_RATE * fs <= low < top:
        raise InputError(
            f"the band {low:g}–{high:g} Hz is {'too low' if 0 < low < top else 'empty'} at {fs:g} samples "
            "a second; check both"
        )
    # The analogue band-pass has a slow and a fast pair of poles; the bilinear transform makes them digital.
    lower, upper = math.tan(math.pi * low / fs), math.tan(math.pi * top / fs)
    centre = cmath.rect((upper - lower) / 2, 0.75 * math.pi)
    spread = cmath.sqrt(centre**2 - lower * upper)
    slow, fast = sorted((centre + spread, centre - spread), key=abs)
    gain = ((upper - lower) / abs((1 - slow) * (1 - fast))) ** 2
    poles = ((1 + pole) / (1 - pole) for pole in (slow, fast))
    sections = [(b1, -2 * pole.real, abs(pole) ** 2) for b1, pole in zip((-2.0, 2.0), poles, strict=True)]
    for angle in (2 * math.pi * notch / fs for notch in notches if notch < 0.49 * fs):
        kept = 1 / (1 + math.tan(angle / _NOTCH_QUALITY / 2))
        sections.append((-2 * math.cos(angle), -2 * kept * math.cos(angle), 2 * kept - 1))
        gain *= kept
    # A section's last coefficient is the square of what is left of its response after one sample.
    slowest = max(a2 for _, _, a2 in sections)
    return Cascade(np.array(sections), gain, math.ceil(2 * math.log(2**-53) / math.log(slowest)))
