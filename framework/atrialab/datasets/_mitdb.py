"""The MIT-BIH Arrhythmia Database, whose beat and rhythm labels say where an atrial wave must be."""

from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._files import (
    BEAT_SYMBOLS,
    Annotations,
    cycles_of,
    files_of,
    find_records,
    read_annotations,
    read_signals,
)
from atrialab.record import FloatArray
from atrialab.results import Span

# Every other rhythm is organised. The label of pacing says nothing about the atria.
_LABELS = {"(AFIB": "fibrillation", "(AFL": "flutter", "(VFL": "unreadable", "(P": None, "": None}
# None of its premature beats has an annotated wave, nor have many of its sinus beats.
_WITHOUT_CLEAR_WAVES = "207"


@dataset("mitdb")
def mitdb(path: Path) -> list[Entry]:
    """The MIT-BIH Arrhythmia Database: 30 min of two leads, with labelled beats, rhythms and blocked waves.

    Args:
        path: The folder with 100.hea, 100.dat, 100.atr and the like.
    """
    return [
        Entry(
            name=stem.name,
            patient=patient_of(stem.name),
            rhythm="mixed",
            load=partial(_load, stem),
            files=files_of(stem, "hea", "dat", "atr"),
        )
        for stem in find_records(path, r"\d{3}\.hea", "the MIT-BIH Arrhythmia Database, such as 100.hea")
    ]


def patient_of(record: str) -> str:
    """Records 201 and 202 are of one man."""
    return f"mitdb-{'201' if record == '202' else record}"


def beat_truth(annotations: Annotations, record: str) -> Truth:
    """The beats of an .atr file, with their symbols, and those that follow a premature wave."""
    places = np.flatnonzero(np.isin(annotations.symbols, BEAT_SYMBOLS))
    beats, first = np.unique(annotations.times[places], return_index=True)
    truth = Truth(beats=beats, beat_symbols=tuple(annotations.symbols[place] for place in places[first]))
    if record == _WITHOUT_CLEAR_WAVES:
        return truth
    early = annotations.at("Aa")
    return replace(truth, premature=early[~np.isin(_rhythm_at(annotations, early), ["(AFIB", "(AFL"])])


def _load(stem: Path) -> Case:
    record = read_signals(stem)
    annotations = read_annotations(stem, "atr", record.fs)
    truth = replace(
        beat_truth(annotations, stem.name),
        blocked=annotations.at("x"),
        rhythms=_spans(annotations, record.duration),
        sinus_cycles=None if stem.name == _WITHOUT_CLEAR_WAVES else _sinus_cycles(annotations),
    )
    return Case(record, truth)


def _rhythm_changes(annotations: Annotations) -> tuple[FloatArray, NDArray[np.str_]]:
    places = [place for place, note in enumerate(annotations.notes) if note.startswith("(")]
    notes = [annotations.notes[place] for place in places] or [""]
    # The first rhythm is noted a moment after the record begins.
    return np.append(0.0, annotations.times[places[1:]]), np.array(notes)


def _rhythm_at(annotations: Annotations, times: FloatArray) -> NDArray[np.str_]:
    starts, notes = _rhythm_changes(annotations)
    return notes[np.searchsorted(starts, times, "right") - 1]


def _spans(annotations: Annotations, duration: float) -> tuple[Span, ...]:
    starts, notes = _rhythm_changes(annotations)
    edges, spans = [*np.minimum(starts, duration).tolist(), duration], []
    labels = [_LABELS.get(note, "organised") for note in notes.tolist()]
    for label, run in groupby(range(len(labels)), labels.__getitem__):
        places = list(run)
        start, end = edges[places[0]], edges[places[-1] + 1]
        if label and start < end:
            spans.append(Span(start, end, label))
    return tuple(spans)


def _sinus_cycles(annotations: Annotations) -> FloatArray:
    # A blocked wave stands in the row like a beat of another kind, so its cycle is left out.
    events = annotations.at((*BEAT_SYMBOLS, "x"))
    usual = np.isin(events, annotations.at("NLR")) & (_rhythm_at(annotations, events) == "(N")
    return cycles_of(events)[usual[:-1] & usual[1:]]
