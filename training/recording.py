"""What recording does to a scene: the choice of leads, noise and pacing spikes."""

import warnings
from pathlib import Path

import numpy as np
from numpy.random import Generator

import atrialab
from atrialab import FloatArray, dsp
from training.scenes import Scene
from training.sources import FS
from training.timelines import log_uniform, pick

# The range of each kind's RMS, in millivolts. The last third of each noise recording is left for testing.
_NOISES = {"ma": (0.004, 0.07), "em": (0.008, 0.14), "bw": (0.02, 0.3)}
_LIMB_LEADS_FROM_I_AND_II = np.array([[1, 0, -1, -0.5, 1, -0.5], [0, 1, 1, -0.5, -0.5, 1]])


class Recorder:
    def __init__(self, data: Path) -> None:
        self._noises = {}
        for kind in _NOISES:
            # These hold no ECG and have no calibration, which is what the reader warns of.
            with warnings.catch_warnings(action="ignore", category=atrialab.AtrialabWarning):
                record = atrialab.read(data / "nstdb" / kind)
            noise = dsp.resample(atrialab.Preprocessing().apply(record.signal, record.fs), record.fs, FS)
            self._noises[kind] = (noise[: 2 * len(noise) // 3] / noise.std()).T.ravel()

    def __call__(self, rng: Generator, scene: Scene) -> FloatArray:
        signal = _some_leads(rng, scene.signal)
        if rng.random() < 0.55:
            signal = signal + self._noise(rng, *signal.shape)
        if rng.random() < 0.04:
            paced = scene.waves[:, 0] - 0.07 if rng.random() < 0.3 else scene.beats - rng.uniform(0.04, 0.08)
            rows = (paced[(paced > 0) & (paced < len(signal) / FS)] * FS).astype(int)
            signal[rows] += rng.normal(0, log_uniform(rng, 0.1, 1.5), signal.shape[1]) * rng.uniform(
                0.5, 1, (len(rows), 1)
            )
        if rng.random() < 0.02:
            signal = np.clip(signal, *np.quantile(signal, (0.01, 0.99), axis=0))
        if rng.random() < 0.1:
            signal = dsp.bandpass(signal, FS, rng.uniform(0.3, 1.2), rng.uniform(20, 45))
        return signal

    def _noise(self, rng: Generator, length: int, leads: int) -> FloatArray:
        kind = pick(rng, ma=4, em=3, bw=1, white=2)
        if kind == "white":
            noise = rng.normal(0, log_uniform(rng, 0.005, 0.06), (length, leads))
        else:
            starts = rng.integers(len(self._noises[kind]) - length, size=leads)
            noise = self._noises[kind][starts + np.arange(length)[:, None]] * log_uniform(rng, *_NOISES[kind])
        # Leads share electrodes, and one electrode is often much worse than the rest.
        mixing = np.eye(leads) + rng.uniform(0, 1) * rng.standard_normal((leads, leads)) / np.sqrt(leads)
        noise = (noise * np.exp(rng.normal(-0.3, 0.6, leads))) @ mixing
        if rng.random() < 0.25:
            burst = (np.arange(length) - rng.uniform(0, length)) / (FS * rng.uniform(0.2, 2))
            noise *= 2.5 * np.exp(-(burst**2))[:, None]
        return noise


def _some_leads(rng: Generator, signal: FloatArray) -> FloatArray:
    leads = signal.shape[1]
    if leads == 2:
        mixed = signal @ (np.eye(2) + rng.normal(0, 0.4, (2, 2)) * (rng.random() < 0.4))
        return mixed if rng.random() < 0.75 else mixed[:, rng.integers(2), None]
    twelve = np.column_stack((signal[:, :2] @ _LIMB_LEADS_FROM_I_AND_II, signal[:, 2:]))
    kind = pick(rng, eight=44, second=13, one=6, holter=14, two=14, several=7, twelve=2)
    if kind == "eight":
        return signal @ (np.eye(8) + rng.normal(0, 0.15, (8, 8)) * (rng.random() < 0.5))
    count = {"one": 1, "two": 2, "several": rng.integers(3, 7), "twelve": 12}.get(kind, 0)
    fixed = {"second": [1], "holter": [1, int(rng.integers(6, 12))]}
    columns = fixed.get(kind, rng.permutation(12)[:count].tolist())
    mixing = np.eye(12)[:, columns]
    return twelve @ (mixing + rng.normal(0, 0.08, mixing.shape) * (rng.random() < 0.5))
