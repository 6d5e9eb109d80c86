"""Draws leads II and V1 of every simulated rhythm: python examples/simulated_rhythms.py FILE.png"""

import sys

import numpy as np
from matplotlib.figure import Figure

from atrialab.datasets import RHYTHMS, simulate

figure = Figure(figsize=(12, 0.85 * len(RHYTHMS)), layout="constrained")
grid = figure.subplots(len(RHYTHMS), 2, sharex=True)
for seed, (rhythm, axes) in enumerate(zip(RHYTHMS, grid, strict=True), 1):
    case = simulate(rhythm, seed=seed, duration=6)
    times = np.arange(len(case.record.signal)) / case.record.fs
    for lead, axis in zip(("II", "V1"), axes, strict=True):
        column = case.record.find_lead(lead)
        signal = case.record.signal[:, column]
        axis.plot(times, signal, "k", linewidth=0.7)
        axis.plot(times, case.truth.atrial[:, column] + signal.min() - 0.2, "C3", linewidth=0.7)
        axis.set_title(f"{rhythm}, {lead}", loc="left", fontsize=9, pad=1)
        axis.set(xlim=(0, 6), yticks=[], frame_on=False)
        axis.tick_params(bottom=rhythm == RHYTHMS[-1])
figure.supxlabel("Seconds. Red: the true atrial signal, on the same scale.", fontsize=10)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "simulated_rhythms.png", dpi=90)
