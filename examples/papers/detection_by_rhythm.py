"""Mohan and Reddy: Se and PPV by rhythm of SUMER, the combiner and PCA, with both kinds of threshold."""

import pandas as pd
from _shared import Workspace, dissociated, main

import atrialab
from atrialab.datasets import entries, simulate
from atrialab.evaluation import Counts, count_waves

PAPERS_RHYTHMS = ("sinus", "atrial-tachycardia", "avrt", "avnrt", "premature-ventricular", "premature-atrial")
THRESHOLDS = {"fixed": "threshold", "adaptive": "adaptive-threshold"}


def experiment(workspace: Workspace) -> None:
    groups = {
        rhythm: [simulate(rhythm, seed=seed) for seed in workspace.some(range(40), 1)]
        for rhythm in PAPERS_RHYTHMS
    }
    groups["LUDB"] = [entry.load() for entry in workspace.some(entries("ludb"), 2)]
    groups["dissociated hybrids"] = dissociated(workspace)
    columns = {}
    for separator in ("sumer", "combiner", "pca"):
        for kind, detector in THRESHOLDS.items():
            counts = dict.fromkeys(groups, Counts())
            for group, cases in groups.items():
                # Fibrillation has no wave to mark.
                for case in (case for case in cases if case.marks):
                    found = atrialab.detect(case.record, f"{separator}+{detector}", marks=case.marks[:1])
                    counts[group] += count_waves(case.truth.times, found.times, scored=case.truth.scored)
            counts["all simulated"] = sum((counts[rhythm] for rhythm in PAPERS_RHYTHMS), Counts())
            columns["waves", "", ""] = {group: count.tp + count.fn for group, count in counts.items()}
            columns[separator, kind, "Se"] = {group: 100 * count.se for group, count in counts.items()}
            columns[separator, kind, "PPV"] = {group: 100 * count.ppv for group, count in counts.items()}
    table = pd.DataFrame(columns).loc[[*PAPERS_RHYTHMS, "all simulated", "LUDB", "dissociated hybrids"]]
    workspace.table("detection_by_rhythm", "Percent, from one marked wave a record", table, ".0f")


if __name__ == "__main__":
    main(experiment, __doc__)
