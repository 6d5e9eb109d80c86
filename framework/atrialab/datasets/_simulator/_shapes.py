"""The shapes of atrial waves and of beats, as sums of regional dipoles that wax and wane."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from atrialab.datasets._simulator._torso import Torso, dipole
from atrialab.record import FloatArray


@dataclass(frozen=True, eq=False)
class Lobe:
    """One region's dipole.

    Attributes:
        timing: Start, peak and end: seconds after the onset or, in repolarisation, shares of the ST-T.
        pattern: Its size in each lead at the peak, in millivolts.
    """

    timing: tuple[float, float, float]
    pattern: FloatArray


def bump(times: FloatArray, start: FloatArray, peak: FloatArray, end: FloatArray) -> FloatArray:
    """Rises smoothly from 0 to 1 and falls back. It is exactly 0 outside, so onsets and offsets are exact."""
    place = np.where(times < peak, (times - peak) / (peak - start), (times - peak) / (end - peak))
    return np.where(np.abs(place) < 1, 0.5 + 0.5 * np.cos(np.pi * place), 0.0)


@dataclass(frozen=True, eq=False)
class Shape:
    """A P wave with its Ta wave, or a QRS with its ST-T.

    Attributes:
        width: How long depolarisation lasts, in seconds.
        recovery: How long repolarisation lasts after that, at 60 bpm.
    """

    width: float
    recovery: float
    depolarisation: list[Lobe]
    repolarisation: list[Lobe]

    @cached_property
    def peak(self) -> float:
        """Seconds from the onset to where depolarisation is largest over all leads."""
        times = np.arange(0, self.width, 0.001)
        timings = np.array([lobe.timing for lobe in self.depolarisation])
        wave = bump(times[:, None], *timings.T) @ np.array([lobe.pattern for lobe in self.depolarisation])
        return float(times[(wave**2).sum(axis=1).argmax()])


def _about(rng: Generator, median: float, spread: float) -> float:
    return median * math.exp(spread * max(-2.2, min(2.2, rng.normal())))


def _timing(rng: Generator, width: float, start: float, end: float) -> tuple[float, float, float]:
    return start * width, (start + (end - start) * rng.uniform(0.42, 0.58)) * width, end * width


def atrial_shape(torso: Torso, rng: Generator, origin: str) -> Shape:
    """A P wave that is "sinus", "paced", "ectopic" or, from the AV junction, "retrograde"."""
    if origin in ("sinus", "paced"):
        width, axis, tilt = _about(rng, 0.112, 0.13), rng.normal(54, 16), rng.normal(-5, 10)
    elif origin == "retrograde":
        width, axis, tilt = rng.uniform(0.07, 0.11), rng.normal(-90, 22), rng.normal(-20, 15)
    else:
        width, axis, tilt = rng.uniform(0.08, 0.13), rng.uniform(-130, 130), rng.normal(0, 25)
    size, share = _about(rng, 0.088, 0.27), rng.uniform(0.62, 0.92)
    right = dipole(size, axis + rng.normal(10, 8), tilt - rng.uniform(10, 40))
    left = dipole(_about(rng, 0.85 * size, 0.25), axis - rng.normal(12, 12), tilt + rng.uniform(0, 42))
    notch = rng.uniform(0.15, 0.5)
    lobes = [
        Lobe(_timing(rng, width, 0, share), torso.atrial(right, rng)),
        Lobe(_timing(rng, width, 1 - share, 1), torso.atrial(left, rng)),
        Lobe(_timing(rng, width, notch, notch + 0.35), torso.atrial(rng.normal(0, 0.1 * size, 3), rng)),
    ]
    ta_wave = Lobe((-0.2, 0.25, 1.0), -rng.uniform(0.02, 0.1) * (lobes[0].pattern + lobes[1].pattern))
    return Shape(width, rng.uniform(0.2, 0.28), lobes, [ta_wave])


def pacing_spike(torso: Torso, rng: Generator) -> Shape:
    vector = dipole(_about(rng, 0.4, 0.8), rng.normal(-70, 40), rng.normal(0, 30))
    return Shape(0.005, 0.0, [Lobe((-0.004, 0.0, 0.005), torso.ventricular(vector, rng))], [])


def ventricular_shape(torso: Torso, rng: Generator, origin: str) -> Shape:
    """A beat that is "conducted" (in some people with a block), "right-block", "ectopic" or "paced"."""
    size = _about(rng, 1.05, 0.28)
    if origin == "conducted":
        origin = str(rng.choice(["narrow", "right-block", "left-block"], p=[0.84, 0.09, 0.07]))
    is_wide = origin not in ("narrow", "right-block")
    width, regions = _wide_qrs(rng, origin) if is_wide else _narrow_qrs(rng, origin == "right-block")
    for start in rng.uniform(0.1, 0.7, 2):
        regions.append((start, start + 0.22, rng.normal(0, 0.06, 3)))
    lobes = [
        Lobe(_timing(rng, width, start, end), torso.ventricular(size * vector, rng))
        for start, end, vector in regions
    ]
    if is_wide:
        area = np.sum([vector * (end - start) for start, end, vector in regions], axis=0)
        t_wave = -size * rng.uniform(0.25, 0.45) * area
    else:
        inverted = rng.random() < 0.15
        axis = rng.normal(200, 45) if inverted else rng.normal(42, 22)
        t_wave = dipole(_about(rng, 0.18 if inverted else 0.33, 0.4), axis, rng.normal(-30, 20))
    return Shape(width, _about(rng, 0.32, 0.09), lobes, _st_t(torso, rng, t_wave))


_Regions = list[tuple[float, float, FloatArray]]


def _narrow_qrs(rng: Generator, right_block: bool) -> tuple[float, _Regions]:
    axis, tilt = rng.normal(38, 28), rng.normal(18, 14)
    septum = dipole(_about(rng, 0.13, 0.4), axis + rng.normal(170, 40), rng.normal(-50, 15))
    apex = dipole(_about(rng, 0.45, 0.35), axis + rng.normal(0, 20), tilt - rng.normal(50, 15))
    base = dipole(_about(rng, 0.42, 0.4), axis + rng.normal(185, 40), rng.normal(55, 15))
    regions = [
        (0.0, 0.32, septum),
        (0.12, 0.56, apex),
        (0.24, 0.72, dipole(1, axis, tilt)),
        (0.42, 1.0, base),
    ]
    if not right_block:
        return rng.uniform(0.075, 0.115), regions
    late = dipole(_about(rng, 0.45, 0.3), rng.normal(180, 30), rng.normal(-40, 12))
    early = [(0.65 * start, 0.65 * end, vector) for start, end, vector in regions]
    return rng.uniform(0.125, 0.16), [*early, (0.4, 1.0, late)]


def _wide_qrs(rng: Generator, origin: str) -> tuple[float, _Regions]:
    axis, tilt = {
        "left-block": (rng.normal(0, 28), rng.normal(55, 10)),
        "paced": (rng.normal(-70, 22), rng.normal(40, 15)),
        "ectopic": (rng.uniform(-180, 180), rng.uniform(-55, 55)),
    }[origin]
    spans = [(0.0, 0.3, 0.15), (0.08, 0.68, 1.1), (0.3, 0.88, 0.85), (0.55, 1.0, 0.3)]
    return rng.uniform(0.13, 0.185), [
        (start, end, dipole(_about(rng, size, 0.25), axis + rng.normal(0, 20), tilt + rng.normal(0, 15)))
        for start, end, size in spans
    ]


def _st_t(torso: Torso, rng: Generator, t_wave: FloatArray) -> list[Lobe]:
    size, peak = math.hypot(*t_wave), rng.uniform(0.58, 0.76)
    # The share that rises slowly from the J point. With little of it, the ST segment is flat.
    slow, apart = rng.uniform(0.1, 0.55), size * _about(rng, 0.1, 0.4)
    regions = [
        ((-0.15, 0.1, 0.75), rng.normal(0, _about(rng, 0.018, 0.8), 3)),
        ((-0.1, peak - rng.uniform(0.04, 0.18), 0.95), slow * t_wave + rng.normal(0, apart, 3)),
        ((peak - rng.uniform(0.28, 0.55), peak, 1.0), (1.05 - slow) * t_wave + rng.normal(0, apart, 3)),
        # The U wave, which is easily taken for a P wave.
        ((0.95, 1.2, 1.6), dipole(_about(rng, 0.015, 0.7), rng.normal(50, 25), rng.normal(-45, 15))),
    ]
    return [Lobe(timing, torso.ventricular(vector, rng)) for timing, vector in regions]
