"""The columns of the leaderboards: what each is called and means, and how its numbers are written."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from atrialab._benchmark.scoring.measures import MEASURES, TEXT, YES_OR_NO

Scores = Mapping[str, Any]
# How much a medium shows.
TERMINAL, PAPER, PAGE = range(3)
FROM_STORE = "*"


def number(value: Any, form: str, scale: float = 1.0) -> str:
    return "" if pd.isna(value) else format(scale * value, form).replace("-", "−")


def percent(value: Any) -> str:
    return number(value, ".1f", 100)


def fraction(value: Any) -> str:
    return number(value, ".2f")


def significant(value: Any) -> str:
    return number(value, ".0f" if 100 <= abs(value) < 1e6 else "#.3g")


def milliseconds(seconds: Any) -> str:
    return "" if pd.isna(seconds) else number(seconds, ".1f" if seconds < 0.1 else ".0f", 1000)


def interval(row: Scores, score: str, show: Callable[[Any], str] | None = None) -> str:
    show = show or (fraction if score == "r" else percent)
    low, high = show(row[f"{score}_low"]), show(row[f"{score}_high"])
    return low and (f"{low} to {high}" if "−" in low + high else f"{low}–{high}")


class Column(NamedTuple):
    """`detail` is the least that a medium must show to have it. One with a `score` has an interval too."""

    heading: str
    text: Callable[[Scores], str]
    detail: int = TERMINAL
    meaning: str = ""
    score: str = ""
    show: Callable[[Any], str] = percent
    scale: float = 1.0
    better: str = "higher"

    def interval(self, row: Scores) -> str:
        return self.score and interval(row, self.score, self.show)

    @property
    def axis_title(self) -> str:
        return self.heading + " (%)" * (self.scale == 100)


def measured(score: str, detail: int = TERMINAL, form: str = ".1f") -> Column:
    measure = MEASURES[score]

    def show(value: Any) -> str:
        return number(value, form, measure.scale)

    heading = measure.heading + " ↓" * (measure.better == "lower")
    return Column(
        heading,
        lambda row: show(row[score]),
        detail,
        measure.meaning,
        score,
        show,
        measure.scale,
        measure.better,
    )


def of_figure(name: str, figure: Mapping[str, Any], detail: int) -> Column:
    """A validator's figure. Only one with a direction, or a yes or no, has an interval."""
    heading = name.rpartition(".")[2] + {"lower": " ↓", "higher": " ↑", None: ""}[figure["better"]]
    if figure["kind"] == TEXT:
        return Column(heading, lambda row: row[name] or "", detail, "How many records got each answer")
    is_yes_or_no = figure["kind"] == YES_OR_NO
    show = percent if is_yes_or_no else significant
    meaning = "Percent of the records with a yes" if is_yes_or_no else "Median over the records"
    score = name if is_yes_or_no or figure["better"] else ""
    scale = 100.0 if is_yes_or_no else 1.0
    return Column(heading, lambda row: show(row[name]), detail, meaning, score, show, scale, figure["better"])


def _timed(name: str) -> Column:
    def text(row: Scores) -> str:
        shown = milliseconds(row[name])
        return shown and shown + FROM_STORE * bool(row["stored"])

    meaning = "Median time on one thread, for preprocessing and all that the table's result needs"
    return Column("ms/record", text, TERMINAL, meaning)


def _error(name: str, heading: str, meaning: str, detail: int) -> Column:
    def text(row: Scores) -> str:
        sd = number(row[f"{name}_sd_ms"], ".1f")
        return sd and f"{number(row[f'{name}_mean_ms'], '+.1f')} ± {sd}"

    return Column(f"{heading} ms", text, detail, f"{meaning}, mean ± SD")


def _median(name: str, heading: str, meaning: str) -> Column:
    return Column(heading, lambda row: fraction(row[name]), TERMINAL, meaning, name * (name == "r"), fraction)


def _counts(row: Scores) -> str:
    return "" if pd.isna(row["tp"]) else f"{row['tp']}/{row['fp']}/{row['fn']}"


def _size(name: str, heading: str) -> Column:
    return Column(
        heading, lambda row: number(row[name] or None, ".0f") if pd.notna(row[name]) else "", PAGE, "How many"
    )


DETECTION = (
    *map(measured, ("f1", "se", "ppv")),
    Column("TP/FP/FN", _counts, PAPER, "Found waves, false detections and missed waves"),
    measured("hidden_se"),
    measured("in_qrs_se", PAPER),
    measured("flutter_rate"),
    measured("no_wave"),
    _error("timing", "Timing", "Error of the peak over the matched waves", PAPER),
    _error("onset", "Onset", "Error of the onset over the matched waves", PAGE),
    _error("offset", "Offset", "Error of the offset over the matched waves", PAGE),
)
RHYTHM = (
    *map(measured, ("fibrillation_f1", "fibrillation_se", "fibrillation_ppv", "episode_se", "episode_ppv")),
    _size("episodes", "Episodes"),
    *map(measured, ("flutter_se", "unreadable_f1", "false_af")),
    measured("organised_se", PAGE),
)
BEATS = (
    measured("premature_se"),
    _size("premature_waves", "Premature beats"),
    *map(measured, ("premature_timing_se", "blocked_se")),
    _size("blocked_waves", "Blocked waves"),
    measured("early_false"),
    *(measured(score, form=".2f") for score in ("sinus_none", "sinus_several")),
)
INTERVALS = tuple(
    column
    for name, words in (("p_duration", "P duration"), ("pr", "PR"))
    for column in (
        _error(name, words, f"Error of a record's median {words}, without the worst 4 %", TERMINAL),
        measured(f"{name}_mae_ms"),
    )
)
SEPARATION = (
    _median("r", "r", "Median correlation with the true atrial signal"),
    _median("error", "Error", "Median RMS error over the RMS of the true signal"),
    _median("amplitude", "Amplitude", "Median RMS over that of the true signal"),
)
DETECTOR_TIME = _timed("seconds")
SEPARATOR_TIME = _timed("separation_seconds")
ACCOUNT = (
    Column(
        "N/A", lambda row: str(row["not_applicable"]), meaning="Records to which the method does not apply"
    ),
    Column("Failed", lambda row: str(row["failed"]), meaning="Crashes, timeouts and invalid answers"),
)
