"""Diery and others: wavelet energy distributions of a regular and a changing atrial rhythm."""

import numpy as np
import pandas as pd
from _shared import Workspace, ludb, main
from matplotlib.figure import Figure
from sklearn.metrics import roc_auc_score

import atrialab
from atrialab import Detection, Record
from atrialab.datasets import Case, entries, simulate

SOURCES = ["cwt", "true waves"]


def distributions(records: dict[str, Record]) -> Figure:
    figure = Figure(figsize=(13, 3 * len(records)), layout="constrained")
    for panel, (title, record) in zip(figure.subfigures(len(records)), records.items(), strict=True):
        waves = atrialab.detect(record, "cwt")
        found = atrialab.validate(record, "wavelet-energy", detection=waves)
        panel.suptitle(
            f"{title}: consistency {found['consistency']:.2f}, direction {found['direction']:.0f}°"
        )
        strip, *axes = panel.subplots(1, 4, width_ratios=[3, 1, 1, 1])
        strip.plot(np.arange(len(record.signal)) / record.fs, record.select("II").signal, "k", linewidth=0.7)
        for onset, offset in zip(waves.onsets, waves.offsets, strict=True):
            strip.axvspan(onset, offset, color="C1", alpha=0.3)
        strip.set(xlim=(0, 7), xlabel="Seconds", ylabel="II (mV)")
        scales, spread = 1000 * found["scales"], np.sqrt(found["variance"])
        for lead, axis in enumerate(axes):
            axis.plot(scales, found["energy"][:, lead].T, color="0.75", linewidth=0.6)
            axis.plot(scales, found["mean"][lead], "C0")
            axis.plot(scales, found["mean"][lead, :, None] + np.outer(spread[lead], [-1, 1]), "C0--")
            axis.set(title=found["leads"][lead], xlabel="Scale (ms)", ylim=(0, 1.15 * found["energy"].max()))
        axes[0].set_ylabel("Energy (mV²)")
    figure.supxlabel("Grey: each wave. Blue: their mean, and one standard deviation from it.")
    return figure


def consistency(case: Case) -> dict[str, float]:
    """With the paper's detector and, to show the detector's effect, with the true waves."""
    truth = case.truth
    whole = np.isfinite(truth.onsets + truth.offsets)
    true_waves = Detection(truth.times[whole], truth.onsets[whole], truth.offsets[whole])
    found = zip(SOURCES, (atrialab.detect(case.record, "cwt"), true_waves), strict=True)
    return {
        name: atrialab.validate(case.record, "wavelet-energy", detection=waves)["consistency"]
        for name, waves in found
        if len(waves.times)
    }


def experiment(workspace: Workspace) -> None:
    records = {
        "Sinus rhythm (LUDB 9)": ludb(9).record,
        "Wandering pacemaker (simulated)": simulate("wandering-pacemaker", seed=1).record,
    }
    workspace.figure("wavelet_energy", distributions(records))
    groups = {
        f"{rhythm} (simulated)": [simulate(rhythm, seed=seed) for seed in workspace.some(range(40), 2)]
        for rhythm in ("wandering-pacemaker", "sinus")
    }
    sinus = [entry for entry in entries("ludb") if entry.rhythm.startswith("sinus")]
    groups["sinus (LUDB)"] = [case for entry in workspace.some(sinus, 2) if (case := entry.load()).marks]
    tables = {name: pd.DataFrame(map(consistency, cases), columns=SOURCES) for name, cases in groups.items()}
    changing, rows = tables["wandering-pacemaker (simulated)"], {}
    for name, table in tables.items():
        for source in SOURCES:
            own, other = table[source].dropna(), changing[source].dropna()
            row = {"records": len(table), "with waves": len(own), "median": own.median()}
            row |= {"10 %": own.quantile(0.1), "90 %": own.quantile(0.9)}
            if table is not changing and len(other):
                is_regular = np.arange(len(own) + len(other)) < len(own)
                row["AUC v. wandering"] = roc_auc_score(is_regular, np.r_[own, other])
            rows[name, source] = row
    workspace.table("wavelet_energy", "Consistency", pd.DataFrame.from_dict(rows, "index"))


if __name__ == "__main__":
    main(experiment, __doc__)
