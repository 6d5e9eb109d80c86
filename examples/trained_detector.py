"""From a trained detector to a table and a figure for a paper.

    python examples/trained_detector.py [OUT]

It needs LUDB: run `atrialab fetch ludb` first, or set ATRIALAB_DATA.
"""

import sys

import numpy as np
from scipy.signal import find_peaks
from sklearn.neural_network import MLPRegressor

import atrialab

RATE = 50


def windows(record):
    """For each 20 ms, the 0.6 s around it in leads II and V1."""
    leads = atrialab.dsp.resample(record.select(["II", "V1"]).signal, record.fs, RATE)
    padded = np.pad(np.tanh(leads / 0.2), ((15, 15), (0, 0)))
    return np.lib.stride_tricks.sliding_window_view(padded, 31, axis=0).reshape(len(leads), -1)


@atrialab.register
@atrialab.detector("small-net", trained=True)
class SmallNet:
    """A network with one hidden layer, which learns to put a bump on each P wave."""

    def fit(self, cases, seed):
        inputs, targets = [], []
        for case in cases:
            rows = windows(case.record)
            time = np.arange(len(rows)) / RATE
            bumps = np.exp(-(((time[:, None] - case.truth.times) / 0.04) ** 2)).sum(axis=1)
            # LUDB leaves its first and last beats unannotated.
            start, end = (0, time[-1]) if case.truth.scored is None else case.truth.scored[0]
            annotated = (start <= time) & (time <= end)
            inputs.append(rows[annotated])
            targets.append(bumps[annotated])
        self.net = MLPRegressor(hidden_layer_sizes=(48,), tol=1e-3, random_state=seed)
        self.net.fit(np.vstack(inputs), np.concatenate(targets))

    def __call__(self, record):
        peaks, _ = find_peaks(self.net.predict(windows(record)), 0.4, distance=0.2 * RATE)
        return peaks / RATE


out = sys.argv[1] if len(sys.argv) > 1 else "out/trained-detector"
# It is fitted to the training patients. All three are scored on the test patients, which `auto` has not seen.
atrialab.bench(
    ["ludb", "ludb-hybrid(rhythms=[dissociated, block])"],
    ["small-net", "detector:auto", "cwt"],
    split="test",
    out=out,
)
results = atrialab.open_results(out)
print(results.summary[["dataset", "method", "f1", "f1_low", "f1_high"]].round(3).to_string(index=False))
print(*results.save_report(pairs=[("small-net", "cwt")]), sep="\n")
