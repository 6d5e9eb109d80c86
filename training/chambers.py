"""Draws each chamber's activity along a timeline, from real shapes where there are any."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from atrialab import FloatArray
from training.sources import FS, Source, samples
from training.timelines import log_uniform
from training.waves import Spectra, Wave

_BEFORE_QRS = 0.09
_QRS_END = 0.07
_SEAM = 0.07


def read_at(signal: FloatArray | NDArray[np.float32], times: FloatArray) -> FloatArray:
    positions = np.clip(times * FS, 0, len(signal) - 1.001)
    rows = positions.astype(np.intp)
    below = signal.take(rows, axis=0)
    return below + (signal.take(rows + 1, axis=0) - below) * (positions - rows)[:, None].astype(np.float32)


def usable_beats(host: Source) -> FloatArray:
    """(beats, 2): each ordinary beat that holds no unknown wave, and the time to the next."""
    pairs = np.column_stack((host.beats[:-1], np.diff(host.beats)))
    clean = [host.known[samples(beat - _BEFORE_QRS, beat + step)].all() for beat, step in pairs]
    ordinary = (host.groups[:-1] == 0) & (host.groups[1:] == 0) & clean & (pairs[:, 0] > 0.2)
    return pairs[ordinary & (pairs[:, 1] >= np.quantile(pairs[:, 1], 0.7) * 0.9)]


def resequenced(
    rng: Generator, host: Source, usable: FloatArray, beats: list[tuple[float, int]], times: FloatArray
) -> FloatArray:
    """The host's beats at new times: the QRS as it is, the T wave adapted to the rate, diastole stretched."""
    at, ectopic = np.array(beats).T
    steps = np.diff(at, append=at[-1] + 3)
    nearby = usable[rng.integers(max(len(usable) - 15, 1)) :][:16]
    origin, own_step = nearby[rng.integers(len(nearby), size=len(at))].T
    rate_memory = 0.8 * np.median(steps) + 0.2 * np.roll(steps, 1).clip(0.25, 2)
    slowing = np.clip((rate_memory / own_step) ** 0.4 * rng.uniform(0.9, 1.15), 0.55, 1.4)
    own_end = np.minimum(0.45 * np.sqrt(own_step), own_step - _BEFORE_QRS - 0.01)
    widening = rng.uniform(1, 1.5) if rng.random() < 0.25 else 1.0
    qrs_end = _QRS_END * widening
    t_end = qrs_end + (own_end - _QRS_END) * slowing
    diastole_speed = np.minimum(
        (own_step - _BEFORE_QRS - own_end) / np.maximum(steps - _BEFORE_QRS - t_end, 1e-3), 1
    )

    def drawn(beat: NDArray[np.intp], since: FloatArray) -> FloatArray:
        own = np.minimum(since, qrs_end) / widening
        own += (np.clip(since, qrs_end, t_end[beat]) - qrs_end) / slowing[beat]
        own += np.maximum(since - t_end[beat], 0) * diastole_speed[beat]
        return read_at(host.signal, origin[beat] + own) * gains[beat]

    breath = np.sin(at * rng.uniform(1, 2))[:, None] * rng.normal(0, 0.03, host.signal.shape[1])
    gains = (1 + breath) * (ectopic == 0)[:, None]
    numbers = np.arange(len(at))
    levels = drawn(numbers, np.full(len(at), -_BEFORE_QRS))
    jumps = drawn(numbers, steps - _BEFORE_QRS) - np.roll(levels, -1, axis=0)
    beat = np.clip(np.searchsorted(at - _BEFORE_QRS, times) - 1, 0, None)
    since = np.maximum(times - at[beat], -_BEFORE_QRS)
    # A beat that is cut short fades quickly into the next; a mere step in level is spread over the beat.
    seam = np.where(steps - _BEFORE_QRS < t_end, _SEAM, steps)[beat]
    ramp = np.clip(1 - (steps[beat] - _BEFORE_QRS - since) / seam, 0, 1)
    signal = drawn(beat, since) - (ramp * ramp * (3 - 2 * ramp))[:, None] * jumps[beat]
    for focus in np.unique(ectopic[ectopic > 0]):
        wide = _wide_beat(rng, signal.shape[1])
        add_at(signal, wide, at[ectopic == focus] - 0.15, rng.normal(1, 0.04, len(at)))
    return signal


def _bell(times: FloatArray, centre: float, width: float) -> FloatArray:
    return np.exp(-0.5 * ((times - centre) / width) ** 2)[:, None]


def _wide_beat(rng: Generator, leads: int) -> FloatArray:
    """A ventricular or paced beat, beginning 0.15 s before its middle."""
    times = np.arange(-0.15, 0.6, 1 / FS)
    main, late, notch, other = rng.standard_normal((4, leads)) * log_uniform(rng, 0.5, 1.6)
    width, t_peak = rng.uniform(0.017, 0.034), rng.uniform(0.22, 0.34)
    beat = _bell(times, 0, width) * main + 0.5 * _bell(times, rng.uniform(-0.04, 0.05), 0.7 * width) * late
    beat += 0.2 * _bell(times, rng.uniform(-0.03, 0.04), 0.009) * notch
    if rng.random() < 0.3:
        beat += _bell(times, -rng.uniform(0.06, 0.1), 0.004) * other * log_uniform(rng, 0.1, 1)
    t_wave = _bell(times, t_peak, rng.uniform(0.04, 0.06)) + 0.5 * _bell(times, 0.65 * t_peak, 0.06)
    return beat - rng.uniform(0.15, 0.4) * t_wave * (main + 0.3 * other)


def changed_repolarisation(rng: Generator, signal: FloatArray, beats: FloatArray) -> None:
    """Adds a broad hump after every beat: a shifted ST segment, a taller or notched T wave, or a U wave."""
    times = np.arange(0, 0.8, 1 / FS)
    centre = rng.uniform(0.12, 0.52) * np.sqrt(np.median(np.diff(beats)))
    width = rng.uniform(0.03, 0.08)
    size = log_uniform(rng, 0.4, 3) * width / (1 + 4 * max(centre - 0.3, 0))
    hump = _bell(times, centre, width) * np.minimum(times / 0.05, 1)[:, None]
    add_at(signal, hump * rng.normal(0, size, signal.shape[1]), beats, rng.normal(1, 0.08, len(beats)))


def add_at(signal: FloatArray, shape: FloatArray, starts: FloatArray, gains: FloatArray) -> None:
    """Add `shape`, beginning at each of these times in seconds."""
    for start, gain in zip(starts, gains, strict=False):
        first = max(int(np.ceil(start * FS)), 0)
        last = min(int(start * FS) + len(shape) - 1, len(signal))
        if first < last:
            signal[first:last] += gain * read_at(shape, np.arange(first, last) / FS - start)


def varied(rng: Generator, wave: Wave, leads: int, ectopic: bool) -> Wave:
    """Another person's wave: of another width and size, turned, and perhaps with its repolarisation."""
    own_leads = wave.shape.shape[1]
    mixing = rng.standard_normal((own_leads, leads)) / np.sqrt(own_leads)
    if own_leads == leads and not ectopic:
        mixing = np.eye(leads) + rng.uniform(0, 0.4) * mixing
    shape = wave.shape @ mixing
    if ectopic and rng.random() < 0.6:
        # Another path through the atria: biphasic or notched, where a patient's median wave is smooth.
        phase = 2 * np.pi * (np.arange(len(shape)) / FS * rng.uniform(6, 16) + rng.random())
        shape += wave.shape @ rng.permuted(mixing) * np.sin(phase)[:, None] * rng.uniform(0.4, 1.8)
    size = np.exp(rng.normal(-0.15 if ectopic else -0.05, 0.38))
    shape *= np.sqrt(np.mean(wave.shape**2) / np.mean(shape**2)) * size
    width = log_uniform(rng, 0.6 if ectopic else 0.78, 1.3)
    shape = read_at(np.pad(shape, ((0, 75), (0, 0))), np.arange(len(shape) + 70) / FS / width)
    if rng.random() < 0.4:
        after = _bell(np.arange(len(shape)) / FS, wave.peak * width + 0.14, 0.055)
        shape -= after / after.sum() * shape.sum(axis=0) * rng.uniform(0.1, 0.7)
    return Wave(shape, wave.peak * width, wave.bounds * width)


def _harmonics(rng: Generator, cycles: FloatArray, leads: int) -> FloatArray:
    """A periodic wave of unit power in a few directions; the orders fall off like a sawtooth's, or faster."""
    orders = np.arange(1, 6)
    sizes = orders ** -rng.uniform(0.7, 2.2) * np.exp(rng.normal(0, 0.3, 5))
    directions = rng.standard_normal((3, leads)) * np.array([[1], [rng.uniform(0.1, 0.8)], [0.15]])
    phases = (
        rng.uniform(0, 2 * np.pi, (5, 3)) * (rng.random() < 0.7)
        + rng.uniform(0, 2 * np.pi, 3) * orders[:, None]
    )
    turns = np.exp(2j * np.pi * cycles)[:, None] ** orders
    wave = (turns @ (sizes[:, None] * np.exp(1j * phases))).imag @ directions
    return wave / wave.std()


def _drift(rng: Generator, times: FloatArray, pace: float) -> FloatArray:
    knots = np.arange(-1, times[-1] + 1, pace)
    return np.interp(times, knots, rng.standard_normal(len(knots)))


def flutter(rng: Generator, starts: FloatArray, times: FloatArray, wave: Wave) -> FloatArray:
    """A continuous undulation, or as in atypical flutter a train of separate waves."""
    leads = wave.shape.shape[1]
    if rng.random() < 0.25:
        train = np.zeros((len(times), leads))
        add_at(train, wave.shape * rng.uniform(1, 2), starts, np.ones(len(starts)))
        return train - train.mean(axis=0)
    cycles = _harmonics(rng, np.interp(times, starts, np.arange(len(starts))), leads)
    size = log_uniform(rng, 0.018, 0.11) * (1 + rng.uniform(0, 0.1) * _drift(rng, times, 1.5))
    return cycles * size[:, None]


def fibrillation(rng: Generator, spectra: Spectra, times: FloatArray, leads: int) -> FloatArray:
    """Either a patient's own fibrillation with new phases, or waves whose rate and size wander."""
    if rng.random() < 0.4:
        shuffled = np.fft.irfft(spectra * np.exp(2j * np.pi * rng.random((len(spectra), 1))), axis=0)
        own = read_at(shuffled, (times * rng.uniform(0.85, 1.15)) % (len(shuffled) / FS))
        return own[:, -leads:] * log_uniform(rng, 0.7, 2)
    total, centre = np.zeros((len(times), leads)), rng.uniform(4.2, 9)
    for _ in range(rng.choice((1, 1, 2, 3))):
        wander = log_uniform(rng, 0.2, 1.1) * _drift(rng, times, log_uniform(rng, 0.2, 3))
        size = 1 + rng.uniform(0.1, 0.5) * _drift(rng, times, log_uniform(rng, 0.3, 3))
        total += _harmonics(rng, np.cumsum(centre + rng.normal(0, 0.3) + wander) / FS, leads) * size[:, None]
    return total * log_uniform(rng, 0.01, 0.11) / total.std()


def ventricular_flutter(rng: Generator, times: FloatArray, leads: int) -> FloatArray:
    rate = rng.uniform(3, 7) * (1 + rng.uniform(0.02, 0.15) * _drift(rng, times, 0.7))
    size = log_uniform(rng, 0.3, 0.9) * (1 + rng.uniform(0, 0.4) * _drift(rng, times, 1.0))
    return _harmonics(rng, np.cumsum(rate) / FS, leads) * size[:, None]
