"""Records and methods whose scores can be worked out by hand."""

import numpy as np

import atrialab
from atrialab.datasets import Case, Entry, Truth

FS = 100
SIMULATED = "simulated(count=8, duration=4, fs=125, rhythms=[sinus, complete-block, flutter, fibrillation])"


def entry(name, found=(), rhythm="sinus", patient=None, marks=(), **truth):
    """Its first lead has a spike at each time in `found`."""
    signal = np.zeros((10 * FS, 2))
    signal[np.round(np.multiply(found, FS)).astype(int), 0] = 1
    signal[:, 1] = np.sin(np.arange(len(signal)))
    arrays = {key: value if key == "notes" else np.array(value, dtype=float) for key, value in truth.items()}
    case = Case(atrialab.Record(signal, FS, ["I", "II"]), Truth(**arrays), marks)
    return Entry(name=name, patient=patient or name, rhythm=rhythm, load=lambda: case)


def spike_times(record):
    return np.flatnonzero(record.signal[:, 0] == 1) / record.fs


@atrialab.detector("spikes", raw=True)
def spikes(record, delay: float = 0.0):
    times = spike_times(record) + delay
    return atrialab.Detection(times, times - 0.04, times + 0.04)


@atrialab.detector("choosy", raw=True)
def choosy(record):
    """Crashes on one spike, and refuses two."""
    times = spike_times(record)
    if len(times) == 1:
        raise RuntimeError("only one")
    if len(times) == 2:
        raise atrialab.NotApplicable("only two")
    return times


def bench(entries, methods, **settings):
    datasets = {"toy": entries} if isinstance(entries, list) else entries
    return atrialab.bench(datasets, methods, in_process=True, **settings)


def scores(table):
    """Without what may differ between runs."""
    return table.drop(columns=["seconds", "separation_seconds", "stored"], errors="ignore")
