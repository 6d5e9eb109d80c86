"""Weissman, Katz and Zigel: SUMER beside ICA, the scan's trace, and a check against an atrial electrode."""

import numpy as np
import pandas as pd
from _shared import Workspace, ludb, main
from matplotlib.figure import Figure

import atrialab
from atrialab import FloatArray, Marks, Record, dsp
from atrialab.datasets import locate, simulate
from atrialab.evaluation import score_waveform

METHODS = {"SUMER": "sumer", "ICA": "ica"}


def mark_in_longest_pause(record: Record) -> Marks:
    """Flutter and fibrillation have no annotated wave, so mark the one that is furthest from a T wave."""
    beats = dsp.find_beats(record).times
    end = beats[np.diff(beats).argmax() + 1] - 0.08
    return ((end - 0.18, end),)


def intracardiac(start: float) -> tuple[Record, Record]:
    """Ten seconds of the surface leads and, apart from them, of an electrode in the atrium."""
    header = locate("intracardiac") / "iaf1_afw.hea"
    surface = atrialab.read(header, leads=["II", "V1", "aVF"], start=start, end=start + 10)
    return surface, atrialab.read(header, leads=["CS90"], start=start, end=start + 10)


def side_by_side() -> Figure:
    sinus, flutter, (fibrillation, electrode) = ludb(9), ludb(103).record, intracardiac(0)
    rows = [
        ("Sinus rhythm (LUDB 9)", sinus.record, sinus.marks[:1], sinus.truth.times),
        ("Flutter (LUDB 103)", flutter, mark_in_longest_pause(flutter), []),
        ("Fibrillation (iaf1_afw)", fibrillation, mark_in_longest_pause(fibrillation), []),
    ]
    for rhythm in ("avnrt", "avrt"):
        case = simulate(rhythm, seed=1)
        rows.append((f"{rhythm.upper()} (simulated)", case.record, case.marks[5:6], case.truth.times))
    figure = Figure(figsize=(13, 9), layout="constrained")
    grid = figure.subplots(len(rows), 3)
    for axes, (title, record, marks, waves) in zip(grid, rows, strict=True):
        traces = {f"{title}, lead II": record.select("II").signal[:, 0]}
        traces |= {
            name: atrialab.separate(record, method, marks=marks).source for name, method in METHODS.items()
        }
        start = np.clip(marks[0][0] - 2, 0, record.duration - 4)
        for axis, (name, trace) in zip(axes, traces.items(), strict=True):
            shown = slice(round(start * record.fs), round((start + 4) * record.fs))
            times = np.arange(len(trace))[shown] / record.fs
            axis.plot(times, trace[shown], "k", linewidth=0.7)
            axis.axvspan(*marks[0], color="C1", alpha=0.3)
            axis.plot(
                waves, np.full(len(waves), 0.04), "C0^", markersize=4, transform=axis.get_xaxis_transform()
            )
            if record is fibrillation and name in METHODS:
                spikes = electrode.signal[shown] / np.ptp(electrode.signal[shown])
                below = trace[shown].min() + np.ptp(trace[shown]) * (spikes - 0.8) / 1.5
                axis.plot(times, below, "C3", linewidth=0.6)
            axis.set(xlim=(start, start + 4), title=name)
    figure.supxlabel(
        "Seconds. Orange: the mark. Blue: true waves. Red: the electrode in the atrium, not to scale."
    )
    figure.supylabel("mV")
    return figure


def scan() -> Figure:
    case = ludb(9)
    found = atrialab.detect(case.record, "sumer-scan", marks=case.marks[:1])
    times = np.arange(len(case.record.signal)) / case.record.fs
    figure = Figure(figsize=(11, 5), layout="constrained")
    lead, source, trace = figure.subplots(3, sharex=True)
    lead.plot(times, case.record.select("II").signal, "k", linewidth=0.7)
    lead.axvspan(*case.marks[0], color="C1", alpha=0.3)
    lead.set(title="LUDB 9. Orange: the mark. Blue: the scan's detections.", ylabel="II (mV)")
    source.plot(
        times, atrialab.separate(case.record, "sumer", marks=case.marks[:1]).source, "k", linewidth=0.7
    )
    source.set(ylabel="SUMER (mV)")
    trace.plot(found.details["correlation_times"], found.details["correlation"], "k", linewidth=0.7)
    trace.plot(found.times, np.full(len(found.times), 1.08), "C0v")
    trace.axhline(0.8, color="C3", linestyle="--")
    trace.set(ylabel="Correlation", xlabel="Seconds", xlim=(0, 10))
    return figure


def against_the_truth(workspace: Workspace) -> pd.DataFrame:
    rows = []
    for rhythm in ("sinus", "flutter", "fibrillation", "avnrt", "avrt"):
        for seed in workspace.some(range(40), 1):
            case = simulate(rhythm, seed=seed)
            marks = mark_in_longest_pause(case.record) if rhythm.startswith("f") else case.marks[1:2]
            for name, method in METHODS.items():
                estimate = atrialab.separate(case.record, method, marks=marks).atrial
                r = score_waveform(case.truth.atrial, estimate, case.record)["r"]
                rows.append({"rhythm": rhythm, "method": name, "r": r})
    return pd.DataFrame(rows).pivot_table("r", "rhythm", "method", "median", sort=False)


def against_the_electrode(workspace: Workspace) -> pd.DataFrame:
    def dominant(record: Record, source: FloatArray) -> float:
        separation = atrialab.Separation.from_source(record, source)
        return atrialab.validate(record, "spectral", separation=separation, peak_band=(3, 12))["Fp"]

    rows = []
    for start in workspace.some(range(0, 150, 10), 1):
        surface, electrode = intracardiac(start)
        # An electrogram's deflections are sharp, so their rate shows in its envelope.
        rate = dominant(electrode, np.abs(dsp.bandpass(electrode.signal, electrode.fs, 40, 250))[:, 0])
        marks = mark_in_longest_pause(surface)
        found = {name: atrialab.separate(surface, method, marks=marks) for name, method in METHODS.items()}
        found |= {method: atrialab.separate(surface, method) for method in ("stc", "auto")}
        rows += [(name, rate, abs(dominant(surface, each.source) - rate)) for name, each in found.items()]
    table = pd.DataFrame(rows, columns=["method", "electrode (Hz)", "error (Hz)"]).groupby(
        "method", sort=False
    )
    near = table["error (Hz)"].agg(
        [("within 0.5 Hz", lambda errors: (errors <= 0.5).sum()), ("windows", "size")]
    )
    return table.median().join(near)


def experiment(workspace: Workspace) -> None:
    workspace.figure("sumer_and_ica", side_by_side())
    workspace.figure("sumer_scan", scan())
    workspace.table(
        "sumer_and_ica", "Median r with the true atrial signal, simulated", against_the_truth(workspace)
    )
    workspace.table(
        "sumer_electrode",
        "Dominant frequency against the electrode, medians",
        against_the_electrode(workspace),
    )


if __name__ == "__main__":
    main(experiment, __doc__)
