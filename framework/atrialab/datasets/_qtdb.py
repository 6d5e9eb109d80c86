"""The QT Database."""

from functools import partial
from pathlib import Path

import numpy as np

from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._files import BEAT_SYMBOLS, files_of, find_records, read_annotations, read_signals
from atrialab.datasets._wave_marks import marks_on
from atrialab.errors import InputError

_BEFORE_A_BEAT = 0.35
# The European ST-T Database has several records of some people.
_SAME_PERSON = {"sele0122": "sele0121", "sele0126": "sele0124", "sele0133": "sele0129"}


@dataset("qtdb")
def qtdb(path: Path) -> list[Entry]:
    """The QT Database: 15 min of two leads, with an expert's P waves on selected beats.

    Args:
        path: The folder with sel100.hea, sel100.q1c and the like.
    """
    return [
        Entry(
            name=stem.name,
            patient=_patient(stem.name),
            rhythm="unlabelled",
            load=partial(_load, stem),
            files=files_of(stem, "hea", "dat", "q1c"),
        )
        for stem in find_records(path, r"sel\w+\.q1c", "the QT Database's files, such as sel100.q1c")
        if not _lacks_waves(stem)
    ]


def _patient(name: str) -> str:
    number = name.removeprefix("sel")
    if number.isdigit() and 100 <= int(number) < 300:
        return f"mitdb-{number}"
    return f"qtdb-{_SAME_PERSON.get(name, name)}"


def _lacks_waves(stem: Path) -> bool:
    try:
        return "p" not in read_annotations(stem, "q1c").symbols
    except InputError:
        # It stays listed, so that loading it reports the damage.
        return False


def _load(stem: Path) -> Case:
    record, annotations = read_signals(stem), read_annotations(stem, "q1c")
    times, onsets, offsets, _ = annotations.waves()
    beats = annotations.at(BEAT_SYMBOLS)
    starts = np.maximum(beats - _BEFORE_A_BEAT, np.append(0, beats)[:-1])
    truth = Truth(
        times=times, onsets=onsets, offsets=offsets, scored=np.column_stack([starts, beats]), beats=beats
    )
    return Case(record, truth, marks_on(times, record.duration, onsets, offsets))
