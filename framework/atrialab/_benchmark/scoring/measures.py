"""Every score that is one sum over the records divided by another.

Each has its interval, its paired test and its column in the tables from this one description.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from atrialab.evaluation._statistics import ratio
from atrialab.record import FloatArray

if TYPE_CHECKING:
    import pandas as pd

Sums: TypeAlias = Callable[["pd.DataFrame"], tuple[FloatArray, FloatArray]]
# The validators' figures by name. Each has a "kind", and may have a direction, "better".
Figures: TypeAlias = Mapping[str, Mapping[str, Any]]
NUMBER, YES_OR_NO, TEXT = "number", "yes or no", "text"
_FEWEST_PREMATURE = 20


class Measure(NamedTuple):
    """`sums` gives each record's numerator and denominator, or NaN. `scale` turns a score into its unit."""

    heading: str
    meaning: str
    sums: Sums
    better: str = "higher"
    is_tested: bool = True
    scale: float = 100.0


def numbers(rows: pd.DataFrame, name: str) -> FloatArray:
    if name not in rows:
        return np.full(len(rows), np.nan)
    return np.asarray(rows[name].to_numpy(dtype=float, na_value=np.nan))


def mean_of(name: str, convert: Callable[[FloatArray], FloatArray] = np.asarray) -> Sums:
    def sums(rows: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
        values = convert(numbers(rows, name))
        return values, np.where(np.isfinite(values), 1.0, np.nan)

    return sums


def _over(part: str, *wholes: str) -> Sums:
    return lambda rows: (numbers(rows, part), np.sum([numbers(rows, name) for name in wholes], axis=0))


def _from_counts(label: str, score: str) -> Sums:
    def sums(rows: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
        tp, fp, fn = (numbers(rows, f"{label}_{name}".lstrip("_")) for name in ("tp", "fp", "fn"))
        part, whole = {"f1": (2 * tp, 2 * tp + fp + fn), "se": (tp, tp + fn), "ppv": (tp, tp + fp)}[score]
        # Where a rhythm never occurs, a score of 0 for it would say nothing.
        return part, whole if not label or np.nansum(tp + fn) else np.full(len(rows), np.nan)

    return sums


def _premature(rows: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    """A mean over records, since one patient may have most of a database's premature beats."""
    found, waves = _over("premature_tp", "premature_waves")(rows)
    return ratio(found, waves), np.where(waves >= _FEWEST_PREMATURE, 1.0, np.nan)


MEASURES = {
    "f1": Measure("F1", "In percent, from the counts summed over the records", _from_counts("", "f1")),
    "se": Measure("Se", "Sensitivity: true waves that were found", _from_counts("", "se"), is_tested=False),
    "ppv": Measure(
        "PPV", "Positive predictive value: detections that are true", _from_counts("", "ppv"), is_tested=False
    ),
    "hidden_se": Measure(
        "Hidden Se", "For waves inside a QRS, ST segment or T wave", _over("hidden_tp", "hidden_waves")
    ),
    "in_qrs_se": Measure(
        "In QRS Se", "For waves inside a QRS", _over("in_qrs_tp", "in_qrs_waves"), is_tested=False
    ),
    "flutter_rate": Measure("Flutter rate", "Flutter records with the right rate", mean_of("flutter_rate")),
    "no_wave": Measure("No wave in AF", "Fibrillation records with no wave reported", mean_of("no_wave")),
    "fibrillation_f1": Measure(
        "AF F1",
        "Fibrillation, by the second where it is annotated over time, and else by the record",
        _from_counts("fibrillation", "f1"),
    ),
    "fibrillation_se": Measure("AF Se", "Fibrillation that was found", _from_counts("fibrillation", "se")),
    "fibrillation_ppv": Measure(
        "AF PPV", "Reported fibrillation that is true", _from_counts("fibrillation", "ppv")
    ),
    "episode_se": Measure(
        "Episode Se",
        "Fibrillation episodes of 30 s or more that were found",
        _over("episodes_found", "episodes"),
    ),
    "episode_ppv": Measure(
        "Episode PPV", "Reported episodes that are true", _over("episodes_real", "episodes_reported")
    ),
    "flutter_se": Measure("Flutter Se", "Flutter records called flutter", _from_counts("flutter", "se")),
    "organised_se": Measure(
        "Organised Se", "Records in an organised rhythm that are called so", _from_counts("organised", "se")
    ),
    "unreadable_f1": Measure("Unreadable F1", "Records too noisy to read", _from_counts("unreadable", "f1")),
    "false_af": Measure(
        "False AF",
        "Records in an organised rhythm that are called fibrillation or flutter",
        _over("organised_as_af", "organised_tp", "organised_fn"),
        "lower",
    ),
    "blocked_se": Measure(
        "Blocked Se", "Blocked P waves with a detection within 100 ms", _over("blocked_tp", "blocked_waves")
    ),
    "premature_se": Measure(
        "Premature Se",
        "Premature atrial beats with a detection 60 to 350 ms before; the mean over records with 20 or more",
        _premature,
    ),
    "premature_timing_se": Measure(
        "Premature on time",
        "Annotated waves of premature beats that were found",
        _over("premature_timing_tp", "premature_timing_waves"),
    ),
    "early_false": Measure(
        "False before early beat",
        "Early beats with no P wave that got a detection",
        _over("empty_cycles_false", "empty_cycles"),
        "lower",
    ),
    "sinus_none": Measure(
        "Sinus, no wave",
        "Sinus cycles with no detection",
        _over("sinus_cycles_none", "sinus_cycles"),
        "lower",
    ),
    "sinus_several": Measure(
        "Sinus, several", "Sinus cycles with several", _over("sinus_cycles_several", "sinus_cycles"), "lower"
    ),
    **{
        f"{name}_mae_ms": Measure(
            f"{words} MAE ms",
            f"Mean absolute error of a record's median {words}",
            mean_of(f"{name}_error_ms", np.abs),
            "lower",
            scale=1.0,
        )
        for name, words in (("p_duration", "P duration"), ("pr", "PR"))
    },
}


def tested_measures(figures: Figures) -> dict[str, Measure]:
    """All that pairs of methods are compared on. What the tables give as a median goes by its mean."""
    means = {
        name: Measure(f"mean {name}", "", mean_of(name), figure["better"], scale=1.0)
        for name, figure in figures.items()
        if figure["better"] and figure["kind"] != TEXT
    }
    ratios = {name: measure for name, measure in MEASURES.items() if measure.is_tested}
    return ratios | {"mean_r": Measure("mean r", "", mean_of("r"), scale=1.0)} | means


def sums_of(measure: Measure, rows: pd.DataFrame) -> FloatArray:
    """(2, records), with NaN in both for a record that has no such score."""
    sums = np.array(measure.sums(rows))
    return np.where(np.isnan(sums[1]), np.nan, sums)
