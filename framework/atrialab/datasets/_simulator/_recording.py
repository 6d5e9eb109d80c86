"""What a resting ECG picks up besides the heart."""

import numpy as np
from numpy.random import Generator

from atrialab.datasets._simulator._chambers import wandering
from atrialab.datasets._simulator._torso import LEAD_COUNT
from atrialab.record import FloatArray

# How the electrodes on the right arm, the left arm and the left leg show in I, II and the chest leads.
_ELECTRODES = np.vstack(
    [
        np.c_[[[-1, -1], [1, 0], [0, 1]], np.full((3, LEAD_COUNT - 2), -1 / 3)],
        np.eye(LEAD_COUNT)[2:],
    ]
)
_LIMBS = 3


def recording_noise(rng: Generator, count: int, fs: float) -> FloatArray:
    """The amplifier's noise and, electrode by electrode, muscles, drift, movement and at times the mains."""
    times = np.arange(count) / fs
    at_electrodes = _muscles(rng, times) + _drift_and_hum(rng, times, fs) + _movement(rng, times)
    return at_electrodes @ _ELECTRODES + rng.uniform(0.001, 0.005) * rng.standard_normal((count, LEAD_COUNT))


def _log_uniform(rng: Generator, least: float, most: float) -> float:
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))


def _muscles(rng: Generator, times: FloatArray) -> FloatArray:
    sizes = _log_uniform(rng, 0.0012, 0.012) * np.exp(rng.normal(0, 0.4, len(_ELECTRODES)))
    sizes[_LIMBS:] *= 0.6
    white = rng.standard_normal((len(times) + 2, len(sizes)))
    smoothed = (white[:-2] + white[1:-1] + white[2:]) / np.sqrt(3)
    return smoothed * np.outer(np.exp(0.4 * wandering(rng, times, 0.8)), sizes)


def _drift_and_hum(rng: Generator, times: FloatArray, fs: float) -> FloatArray:
    frequencies = np.r_[rng.uniform(0.03, 0.4, 3), rng.uniform(0.5, 1.5), rng.choice([50, 60])]
    drift = _log_uniform(rng, 0.008, 0.07)
    hum = rng.uniform(0, 0.012) * (rng.random() < 0.3 and frequencies[-1] < fs / 2)
    patterns = rng.normal(size=(5, len(_ELECTRODES))) * np.c_[[drift, drift, drift, drift / 10, hum]]
    return np.sin(2 * np.pi * (np.outer(times, frequencies) + rng.random(5))) @ patterns


def _movement(rng: Generator, times: FloatArray) -> FloatArray:
    """A restless skin contact at every electrode, and at one of them bouts that can pass for waves."""
    signal = np.column_stack([wandering(rng, times, rng.uniform(0.05, 0.2)) for _ in _ELECTRODES])
    signal *= _log_uniform(rng, 0.001, 0.006)
    bouts = np.maximum(wandering(rng, times, 1.0) - 1, 0) * _log_uniform(rng, 0.01, 0.2)
    signal[:, rng.integers(len(_ELECTRODES))] += bouts * (
        wandering(rng, times, 0.3) + 0.25 * wandering(rng, times, 0.07)
    )
    return signal
