"""Small signals whose atrial part is known exactly."""

import numpy as np

from atrialab import Record, Separation


def axis(duration=10.0, fs=250.0):
    return np.arange(round(duration * fs)) / fs


def bumps(time, centres, width, heights=1.0):
    return (heights * np.exp(-0.5 * ((time[:, None] - np.asarray(centres)) / width) ** 2)).sum(axis=1)


def ventricles(time, beats, leads=8, seed=0, width=0.012):
    """QRS complexes and T waves that span three dimensions."""
    beats = np.asarray(beats)
    cycle = np.median(np.diff(beats)) if len(beats) > 1 else 1.0
    shapes = [
        bumps(time, beats, width),
        0.5 * (bumps(time, beats + 2 * width, width) - bumps(time, beats - 2 * width, width)),
        0.25 * bumps(time, beats + 0.26 * min(cycle, 1.2) ** 0.5, 0.04 * min(cycle, 1.2) ** 0.5),
    ]
    rng = np.random.default_rng(seed)
    return np.column_stack(shapes) @ (rng.uniform(0.5, 1.2, (3, leads)) * rng.choice([-1, 1], (3, leads)))


def mixture(source, beats, fs=250.0, leads=8, noise=0.002):
    """A record with this atrial source in it, and the source's image in the leads."""
    rng = np.random.default_rng(1)
    atrial = np.outer(source, rng.uniform(0.4, 1, leads) * rng.choice([-1, 1], leads))
    signal = atrial + ventricles(np.arange(len(source)) / fs, beats, leads)
    return Record(signal + noise * rng.standard_normal(signal.shape), fs), atrial


def as_separation(source, fs):
    """A one-lead record, and the separation whose source is that lead."""
    record = Record(source, fs)
    return record, Separation.from_weights(record, [1.0])


def correlation(first, second):
    return np.corrcoef((first - first.mean(axis=0)).ravel(), (second - second.mean(axis=0)).ravel())[0, 1]
