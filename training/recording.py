"""What recording does to a scene: the choice of leads, noise and pacing spikes."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

import atrialab
from atrialab import FloatArray, dsp
from training.chambers import read_at, ventricular_flutter
from training.scenes import Excerpt
from training.sources import FS, UNREADABLE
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

    def __call__(self, rng: Generator, scene: Excerpt) -> Excerpt:
        signal = _some_leads(rng, scene.signal)
        # Hand-held recordings bring noise enough of their own.
        if rng.random() < (0.55 if scene.signal.shape[1] > 1 else 0.25):
            signal = signal + self._noise(rng, *signal.shape)
        if signal.shape[1] > 1 and rng.random() < 0.04:
            # One bad electrode leaves the other leads readable.
            bad = self._artefact(rng, len(signal), 1) * log_uniform(rng, 0.01, 0.5)
            signal[:, rng.integers(signal.shape[1]), None] = bad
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
        scene = replace(scene, signal=signal)
        return self._interrupted(rng, scene) if rng.random() < 0.045 else scene

    def _interrupted(self, rng: Generator, scene: Excerpt) -> Excerpt:
        """For a while, or throughout, there is no ECG to read."""
        (length, leads), times = scene.signal.shape, np.arange(len(scene.signal)) / FS
        middle, half = rng.uniform(0, times[-1]), log_uniform(rng, 0.15, 40)
        cover = np.clip((half - abs(times - middle)) / 0.05, 0, 1)[:, None]
        kind = pick(rng, ventricular=3 * (half > 1), racing=1.5 * (half > 3), artefact=7)
        if kind == "artefact":
            instead = self._artefact(rng, length, leads) * log_uniform(rng, 0.002, 1.5)
        else:
            if kind == "ventricular":
                instead = ventricular_flutter(rng, times, leads)
            else:
                # Beats too fast to be counted.
                cycle = np.median(np.diff(scene.beats)) if len(scene.beats) > 2 else 1.0
                speed = cycle / log_uniform(rng, 0.09, 0.19)
                instead = read_at(scene.signal, times * speed % (cycle * max(times[-1] // cycle, 1)))
            instead += self._noise(rng, length, leads) * rng.random()
        covered = cover[:, 0] > 0
        return Excerpt(
            scene.signal * (1 - cover) + instead * cover,
            scene.waves[abs(scene.waves[:, 0] - middle) > half],
            scene.known | covered,
            np.where(covered & (half > 0.8), UNREADABLE, scene.rhythm),
            scene.beats[abs(scene.beats - middle) > half],
        )

    def _artefact(self, rng: Generator, length: int, leads: int) -> FloatArray:
        """What electrodes give without a heart, with an RMS near 1: noise, hum, or a loose lead's steps."""
        noise, times = self._noise(rng, length, leads), np.arange(length)[:, None] / FS
        noise /= noise.std() + 1e-9
        kind = pick(rng, noise=6, hum=3, loose=2)
        if kind == "noise":
            return noise
        if kind == "hum":
            mains = rng.choice((50, 60, 16.7), p=(0.47, 0.47, 0.06)) + rng.normal(0, 0.1) * rng.integers(2)
            raw = np.sin(2 * np.pi * mains * times + rng.uniform(0, 7, leads) * rng.integers(2))
            raw *= rng.normal(1, 0.5, leads)
        else:
            raw = (
                rng.standard_normal((length, leads)) * (rng.random((length, 1)) < rng.uniform(0.2, 3) / FS)
            ).cumsum(0)
        return atrialab.Preprocessing().apply(raw + noise * log_uniform(rng, 1e-6, 0.1), FS)

    def _noise(self, rng: Generator, length: int, leads: int) -> FloatArray:
        kind = pick(rng, ma=4, em=3, bw=1, white=2, movement=4 if leads == 1 else 1)
        if kind == "movement":
            low = log_uniform(rng, 1.5, 6)
            noise = dsp.bandpass(rng.standard_normal((length, leads)), FS, low, low * rng.uniform(1.6, 4))
            noise *= log_uniform(rng, 0.015, 0.12) / noise.std()
        elif kind == "white":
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
    if leads == 1:
        return signal.copy()
    if leads == 2:
        mixed = signal @ (np.eye(2) + rng.normal(0, 0.4, (2, 2)) * (rng.random() < 0.4))
        return mixed if rng.random() < 0.75 else mixed[:, rng.integers(2), None]
    twelve = np.column_stack((signal[:, :2] @ _LIMB_LEADS_FROM_I_AND_II, signal[:, 2:]))
    kind = pick(rng, eight=42, second=11, first=5, one=4, holter=20, two=12, several=5, twelve=1)
    if kind == "eight":
        return signal @ (np.eye(8) + rng.normal(0, 0.15, (8, 8)) * (rng.random() < 0.5))
    count = {"one": 1, "two": 2, "several": rng.integers(3, 7), "twelve": 12}.get(kind, 0)
    fixed = {"first": [0], "second": [1], "holter": [1, int(rng.integers(6, 12))]}
    columns = fixed.get(kind, rng.permutation(12)[:count].tolist())
    mixing = np.eye(12)[:, columns]
    return twelve @ (mixing + rng.normal(0, 0.08, mixing.shape) * (rng.random() < 0.5))
