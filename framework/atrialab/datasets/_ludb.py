"""The Lobachevsky University Electrocardiography Database."""

from functools import partial
from pathlib import Path

from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._files import files_of, find_records, header_note, read_annotations, read_signals
from atrialab.datasets._wave_marks import marks_on

# Records whose atrial waves are there but not annotated. The header calls all but the flutter "Sinus rhythm".
_UNANNOTATED = {
    **dict.fromkeys((35, 52, 103), "flutter"),
    **dict.fromkeys((34, 74, 90, 104, 111), "complete-block"),
    45: "paced",
}
_RHYTHMS = {
    "fibrillation": "fibrillation",
    "bradycardia": "sinus-bradycardia",
    "tachycardia": "sinus-tachycardia",
    "arrhythmia": "sinus-arrhythmia",
    "irregular": "sinus-arrhythmia",
    "sinus": "sinus",
}


@dataset("ludb")
def ludb(path: Path, unannotated: bool = False) -> list[Entry]:
    """LUDB: 10 s of twelve leads, with the P waves that cardiologists marked in lead II.

    Args:
        path: The folder with ludb.csv, or its data folder.
        unannotated: Also list the nine records whose atrial waves nobody marked. Only their beats are known.
    """
    stems = find_records(path, r"\d+\.ii", "LUDB's files, such as data/1.hea and data/1.ii")
    return [
        Entry(
            name=stem.name,
            patient=f"ludb-{int(stem.name)}",
            rhythm=_rhythm(stem),
            load=partial(_load, stem),
            files=files_of(stem, "hea", "dat", "ii"),
        )
        for stem in sorted(stems, key=lambda stem: int(stem.name))
        if unannotated or int(stem.name) not in _UNANNOTATED
    ]


def _rhythm(stem: Path) -> str:
    diagnosis = header_note(stem, "Rhythm").lower()
    named = next((label for word, label in _RHYTHMS.items() if word in diagnosis), "unlabelled")
    return _UNANNOTATED.get(int(stem.name), named)


def _load(stem: Path) -> Case:
    # The header's gains stretch every lead to a range of 1 mV; only the integers keep their proportions.
    record = read_signals(stem, stored_microvolts=True)
    annotations = read_annotations(stem, "ii")
    beats = annotations.at("N")
    if int(stem.name) in _UNANNOTATED:
        return Case(record, Truth(beats=beats))
    times, onsets, offsets, _ = annotations.waves()
    truth = Truth(times=times, onsets=onsets, offsets=offsets, scored=annotations.span(), beats=beats)
    return Case(record, truth, marks_on(times, record.duration, onsets, offsets))
