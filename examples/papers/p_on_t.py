"""Haigh, Murray and Langley: PCA takes a P wave off a T wave, and it is correlated with a free P wave."""

import numpy as np
import pandas as pd
from _shared import Workspace, dissociated, ludb, main
from matplotlib.figure import Figure

import atrialab
from atrialab import Record, Separation, dsp

HALF_WAVE = 0.06
# LUDB 111 has complete block and no P annotations. These times are model-labelled, from leads II and V1.
ON_T_WAVES, FREE_WAVE = (3.17, 7.23), 5.62


def around(wave: float) -> tuple[float, float]:
    return wave - HALF_WAVE, wave + HALF_WAVE


def t_wave_under(record: Record, wave: float) -> tuple[float, float] | None:
    """The ST-T of the beat before, if the wave lies wholly on it."""
    beats = dsp.find_beats(record).times
    under = beats[(wave - beats > 0.22) & (wave - beats < 0.42)]
    return (under[0] + 0.15, min(under[0] + 0.5, record.duration)) if len(under) else None


def extract(record: Record, wave: float, component: int | None = None) -> Separation:
    section = t_wave_under(record, wave)
    return atrialab.separate(record, "pca", marks=around(wave), section=section, component=component)


def correlations(record: Record, wave: float, free: float) -> dict[str, float]:
    def in_v1(separation: Separation) -> float:
        # The times are known. Any slack would line the control up by its T wave, and so lower it unfairly.
        settings = {"marks": around(wave), "reference": around(free), "slack": 0}
        figures = atrialab.validate(record, "reference-correlation", separation=separation, **settings)
        return figures["leads"]["V1"]

    found = extract(record, wave)
    return {
        "PCA": in_v1(found),
        # The paper's authors picked these by eye; choosing with hindsight favours them.
        "best of PC2 and PC3": max(in_v1(extract(record, wave, component)) for component in (1, 2)),
        # The control: the ECG holds the wave even if nothing is done.
        "untouched ECG": in_v1(Separation.from_atrial(record, found.record.signal)),
    }


def steps(record: Record, wave: float, free: float) -> Figure:
    found, (start, end) = extract(record, wave), t_wave_under(record, wave)
    times, signal = np.arange(len(record.signal)) / record.fs, found.record.signal
    section, details = (times >= start) & (times <= end), found.details
    figure = Figure(figsize=(13, 6), layout="constrained")
    panels = figure.subplot_mosaic([["leads", "components", "loadings", lead] for lead in ("II", "V1")])
    names = [f"PC{number + 1}" for number in range(len(details["explained"]))]
    for title, traces, labels in (
        ("leads", signal, record.leads),
        ("components", details["components"], names),
    ):
        part = traces[section] - traces[section].mean(axis=0)
        part /= np.ptp(part, axis=0).max() / 2 if title == "leads" else np.ptp(part, axis=0)
        lines = panels[title].plot(times[section], part - np.arange(len(labels)), "k", linewidth=0.8)
        panels[title].axvspan(*around(wave), color="C1", alpha=0.25)
        panels[title].set(yticks=-np.arange(len(labels)), yticklabels=labels, xlabel="Seconds")
    lines[details["component"]].set(color="C3", linewidth=1.5)
    panels["leads"].set_title(f"LUDB {record.name}: P on T")
    panels["components"].set_title("Components, each rescaled")
    figure.colorbar(panels["loadings"].imshow(details["loadings"], "RdBu_r", vmin=-1, vmax=1, aspect="auto"))
    panels["loadings"].set(
        title="Loadings", xlabel="Component", xticks=range(len(names)), xticklabels=range(1, len(names) + 1)
    )
    panels["loadings"].set_yticks(range(len(details["leads"])), details["leads"])
    shown = [
        ("P on T", signal, wave, "0.6"),
        ("extracted", found.atrial, wave, "C3"),
        ("free P wave", signal, free, "C0"),
    ]
    for lead in ("II", "V1"):
        for label, traces, centre, colour in shown:
            near = np.abs(times - centre) <= HALF_WAVE
            trace = traces[near, record.find_lead(lead)]
            panels[lead].plot(1000 * (times[near] - centre), trace - trace.mean(), color=colour, label=label)
        panels[lead].set(title=lead, xlabel="ms", ylabel="mV")
    panels["II"].legend()
    return figure


def experiment(workspace: Workspace) -> None:
    block = ludb(111).record
    workspace.figure("p_on_t", steps(block, ON_T_WAVES[0], FREE_WAVE))
    rows = [{"waves": f"LUDB 111 at {wave} s", **correlations(block, wave, FREE_WAVE)} for wave in ON_T_WAVES]
    for case in dissociated(workspace):
        # The free wave is the one furthest from any QRS and T wave.
        beats, waves = dsp.find_beats(case.record).times, case.truth.times
        since = waves[:, None] - beats
        room = np.maximum(since - 0.45, -since - 0.05).min(axis=1)
        inside = (waves > beats[0]) & (waves < case.record.duration - 0.5)
        free = waves[inside][room[inside].argmax()]
        rows += [
            {"waves": "dissociated hybrids", **correlations(case.record, wave, free)}
            for wave in waves[inside]
            if t_wave_under(case.record, wave)
        ]
    groups = pd.DataFrame(rows).groupby("waves", sort=False)
    workspace.table(
        "p_on_t", "Median r in V1 with a free P wave", groups.median().assign(count=groups.size())
    )


if __name__ == "__main__":
    main(experiment, __doc__)
