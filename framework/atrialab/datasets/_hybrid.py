"""Records that come with their true atrial signal."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._files import (
    cycles_of,
    files_of,
    find_records,
    header_note,
    read_annotations,
    read_signals,
    with_ending,
)
from atrialab.datasets._stored import check_format
from atrialab.datasets._wave_marks import marks_on
from atrialab.errors import InputError


@dataset("hybrid")
def hybrid(path: Path) -> list[Entry]:
    """Real ventricular activity with known atrial activity added, or what `atrialab simulate` wrote.

    Args:
        path: A folder in which each record NAME has its true signal in NAME_atrial and waves in NAME.pwave.
    """
    truths = find_records(
        path, r"[^.].*_atrial\.hea", "records with their truth, such as block_11_atrial.hea"
    )
    return [_entry(truth.with_name(truth.name.removesuffix("_atrial")), truth) for truth in truths]


def _entry(stem: Path, atrial: Path) -> Entry:
    check_format(stem)
    kind, _, number = stem.name.rpartition("_")
    from_ludb = re.fullmatch(r"LUDB record (\d+)", header_note(stem, "Source"))
    number = from_ludb[1] if from_ludb else number
    annotators = [name for name in ("pwave", "atr") if with_ending(stem, name).exists()]
    return Entry(
        name=stem.name,
        patient=header_note(stem, "Patient") or (f"ludb-{int(number)}" if number.isdecimal() else stem.name),
        rhythm=header_note(stem, "Rhythm") or kind or "unlabelled",
        load=partial(_load, stem, atrial),
        files=files_of(stem, "hea", "dat", *annotators) + files_of(atrial, "hea", "dat"),
    )


def _load(stem: Path, atrial_stem: Path) -> Case:
    record, atrial = read_signals(stem), read_signals(atrial_stem).signal
    if atrial.shape != record.signal.shape:
        raise InputError(f"{atrial_stem} differs from {stem.name} in length or leads; make the two anew")
    truth = replace(_beats(stem), atrial=atrial)
    if not with_ending(stem, "pwave").exists():
        return Case(record, truth)
    times, onsets, offsets, notes = read_annotations(stem, "pwave").waves()
    bounded = np.isfinite(onsets).any()
    truth = replace(
        truth,
        times=times,
        onsets=onsets if bounded else None,
        offsets=offsets if bounded else None,
        notes=notes,
    )
    return Case(record, truth, marks_on(times, record.duration, onsets, offsets, notes))


def _beats(stem: Path) -> Truth:
    if not with_ending(stem, "atr").exists():
        return Truth()
    annotations = read_annotations(stem, "atr")
    beats, premature, blocked = (annotations.at(symbols) for symbols in ("NAJ", "A", "x"))
    empty = cycles_of(beats)[np.isin(beats[1:], annotations.at("J"))]
    return Truth(
        beats=beats,
        premature=premature if len(premature) else None,
        blocked=blocked if len(blocked) else None,
        empty_cycles=empty if len(empty) else None,
    )
