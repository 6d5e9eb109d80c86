"""The files that an analysis leaves: their names, and what each holds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from atrialab.analysis import _tables as tables
from atrialab.analysis._measures.episodes import Episode
from atrialab.analysis._measures.events import WAVE_VALUES
from atrialab.analysis._measures.findings import Findings
from atrialab.analysis._timeline import rhythm_changes, rhythms_of
from atrialab.analysis._tracing import FAST_RHYTHMS, WAVE_ARRAYS
from atrialab.errors import InputError
from atrialab.io._atomic import check_targets
from atrialab.io._write_tables import write_columns
from atrialab.io._write_wfdb import SignalSpool, write_annotations, write_record, write_rhythms
from atrialab.results import Detection

FORMAT = "atrialab-analysis"
VERSION = 1
FIGURE_FORMATS = ("png", "pdf", "svg")

_STAMP = f"{FORMAT} version {VERSION}"
_LIKE_RECORDINGS = ("_waves.csv", "_beats.csv", "_episodes.csv", "_atrial.hea", "_atrial.dat")


def figure_formats(asked: str | Iterable[str] | None) -> tuple[str, ...]:
    names = asked.split(",") if isinstance(asked, str) else asked or ()
    formats = tuple(dict.fromkeys(str(name).strip().lower() for name in names))
    if formats == ("none",):
        return ()
    if not set(formats) <= set(FIGURE_FORMATS):
        raise InputError(
            f"cannot draw a figure as {asked!r}; choose from {', '.join(FIGURE_FORMATS)} or none"
        )
    return formats


def output_paths(
    folder: Path, stem: str, figures: Sequence[str], *, waves: bool, atrial: bool, mean_wave: bool = True
) -> dict[str, Path]:
    """By the keys of the JSON's "files"."""
    endings = {"waves": "_waves.csv", "annotations": ".waves"} if waves else {}
    endings |= {"beats": "_beats.csv", "episodes": "_episodes.csv"}
    endings |= {"rhythms": ".rhythm"} if waves else {}
    endings |= {"atrial": "_atrial.hea"} if atrial else {}
    for name in ("figure", "mean_wave") if waves and mean_wave else ("figure",):
        for number, ending in enumerate(figures):
            endings[f"{name}_{ending}" if number else name] = f"_{name}.{ending}"
    endings |= {"page": "_report.html"} if figures else {}
    return {key: folder / f"{stem}{end}" for key, end in (endings | {"analysis": "_analysis.json"}).items()}


def check_outputs(paths: Mapping[str, Path], inputs: Iterable[Path]) -> None:
    """Refuse to replace an input, or a record or annotations that another program or a person made."""
    samples = [paths["atrial"].with_suffix(".dat")] if "atrial" in paths else []
    check_targets([*paths.values(), *samples], inputs)
    others = {
        "atrial": "another recording",
        "annotations": "other annotations",
        "rhythms": "other annotations",
    }
    for key, what in others.items():
        if key in paths and paths[key].exists() and FORMAT.encode() not in paths[key].read_bytes():
            raise InputError(f"the output {paths[key]} would replace {what}; choose another --out")


def is_output(file: Path) -> bool:
    """Whether an analysis wrote this file, which a reader would take for a recording."""
    for ending in _LIKE_RECORDINGS:
        if file.name.endswith(ending):
            return file.with_name(f"{file.name.removesuffix(ending)}_analysis.json").exists()
    return False


def write_events(paths: Mapping[str, Path], found: Findings, episodes: Sequence[Episode], fs: float) -> None:
    write_columns(paths["beats"], tables.beat_columns(found))
    write_columns(paths["episodes"], tables.episode_columns(episodes))
    if "waves" in paths:
        write_columns(paths["waves"], tables.wave_columns(found))
        write_annotations(paths["annotations"], detection_of(found), fs, _STAMP)
        write_rhythms(paths["rhythms"], rhythm_changes(found, episodes), fs, _STAMP)


def write_atrial(header: Path, spool: SignalSpool, about: Mapping[str, Any]) -> None:
    origin = f"Atrial activity by {about['separator']}, from {about['start']:.12g} s of the input"
    write_record(header, spool, about["fs"], about["leads"], about["start"], [_STAMP, origin])


def detection_of(found: Findings) -> Detection:
    times, *others = (found.waves[name].round(6) for name in WAVE_VALUES)
    return Detection(
        times,
        *(None if np.isnan(values).any() else values for values in others),
        rhythms=rhythms_of(found),
        reason=None if len(times) else found.reason,
    )


def describe_findings(found: Findings, episodes: Sequence[Episode]) -> dict[str, Any]:
    """Their part of the JSON object."""
    waves, mean, by_lead = detection_of(found), found.mean_wave, tables.lead_columns(found)
    arrays = {name: getattr(waves, name) for name in WAVE_ARRAYS}
    arrays |= {flag: waves.times[found.waves[flag] == 1] for flag in ("blocked", "premature")}
    kinds = ("marks", "gaps", "skipped", "excluded", "unreadable", *FAST_RHYTHMS)
    return {
        "reason": waves.reason,
        **{kind: found.spans[kind] for kind in kinds},
        "rhythms": waves.rhythms,
        **(arrays if found.detected else dict.fromkeys(arrays)),
        "beats": tables.beat_columns(found)["time"],
        "episodes": [episode._asdict() for episode in episodes],
        "by_lead": [dict(zip(by_lead, row, strict=True)) for row in zip(*by_lead.values(), strict=True)],
        "mean_wave": mean
        and {
            "times": mean.times.round(6),
            "signal": mean.signal.round(6),
            **{name: getattr(mean, name) for name in ("onset", "offset")},
            "counts": mean.counts.astype(int),
        },
        "validation": found.validation,
    }
