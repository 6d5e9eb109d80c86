"""Holds the measurements and episodes of `atrialab.analyze` to the cardiologists' annotations.

    python benchmarks/measurements.py DATA [rdb] [mitdb]

DATA is the folder that holds the data sets. docs/measurements.md describes each figure.
"""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

import atrialab
from atrialab import Span
from atrialab.datasets import Case, Entry, entries, patients_for_testing
from atrialab.dsp import Preprocessing
from atrialab.evaluation._rhythms import count_fibrillation_episodes

WAVES_ALONE = "detector:auto"
# The protocol leaves out this fraction of the records, those with the largest errors, for each interval.
WORST = 0.04
LONGEST_PR = 0.45


def annotated_axis(case: Case) -> float:
    """From the net areas between the cardiologists' bounds, each above its own straight baseline."""
    limb = case.record.select(["I", "aVF"])
    signal = Preprocessing().apply(limb.signal, limb.fs)
    bounds = np.rint(np.column_stack([case.truth.onsets, case.truth.offsets]) * limb.fs)
    waves = (signal[first : last + 1] for first, last in bounds[np.isfinite(bounds.sum(axis=1))].astype(int))
    across, down = sum((wave - (wave[0] + wave[-1]) / 2).sum(axis=0) for wave in waves)
    return math.degrees(math.atan2(2 / math.sqrt(3) * down, across))


def errors_of(entry: Entry) -> dict[str, float]:
    """In ms and degrees; NaN where `analyze` gives no figure."""
    case = entry.load()
    truth, summary = case.truth, atrialab.analyze(case.record, WAVES_ALONE).summary
    delays = np.append(truth.beat_onsets, np.nan)[truth.beats.searchsorted(truth.times)] - truth.onsets
    duration, pr, axis = np.array([summary[name] for name in ("p_duration", "pr_interval", "p_axis")], float)
    return {
        "P duration": 1000 * (duration - np.nanmedian(truth.offsets - truth.onsets)),
        "PR": 1000 * (pr - np.median(delays[delays < LONGEST_PR])),
        "axis": abs((axis - annotated_axis(case) + 180) % 360 - 180),
    }


def spread(errors: pd.Series) -> str:
    errors = errors.dropna()
    kept = errors[(errors - errors.median()).abs().nsmallest(round((1 - WORST) * len(errors))).index]
    return f"{kept.mean():+.1f} ± {kept.std():.1f} ({errors.mean():+.1f} ± {errors.std():.1f})"


def by_patients(listed: list[Entry]) -> dict[str, list[Entry]]:
    test = patients_for_testing()
    return {
        "Training": [entry for entry in listed if entry.patient not in test],
        "Test": [entry for entry in listed if entry.patient in test],
    }


def intervals(data: Path) -> None:
    print("| Patients | Records | With all three figures | P duration, ms | PR, ms | Axis, median error |")
    print("|---|--:|--:|--:|--:|--:|")
    sinus = [each for each in entries("rdb", data / "rdb") if each.rhythm in ("sinus", "sinus-irregularity")]
    tables = {name: pd.DataFrame(map(errors_of, group)) for name, group in by_patients(sinus).items()}
    for name, errors in (tables | {"All": pd.concat(tables.values(), ignore_index=True)}).items():
        cells = f"{spread(errors['P duration'])} | {spread(errors['PR'])} | {errors['axis'].median():.1f}°"
        print(f"| {name} | {len(errors)} | {len(errors.dropna())} | {cells} |")


def episodes_of(found: atrialab.Analysis, kind: str) -> list[Span]:
    return [Span(row.start, row.end, kind) for row in found.episodes.itertuples() if row.kind == kind]


def blocks_of_231(data: Path, found: list[Span]) -> str:
    notes = wfdb.rdann(str(data / "mitdb/231"), "atr")
    changes = [(at / notes.fs, note) for at, note in zip(notes.sample, notes.aux_note, strict=True) if note]
    changes = [change for change in changes if change[1].startswith("(")]
    true = [(start, changes[place + 1][0]) for place, (start, note) in enumerate(changes) if "BII" in note]
    hits = [[span[:2] for span in found if span.start < end and start < span.end] for start, end in true]
    errors = [
        np.subtract((each[0][0], each[-1][1]), span) for each, span in zip(hits, true, strict=True) if each
    ]
    ends = f"their ends within {np.abs(errors).max(initial=0):.1f} s"
    return f"Record 231: {len(errors)} of {len(true)} episodes of block found, {ends}; {len(found)} reported"


def episodes(data: Path) -> None:
    listed, rows, blocks = entries("mitdb", data / "mitdb"), {}, ""
    for entry in listed:
        case = entry.load()
        found = atrialab.analyze(case.record, WAVES_ALONE)
        rows[entry.name] = count_fibrillation_episodes(case.truth.rhythms, episodes_of(found, "fibrillation"))
        if entry.name == "231":
            blocks = blocks_of_231(data, episodes_of(found, "block"))
    print("| Patients | Records | Fibrillation episodes of 30 s or more | Se, % | Reported | PPV, % |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, group in (by_patients(listed) | {"All": listed}).items():
        true, hit, reported, real = np.sum([rows[entry.name] for entry in group], axis=0)
        cells = f"{true} | {100 * hit / true:.1f} | {reported} | {100 * real / reported:.1f}"
        print(f"| {name} | {len(group)} | {cells} |")
    print(f"\n{blocks}")
    for name, (true, hit, reported, real) in rows.items():
        if (hit, real) != (true, reported):
            print(f"Record {name}, fibrillation: {true - hit} missed, {reported - real} false")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for name in sys.argv[2:] or ("rdb", "mitdb"):
        {"rdb": intervals, "mitdb": episodes}[name](Path(sys.argv[1]))
        print()
