"""The MIT-BIH Arrhythmia Database with P-wave annotations."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry
from atrialab.datasets._files import files_of, find_records, read_annotations, read_signals, with_ending
from atrialab.datasets._mitdb import beat_truth, patient_of
from atrialab.datasets._wave_marks import marks_on
from atrialab.errors import InputError

_EARLIEST_MARK = 0.5
# Waves that hide in a ventricular beat are not annotated.
_BEFORE_VENTRICULAR, _AFTER_VENTRICULAR = 0.05, 0.5
_RHYTHMS = {
    **dict.fromkeys(("100", "101", "103", "117", "122"), "sinus"),
    **dict.fromkeys(("106", "119", "214", "223"), "premature-ventricular"),
    **dict.fromkeys(("207", "222"), "mixed"),
    "231": "second-degree-block",
}


@dataset("pwave")
def pwave(path: Path) -> list[Entry]:
    """MIT-BIH Arrhythmia records with annotated P waves: 30 min of two leads.

    Args:
        path: The folder with 100.hea, 100.dat, 100.pwave, 100.atr and the like.
    """
    stems = find_records(path, r"\d+\.pwave", "the P-wave database's files, such as 100.pwave")
    beats = _folder_of_beats(stems)
    return [
        Entry(
            name=stem.name,
            patient=patient_of(stem.name),
            rhythm=_RHYTHMS.get(stem.name, "unlabelled"),
            load=partial(_load, stem, beats / stem.name),
            files=files_of(stem, "hea", "dat", "pwave") + files_of(beats / stem.name, "atr"),
        )
        for stem in stems
    ]


def _folder_of_beats(stems: list[Path]) -> Path:
    """The beat annotations are published with the MIT-BIH Arrhythmia Database, which may lie nearby."""
    folder = stems[0].parent
    beside = ("mitdb", "mit-bih-arrhythmia-database-1.0.0", "../mitdb/1.0.0")
    for place in (folder, *((folder.parent / name).resolve() for name in beside)):
        if any(with_ending(place / stem.name, "atr").exists() for stem in stems):
            return place
    raise InputError(
        f"{folder} has no beat annotations such as {stems[0].name}.atr; copy them there from the MIT-BIH "
        "Arrhythmia Database, or run `atrialab fetch pwave`"
    )


def _load(stem: Path, beats_stem: Path) -> Case:
    record = read_signals(stem)
    beats = read_annotations(beats_stem, "atr", record.fs)
    times, ventricular = read_annotations(stem, "pwave").at("p"), beats.at("VEF")
    starts = np.append(0, ventricular + _AFTER_VENTRICULAR)
    ends = np.append(ventricular - _BEFORE_VENTRICULAR, record.duration)
    scored = np.column_stack([starts, ends])[starts < ends]
    truth = replace(beat_truth(beats, stem.name), times=times, scored=scored)
    return Case(record, truth, marks_on(times[times > _EARLIEST_MARK], record.duration))
