"""The table with a row for each record, condition and method."""

import pandas as pd

from atrialab._benchmark.scoring.labels import BEAT_COUNTS, INTERVALS, RHYTHM_COUNTS
from atrialab._benchmark.scoring.measures import TEXT, Figures
from atrialab._benchmark.scoring.scores import ERRORS
from atrialab._benchmark.study import conditions

_NAMES = ("dataset", "method", "record", "patient", "rhythm", "status")
_HIDDEN = ("hidden_tp", "hidden_waves", "in_qrs_tp", "in_qrs_waves")
_SCORES = (
    *("tp", "fp", "fn", "se", "ppv", "f1", "detections", *_HIDDEN),
    *(f"{name}_{figure}" for name in ERRORS for figure in ("waves", "mean_ms", "sd_ms", "mae_ms")),
    *("interval", "flutter_rate", "no_wave", "r", "error", "amplitude", "true_frequency", "seconds"),
    *("separation_seconds", *RHYTHM_COUNTS, *BEAT_COUNTS, *(f"{name}_error_ms" for name in INTERVALS)),
)
LABELS = ("label", "found_label")
_ACCOUNT = (
    *(*LABELS, "trained_on", "fold", *conditions.COLUMNS),
    *("mark_start", "mark_end", "stored", "checksum", "reason", "warnings", "traceback"),
)
_WHOLE = (
    *("tp", "fp", "fn", *_HIDDEN, "detections", "flutter_rate", "no_wave", "fold"),
    *(*(f"{name}_waves" for name in ERRORS), *RHYTHM_COUNTS, *BEAT_COUNTS),
)


def tidy_records(rows: pd.DataFrame, figures: Figures) -> pd.DataFrame:
    """The same columns in every run, with each lead's and each validator's figures in the middle."""
    table = rows.reindex(columns=[*_NAMES, *_SCORES, *further_columns(rows), *_ACCOUNT])
    texts = [name for name, figure in figures.items() if figure["kind"] == TEXT]
    reals = [*_SCORES, "mark_start", "mark_end", *(name for name in figures if name not in texts)]
    table = table.astype(dict.fromkeys(reals, float) | dict.fromkeys(_WHOLE, "Int64")).copy()
    for name in ("stored", "trained_on"):
        table[name] = table[name].eq(True)
    for name in ("checksum", *LABELS, *texts):
        table[name] = table[name].astype(object).map(lambda value: "" if pd.isna(value) else str(value))
    return table


def further_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows.columns if name not in (*_NAMES, *_SCORES, *_ACCOUNT)]
