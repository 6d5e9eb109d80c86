"""Millet-Roig and others: the spectral parameters of the atrial source by rhythm, on Chapman-Shaoxing."""

import re
import sys
from collections import defaultdict

import numpy as np
import pandas as pd
from _shared import Workspace, main
from matplotlib.figure import Figure
from scipy.stats import false_discovery_control, mannwhitneyu
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import RepeatedStratifiedKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import atrialab
from atrialab.datasets import entries

PARAMETERS = ["Fp", "A1", "SCBP", "M1", "NFSM", "M2", "MPFHR"]
RHYTHMS = ("fibrillation", "flutter", "sinus")
CONTRASTS = {
    "fibrillation v. flutter": (["fibrillation"], ["flutter"]),
    "both v. sinus": (["fibrillation", "flutter"], ["sinus"]),
}
# The first is the paper's. The others keep slow drift from being taken for the main peak.
VARIANTS = {
    "ica": ("ica", {}),
    "ica_3_to_12_hz": ("ica", {"peak_band": (3, 12)}),
    "stc_3_to_12_hz": ("stc", {"peak_band": (3, 12)}),
}
MOST_OF_A_RHYTHM, FOLDS = 500, 5


def measure(workspace: Workspace) -> dict[str, pd.DataFrame]:
    listed, rows = entries("chapman"), defaultdict(list)
    for rhythm in RHYTHMS:
        chosen = [entry for entry in listed if re.sub("^sinus.*", "sinus", entry.rhythm) == rhythm]
        if len(chosen) < FOLDS:
            raise atrialab.InputError(f"too few records have {rhythm}; run `atrialab fetch chapman`")
        for entry in workspace.some(chosen[:MOST_OF_A_RHYTHM], 3):
            try:
                record = entry.load().record
                sources = {name: atrialab.separate(record, name) for name in ("ica", "stc")}
                for variant, (separator, settings) in VARIANTS.items():
                    figures = atrialab.validate(record, "spectral", separation=sources[separator], **settings)
                    rows[variant].append({"rhythm": rhythm} | {name: figures[name] for name in PARAMETERS})
            except atrialab.AtrialabError as reason:
                print(f"left out {entry.name}: {reason}", file=sys.stderr)
    return {name: pd.DataFrame(rows[name]).set_index("rhythm").astype(float).dropna() for name in VARIANTS}


def box_plots(table: pd.DataFrame) -> Figure:
    figure, rng = Figure(figsize=(13, 6), layout="constrained"), np.random.default_rng(0)
    *axes, spare = figure.subplots(2, 4).flat
    spare.remove()
    for axis, name in zip(axes, PARAMETERS, strict=True):
        values = [table.loc[rhythm, name] for rhythm in RHYTHMS]
        axis.boxplot(values, tick_labels=RHYTHMS, showfliers=False, widths=0.6)
        for place, dots in enumerate(values, 1):
            axis.plot(place + rng.uniform(-0.2, 0.2, len(dots)), dots, "C0.", markersize=3, alpha=0.6)
        unit = {"Fp": " (Hz)", "M1": " (Hz)", "M2": " (Hz²)"}.get(name, "")
        axis.set(title=name + unit, yscale="log" if name in ("M2", "MPFHR") else "linear")
    return figure


def significance(table: pd.DataFrame) -> pd.DataFrame:
    tests = {
        name: mannwhitneyu(table.loc[one], table.loc[other]).pvalue
        for name, (one, other) in CONTRASTS.items()
    }
    return pd.DataFrame(tests, PARAMETERS).apply(false_discovery_control).T


def discrimination(workspace: Workspace, table: pd.DataFrame) -> pd.DataFrame:
    """Each record is another patient, so folds of records are folds of patients."""
    model = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))
    folds = RepeatedStratifiedKFold(
        n_splits=2 if workspace.quick else FOLDS, n_repeats=1 if workspace.quick else 4, random_state=0
    )
    rows = {}
    for contrast, (one, other) in CONTRASTS.items():
        both = np.log(table.loc[one + other] + 1e-3)
        for label, used in (("Fp", ["Fp"]), ("M2", ["M2"]), ("all seven", PARAMETERS)):
            scores = cross_validate(
                model, both[used], both.index.isin(one), cv=folds, scoring=["balanced_accuracy", "roc_auc"]
            )
            rows[contrast, label] = [
                scores[f"test_{name}"].mean() for name in ("balanced_accuracy", "roc_auc")
            ]
    return pd.DataFrame(rows, ["balanced accuracy", "AUC"]).T


def experiment(workspace: Workspace) -> None:
    for variant, table in workspace.some(list(measure(workspace).items()), 1):
        name = f"spectral_{variant}"
        counts = ", ".join(f"{count} {rhythm}" for rhythm, count in table.index.value_counts().items())
        workspace.figure(name, box_plots(table))
        statistics = table.groupby("rhythm").agg(["mean", "std", "median", "min", "max"]).stack()
        workspace.table(f"{name}_statistics", f"{variant}: {counts}", statistics)
        workspace.table(
            f"{name}_p", "Mann-Whitney p, Benjamini-Hochberg adjusted", significance(table), ".2g"
        )
        workspace.table(
            f"{name}_discrimination", "Cross-validated logistic regression", discrimination(workspace, table)
        )


if __name__ == "__main__":
    main(experiment, __doc__)
