"""The classic separators with the settings that tune_classics.py found, ready for `atrialab.bench`:

    atrialab.bench({"hybrid": folder}, **tuned_for("flutter"))

Each rhythm has its own settings, as if the user knew the diagnosis. That favours the classics.
"""

import json
from pathlib import Path
from typing import Any

import atrialab
from atrialab import FloatArray, Marks, Record
from atrialab.dsp import bandpass

# Imported, not named, so that the result store sees a change to one of them.
from atrialab_plugins import abs as average
from atrialab_plugins import asvc, combiner, ica, ica_sobi, pca, pica, stc, sumer, temporal_pca

SETTINGS = Path(__file__).with_suffix(".json")
CLASSICS = {
    "abs": average.average_beat_subtraction,
    "stc": stc.stc,
    "asvc": asvc.asvc,
    "temporal-pca": temporal_pca.temporal_pca,
    "pca": pca.pca,
    "ica": ica.ica,
    "ica-sobi": ica_sobi.ica_sobi,
    "pica": pica.pica,
    "sumer": sumer.sumer,
    "combiner": combiner.combiner,
}
TAKE_A_MARK = ("pca", "ica", "sumer", "combiner")


def stored() -> dict[str, Any]:
    return json.loads(SETTINGS.read_text(encoding="utf-8"))


def unfiltered_estimate(
    record: Record, marks: Marks, classic: str, before: Any, **parameters: Any
) -> FloatArray:
    """The classic's atrial signal, from the raw record in the band `before`."""
    return atrialab.separate(
        record,
        CLASSICS[classic],
        marks=marks if marks and classic in TAKE_A_MARK else None,
        preprocess=atrialab.Preprocessing(*before),
        **parameters,
    ).atrial


def filtered(atrial: FloatArray, fs: float, after: Any) -> FloatArray:
    return bandpass(atrial, fs, *after) if after else atrial


@atrialab.separator("tuned", raw=True, trained_on=lambda: stored()["patients"].split())
def tuned(
    record: Record, marks: Marks = (), classic: str = "stc", rhythm: str = "fibrillation"
) -> FloatArray:
    """A classic separator with its tuned parameters, between its two tuned band-pass filters."""
    settings = stored()[rhythm][classic]
    after = settings.pop("after")
    return filtered(unfiltered_estimate(record, marks, classic, **settings), record.fs, after)


def tuned_for(rhythm: str) -> dict[str, Any]:
    """The arguments of `atrialab.bench` that run each tuned classic, as "stc tuned", on one rhythm."""
    methods = {f"{name} tuned": f"tuned(classic='{name}', rhythm='{rhythm}')" for name in stored()[rhythm]}
    return {"methods": methods, "plugins": [__file__], "rhythms": rhythm}
