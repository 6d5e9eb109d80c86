"""Scores the shared QRS detector on the annotated beats of LUDB, the P-wave database and the simulator."""

import sys

import numpy as np

import atrialab
from atrialab import FloatArray, Record, dsp
from atrialab.datasets import Case, Entry, entries
from atrialab.evaluation import Counts, count_waves

TOLERANCE = 0.15


def outside_ventricular_flutter(entry: Entry, case: Case) -> FloatArray:
    """MIT-BIH brackets ventricular flutter, whose waves it does not count as beats."""
    import wfdb

    stem = next(file for file in entry.files if file.suffix == ".atr").with_suffix("")
    marks = wfdb.rdann(str(stem), "atr")
    brackets = marks.sample[np.isin(marks.symbol, ["[", "]"])] / case.record.fs
    return np.concatenate([[0], brackets, [case.record.duration]]).reshape(-1, 2)


def between_annotated_beats(entry: Entry, case: Case) -> FloatArray:
    """LUDB leaves its first and last beats unmarked."""
    return case.truth.beats[None, [0, -1]] + [-TOLERANCE, TOLERANCE]


def everywhere(entry: Entry, case: Case) -> FloatArray:
    return np.array([[0, case.record.duration]])


SCORED = {"ludb": between_annotated_beats, "pwave": outside_ventricular_flutter, "simulated": everywhere}


def counts_of(name: str, entry: Entry) -> dict[str, Counts]:
    """On all leads, and on lead II or else the first."""
    case = entry.load()
    raw, scored = case.record, SCORED[name](entry, case)
    record = Record(dsp.Preprocessing().apply(raw.signal, raw.fs), raw.fs, raw.leads)
    views = {"all leads": record, "one lead": record.select(record.leads[record.find_lead("II") or 0])}
    return {
        leads: count_waves(case.truth.beats, dsp.find_beats(view).times, TOLERANCE, scored)
        for leads, view in views.items()
    }


def main() -> None:
    print(
        f"{'data set':<10} {'leads':<10} {'beats':>6} {'false':>6} {'missed':>6} {'Se':>7} {'PPV':>7}  worst"
    )
    for name in SCORED:
        by_leads: dict[str, dict[str, Counts]] = {}
        for entry in entries(name, **({"unannotated": True} if name == "ludb" else {})):
            for leads, counts in counts_of(name, entry).items():
                by_leads.setdefault(leads, {})[entry.name] = counts
        for leads, records in by_leads.items():
            total = sum(records.values(), Counts())
            faulty = sorted(((each.fp + each.fn, record) for record, each in records.items()), reverse=True)
            worst = ", ".join(f"{record} ({errors})" for errors, record in faulty[:3] if errors)
            print(
                f"{name:<10} {leads:<10} {total.tp + total.fn:>6} {total.fp:>6} {total.fn:>6} "
                f"{100 * total.se:>7.2f} {100 * total.ppv:>7.2f}  {worst}"
            )


if __name__ == "__main__":
    try:
        main()
    except atrialab.AtrialabError as error:
        sys.exit(f"error: {error}")
