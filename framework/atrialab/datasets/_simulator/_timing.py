"""The pacemakers and conduction delays that the rhythms are made of."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from atrialab.record import FloatArray

# A rhythm is under way before the record begins and goes on after it.
MARGIN = 4.0


@dataclass(frozen=True, eq=False)
class Timeline:
    """Onsets in seconds, by origin. "ectopic" and "ectopic 2" are two foci, each with its own shape.

    `early` repeats those of the blocked waves or the early beats, in rhythms whose truth names them.
    """

    atrial: dict[str, FloatArray] = field(default_factory=dict)
    ventricular: dict[str, FloatArray] = field(default_factory=dict)
    early: FloatArray | None = None


def train(rng: Generator, duration: float, rate: float, variation: float) -> FloatArray:
    """Onsets at `rate` bpm, whose intervals sway with breathing and vary at random."""
    period = 60 / rate
    nominal = np.arange(0, 1.3 * (duration + 2 * MARGIN) + period, period)
    sway = np.sin(2 * np.pi * (rng.uniform(0.15, 0.35) * nominal + rng.random()))
    drift = np.sin(2 * np.pi * (rng.uniform(0.02, 0.1) * nominal + rng.random()))
    intervals = period * np.exp(variation * (sway + 0.6 * drift + rng.normal(0, 0.4, len(nominal))))
    return np.cumsum(intervals) - MARGIN - period * (1 + rng.random())


def sinus_train(rng: Generator, duration: float, rate: float) -> FloatArray:
    return train(
        rng, duration, rate, np.exp(rng.uniform(np.log(0.006), np.log(0.08))) * min(1, 70 / rate) ** 2
    )


def pr_interval(rng: Generator, rate: float) -> float:
    """Normal, or one time in eight a first-degree block."""
    usual = rng.uniform(0.21, 0.32) if rng.random() < 0.125 else rng.uniform(0.135, 0.2)
    return usual * min(1, 80 / rate) ** 0.25


def qt_interval(interval: float | FloatArray) -> FloatArray:
    """A usual QT interval after this RR interval, by Fridericia's rule."""
    return np.asarray(0.41 * np.cbrt(np.clip(interval, 0.2, 1.6)))


def early_cycles(rng: Generator, count: int) -> NDArray[np.int64]:
    """Which cycles end early: in bigeminy, in trigeminy, or now and then. Never two in a row."""
    gaps = [np.full(count, 2), np.full(count, 3), rng.integers(3, 8, count)][rng.choice(3, p=[0.2, 0.2, 0.6])]
    places = np.cumsum(gaps)
    return places[places < count - 1]


def conducted(rng: Generator, onsets: FloatArray, delay: float | FloatArray) -> FloatArray:
    return onsets + delay + rng.normal(0, 0.002, len(onsets))


def flutter_cycles(rng: Generator, duration: float, rate: float) -> FloatArray:
    return train(rng, duration, rate, rng.uniform(0.003, 0.012))


def retrograde_delay(rng: Generator, rhythm: str) -> float:
    """From the QRS's onset to the P wave's, when the atria are driven from below."""
    if rhythm == "junctional":
        return rng.uniform(-0.1, 0.13)
    # Inside the QRS by way of the node, and in the ST segment by way of an accessory pathway.
    return rng.uniform(-0.01, 0.04) if rhythm == "avnrt" else rng.uniform(0.1, 0.15)
