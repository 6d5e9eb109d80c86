"""Prints what each distortion costs `auto` on LUDB: python benchmarks/distortion_costs.py LUDB_FOLDER"""

import sys
import warnings
from collections import defaultdict

import numpy as np
from distortions import DISTORTIONS

import atrialab
from atrialab import Record
from atrialab.datasets import Case, entries
from atrialab.evaluation import Counts, count_waves

MOST_POINTS = 1.5


def score(case: Case, record: Record) -> Counts:
    """A refusal finds nothing. A wave inside a gap cannot be found, and is not counted."""
    try:
        found = atrialab.detect(record, "auto")
    except atrialab.NotApplicable:
        found = atrialab.Detection([])
    true = case.truth.times
    recorded = np.searchsorted(np.ravel(found.gaps), true) % 2 == 0
    return count_waves(true[recorded], found.times, scored=case.truth.scored)


def main(folder: str) -> str | int:
    warnings.simplefilter("ignore", atrialab.AtrialabWarning)
    cases = {"as recorded": lambda record: record, **DISTORTIONS}
    sums = defaultdict(Counts)
    for entry in entries("ludb", folder):
        case = entry.load()
        for name, distort in cases.items():
            counts = score(case, distort(case.record))
            sums[name, "all"] += counts
            sums[name, "test" if int(entry.name) % 8 == 3 else "training"] += counts
    print("| Case | F1 | Cost | Cost, training patients | Cost, test patients |\n|---|--:|--:|--:|--:|")
    too_costly = []
    for name in cases:
        costs = [
            100 * (sums["as recorded", part].f1 - sums[name, part].f1) for part in ("all", "training", "test")
        ]
        print(
            f"| {name} | {100 * sums[name, 'all'].f1:.1f} | {' | '.join(f'{cost:z.1f}' for cost in costs)} |"
        )
        too_costly += [name] if costs[0] > MOST_POINTS else []
    return f"over {MOST_POINTS} points: {', '.join(too_costly)}" if too_costly else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
