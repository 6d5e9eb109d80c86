"""Records that are easy by any principle: three sources that differ in size, timing, spectrum and shape."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from atrialab.datasets import Case, Truth, simulate
from atrialab.record import FloatArray, Record

# Slow enough for a P wave to stand clear of the T wave before it.
_RATES = {"sinus": 60.0, "complete-block": 75.0}
_ATRIAL_RMS, _LEAST_VENTRICULAR_RMS = 0.1, 0.25
# Tenths of a second are whole samples at the usual sampling rates.
_INTERVALS = (0.7, 0.8, 0.9, 1.0, 1.1)
# Seconds from the QRS at which a copied beat fades in and out.
_BEAT = (-0.15, -0.1, 0.45, 0.55)
# Copies are played faster, so that the widest QRS and the latest T wave fit between the fades.
_BEAT_SPEED = 1.4
# A scene that is moved in time begins and ends in silence, which must not cut a beat in two.
_FIRST_BEAT, _LAST_BEAT_TO_END = 0.9, 1.7


def planted(rhythm: str, person: int, duration: float, fs: float) -> Case:
    """Twelve leads with no noise, in which the atria are one large source and the ventricles two more."""
    model = "sinus" if rhythm == "fibrillation" else rhythm
    case = simulate(model, seed=person, duration=duration, fs=fs, rate=_RATES.get(model), noise=0)
    truth = case.truth
    assert truth.atrial is not None and truth.beats is not None
    source, pattern = _main_sources(truth.atrial, 1)
    beats, patterns = _main_sources(case.record.signal - truth.atrial, 2)
    if rhythm == "fibrillation":
        source, beats, truth = _fibrillating(beats, truth.beats[len(truth.beats) // 2], fs, person)
    atrial = _ATRIAL_RMS / source.std() * source @ pattern
    ventricular = beats * np.maximum(1, _LEAST_VENTRICULAR_RMS / beats.std(axis=0)) @ patterns
    return Case(Record(atrial + ventricular, fs), replace(truth, atrial=atrial), case.marks)


def _main_sources(signal: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    directions = np.linalg.eigh(np.cov(signal.T))[1][:, -count:]
    return signal @ directions, directions.T


def _fibrillating(
    beats: FloatArray, qrs: float, fs: float, person: int
) -> tuple[FloatArray, FloatArray, Truth]:
    """Waves of even size, which are far from Gaussian, under copies of one beat, which subtract well."""
    rng, time = np.random.default_rng(person), np.arange(len(beats)) / fs
    rate = rng.uniform(5.5, 7.5)

    def phasor(times: ArrayLike) -> Any:
        turns = 2 * np.pi * np.asarray(times)
        return np.exp(1j * (rate * turns + np.sin(0.17 * turns)))

    # Each beat falls where the waves best cancel those under the beats before, so that no average holds them.
    times = np.array([_FIRST_BEAT])
    while times[-1] < time[-1]:
        choices = times[-1] + rng.choice(_INTERVALS, 4, replace=False)
        times = np.append(times, choices[np.abs(phasor(times).sum() + phasor(choices)).argmin()])
    times = times[times <= max(time[-1] - _LAST_BEAT_TO_END, _FIRST_BEAT)]
    since = time - times[np.searchsorted(times + _BEAT[0], time, "right") - 1]
    copies = np.column_stack([np.interp(qrs + _BEAT_SPEED * since, time, course) for course in beats.T])
    copies *= np.interp(since, _BEAT, [0, 1, 1, 0])[:, None]
    # A beat with a net area would leave the high-pass filter a drift wherever the beats thin out.
    bump = np.sin(np.pi * np.interp(since, _BEAT[1:3], [0, 1]))[:, None] ** 2
    copies -= bump * copies.sum(axis=0) / max(bump.sum(), 1)
    none = np.empty(0)
    truth = Truth(times=none, onsets=none, offsets=none, beats=times)
    return phasor(time).real[:, None], copies, truth
