"""ECGs drawn from half sine waves, so that every measurement has an exact answer."""

import numpy as np

import atrialab

P_DURATION, PR = 0.1, 0.16
QRS_DURATION = 0.08


def add(signal, fs, onsets, duration, heights):
    """Half a sine wave from each onset on, with one height for each lead."""
    wave = np.outer(np.sin(np.linspace(0, np.pi, round(duration * fs) + 1)), heights)
    for first in np.rint(np.asarray(onsets) * fs).astype(int):
        signal[first : first + len(wave)] += wave[: max(len(signal) - first, 0)]


def ventricles(beats, duration, fs, leads=2):
    """QRS complexes of 1 mV that begin at `beats`, with T waves that end 0.34 s later."""
    signal = np.zeros((round(duration * fs), leads))
    add(signal, fs, beats, QRS_DURATION / 2, np.ones(leads))
    add(signal, fs, np.add(beats, QRS_DURATION / 2), QRS_DURATION / 2, np.full(leads, -0.4))
    add(signal, fs, np.add(beats, 0.18), 0.16, np.full(leads, 0.2))
    return signal


def ecg(onsets, beats, duration, fs=250, name="drawn"):
    """Leads II and V1, with P waves of 0.1 mV that begin at `onsets`."""
    signal = ventricles(beats, duration, fs)
    add(signal, fs, onsets, P_DURATION, [0.1, 0.05])
    return atrialab.Record(signal, fs, ["II", "V1"], name)


def reporting(onsets, rhythms=None, duration=P_DURATION):
    """A third party's detector, which knows the answer."""
    onsets = np.asarray(onsets, float)

    @atrialab.detector("knowing")
    def knowing(record):
        return atrialab.Detection(onsets + duration / 2, onsets, onsets + duration, rhythms=rhythms)

    return knowing


def analysed(onsets, beats=None, duration=None, rhythms=None, **options):
    """By default, each wave is conducted."""
    beats = np.add(onsets, PR) if beats is None else beats
    record = ecg(onsets, beats, duration or max(onsets[-1], beats[-1]) + 1)
    return atrialab.analyze(record, reporting(onsets, rhythms), preprocess=False, **options)
