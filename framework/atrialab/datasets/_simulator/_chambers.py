"""Draws the atrial and the ventricular signal from a timeline."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from atrialab.datasets._simulator._shapes import Shape, bump
from atrialab.datasets._simulator._torso import LEAD_COUNT, Torso, dipole
from atrialab.record import FloatArray


@dataclass(frozen=True, eq=False)
class Activity:
    """A chamber's signal, and one row an event: onset, peak, offset and end of repolarisation."""

    signal: FloatArray
    events: FloatArray


def wandering(rng: Generator, times: FloatArray, step: float) -> FloatArray:
    """A slow random curve, of about unit size, that forgets its past within `step` seconds."""
    knots = np.arange(-step, times[-1] + 2 * step, step)
    return np.interp(times, knots, rng.normal(size=len(knots)))


def discrete_activity(
    onsets: dict[str, FloatArray], shape_of: Callable[[str], Shape], rng: Generator, count: int, fs: float
) -> Activity:
    """Waves or beats, each a little different: in every region's size, in width, and with the breath."""
    signal, events = np.zeros((count, LEAD_COUNT)), []
    every = np.sort(np.concatenate(list(onsets.values())))
    # Repolarisation follows the prevailing rate more than the last interval.
    intervals = 0.7 * np.diff(every).mean() + 0.3 * np.diff(every, prepend=2 * every[0] - every[1])
    breathing, phase = rng.uniform(0.15, 0.35), rng.random()
    unrest = np.exp(rng.normal(0.15, 0.35))
    for origin, all_starts in onsets.items():
        starts = all_starts[(all_starts > -1.5) & (all_starts < count / fs + 0.1)]
        if not len(starts):
            continue
        shape = shape_of(origin)
        stretch = rng.normal(1, 0.012 * unrest, len(starts))
        ends = starts + shape.width * stretch
        recovery = shape.recovery * np.interp(starts, every, intervals).clip(0.2, 1.6) ** 0.55
        recovery *= rng.normal(1, 0.008 * unrest, len(starts))
        timings = [starts + np.outer(lobe.timing, stretch) for lobe in shape.depolarisation]
        timings += [ends + np.outer(lobe.timing, recovery) for lobe in shape.repolarisation]
        patterns = np.array([lobe.pattern for lobe in shape.depolarisation + shape.repolarisation])
        breath = np.sin(2 * np.pi * (breathing * starts + phase))
        depths = rng.uniform(0.01, 0.06) + rng.normal(0, 0.04, (len(timings), 1))
        gains = 1 + unrest * (depths * breath + rng.normal(0, 0.02, (len(timings), len(starts))))
        courses = [_course(timing, gain, count, fs) for timing, gain in zip(timings, gains, strict=True)]
        signal += np.array(courses).T @ patterns
        events.append(np.column_stack([starts, starts + shape.peak * stretch, ends, ends + recovery]))
    table = np.concatenate(events) if events else np.empty((0, 4))
    return Activity(signal * _chest_movement(rng, breathing, phase, count, fs), table[table[:, 1].argsort()])


def _chest_movement(rng: Generator, breathing: float, phase: float, count: int, fs: float) -> FloatArray:
    """Breathing also moves each electrode, which no change of the dipoles explains."""
    breath = np.sin(2 * np.pi * (breathing * np.arange(count) / fs + phase))
    return 1 + np.outer(breath, rng.normal(0, 0.025, LEAD_COUNT))


def _course(timing: FloatArray, gains: FloatArray, count: int, fs: float) -> FloatArray:
    """One region's strength over the whole record."""
    start, peak, end = timing[:, :, None]
    samples = np.ceil(start * fs).astype(int) + np.arange(int((end - start).max() * fs) + 1)
    values = gains[:, None] * bump(samples / fs, start, peak, end)
    inside = (samples >= 0) & (samples < count)
    return np.bincount(samples[inside], values[inside], count).astype(np.float64, copy=False)


def flutter_activity(cycles: FloatArray, torso: Torso, rng: Generator, count: int, fs: float) -> Activity:
    """A sawtooth along the body's axis, a shorter deflection towards V1, and a little of a third way."""
    size = np.exp(rng.uniform(np.log(0.04), np.log(0.13))) * (1 if rng.random() < 0.8 else -1)
    # The typical circuit lies around the tricuspid valve; an atypical one may face any way.
    scatter = 15 if rng.random() < 0.7 else 50
    vectors = [
        dipole(size, rng.normal(90, scatter), rng.normal(10, scatter)),
        dipole(size * rng.uniform(0.45, 1.0), rng.normal(180, 40), rng.normal(-60, scatter)),
        rng.normal(0, 0.12 * abs(size), 3),
    ]
    patterns = np.array([torso.atrial(vector, rng) for vector in vectors])
    harmonics = np.arange(1, 6)
    sizes = rng.uniform([[0.35], [0.35], [0.3]], [[0.5], [0.65], [0.6]]) ** (harmonics - 1)
    # Harmonics in sine phase fall slowly and rise fast; in cosine phase they make a peak, here at the trough.
    delays = np.array([0, rng.normal(1.4, 0.4), rng.uniform(0, 2 * np.pi)])
    phases = np.outer(delays, harmonics) + np.c_[[0, np.pi / 2, 0]] + rng.normal(0, 0.15, (3, 5)) * harmonics

    def loop(turns: FloatArray) -> FloatArray:
        angles = 2 * np.pi * np.outer(turns, harmonics)
        return (
            np.sin(angles) @ (sizes * np.cos(phases)).T + np.cos(angles) @ (sizes * np.sin(phases)).T
        ) @ patterns

    times, numbers = np.arange(count) / fs, np.arange(len(cycles))
    signal = loop(np.interp(times, cycles, numbers)) * (1 + 0.05 * wandering(rng, times, 1.0))[:, None]
    one_turn = np.linspace(0, 1, 200, endpoint=False)
    peak = one_turn[(loop(one_turn) ** 2).sum(axis=1).argmax()]
    events = np.interp(numbers[:, None] + peak + np.array([-0.25, 0, 0.25, 0.25]), numbers, cycles)
    return Activity(signal, events)


def fibrillation_activity(rate: float, torso: Torso, rng: Generator, count: int, fs: float) -> Activity:
    """Four regions, each of which drifts in frequency and size about the dominant rate."""
    times = np.arange(count) / fs
    size, disorder = np.exp(rng.uniform(np.log(0.012), np.log(0.065))), rng.uniform(0.06, 0.2)
    shared = rate / 60 * (1 + 0.04 * wandering(rng, times, 1.5))
    vectors = [
        dipole(size, rng.normal(150, 40), rng.normal(-55, 15)),
        dipole(size * rng.uniform(0.4, 0.9), rng.normal(85, 20), rng.normal(0, 20)),
        *rng.normal(0, 0.25 * size, (2, 3)),
    ]
    courses = []
    for _ in vectors:
        frequency = shared * (rng.normal(1, 0.03) + disorder * wandering(rng, times, 0.2))
        angle = 2 * np.pi * (np.cumsum(frequency) / fs + rng.random())
        wave = np.sin(angle) + rng.uniform(0.15, 0.5) * np.sin(2 * angle) + 0.1 * np.sin(3 * angle)
        courses.append(
            wave * np.exp(0.35 * wandering(rng, times, 0.25)) + 2.5 * disorder * wandering(rng, times, 0.04)
        )
    patterns = np.array([torso.atrial(vector, rng) for vector in vectors])
    return Activity(np.array(courses).T @ patterns, np.empty((0, 4)))
