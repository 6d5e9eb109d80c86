"""Zero-phase filters."""

import math
import numbers
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from atrialab.errors import InputError
from atrialab.record import FloatArray

_HIGHEST_SHARE_OF_RATE = 0.45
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


@lru_cache(maxsize=128)
def _sections(fs: float, low: float, high: float, notches: tuple[float, ...]) -> FloatArray:
    from scipy.signal import butter, iirnotch

    top = min(high, _HIGHEST_SHARE_OF_RATE * fs)
    if not 0 < low < top:
        raise InputError(f"the band {low:g}–{high:g} Hz is empty at {fs:g} samples a second; check both")
    band = butter(2, (low, top), "bandpass", fs=fs, output="sos")
    return np.vstack([band, *(np.hstack(iirnotch(f, _NOTCH_QUALITY, fs)) for f in notches if f < 0.49 * fs)])


def _zero_phase(signal: FloatArray, fs: float, low: float, high: float, notches: object) -> FloatArray:
    from scipy.signal import sosfiltfilt

    # A mirror image as long as the slowest period keeps the baseline level at the ends, even where a record
    # starts inside a QRS. Starting from zero leaves a flat lead exactly flat.
    sections = _sections(fs, low, high, notches)
    padding = min(len(signal) - 1, round(fs / low))
    filtered = sosfiltfilt(sections, signal - signal[0], axis=0, padtype="even", padlen=padding)
    return np.ascontiguousarray(filtered)
