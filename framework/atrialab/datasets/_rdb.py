"""The Resting ECG Segmentation Dataset, as WFDB records."""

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
)
from atrialab.datasets._wave_marks import marks_on
from atrialab.record import FloatArray

# Its records are drawn from Chapman-Shaoxing under new names. These pairs have the same samples.
_IN_CHAPMAN = {
    "AF0023": "JS00005",
    "AF0041": "JS00627",
    "AF0059": "JS01233",
    "AF0079": "JS00403",
    "AF0137": "JS00325",
    "AF0163": "JS00705",
    "AF0183": "JS00471",
    "AF0193": "JS00029",
    "AF0199": "JS00987",
    "AF0289": "JS01161",
    "AF0325": "JS00081",
    "AF0389": "JS00535",
    "AFIB0059": "JS00971",
    "AFIB0091": "JS01217",
    "AFIB0267": "JS00643",
    "AFIB0367": "JS01207",
    "AFIB0371": "JS00907",
    "SR0299": "JS00047",
    "SR0333": "JS00207",
    "ST0019": "JS00217",
    "ST0035": "JS00233",
    "ST0127": "JS00107",
}


@dataset("rdb")
def rdb(path: Path) -> list[Entry]:
    """The Resting ECG Segmentation Dataset: up to 10 s of twelve leads, with cardiologists' wave bounds.

    Args:
        path: The folder with SR0003.hea, SR0003.dat, SR0003.waves and the like.
    """
    wanted = "the Resting ECG Segmentation Dataset as WFDB records, such as SR0003.hea and SR0003.waves"
    return [_entry(stem) for stem in find_records(path, r"[A-Z]+\d+\.waves", wanted)]


def _entry(stem: Path) -> Entry:
    rhythm = header_note(stem, "Rhythm") or "unlabelled"
    return Entry(
        name=stem.name,
        patient=f"chapman-{_IN_CHAPMAN[stem.name]}" if stem.name in _IN_CHAPMAN else f"rdb-{stem.name}",
        rhythm=rhythm,
        load=partial(_load, stem, rhythm),
        files=files_of(stem, "hea", "dat", "waves"),
    )


def _load(stem: Path, rhythm: str) -> Case:
    record, annotations = read_signals(stem), read_annotations(stem, "waves")
    beats, beat_onsets, _, _ = annotations.waves("N")
    label = {"flutter": "flutter", "fibrillation": "fibrillation", "unlabelled": None}.get(
        rhythm, "organised"
    )
    truth = Truth(beats=beats, beat_onsets=beat_onsets, label=label)
    # In the other rhythms, most waves are not annotated.
    if not rhythm.startswith(("sinus", "atrial-tachycardia")):
        return Case(record, truth)
    times, onsets, offsets, _ = annotations.waves()
    scored = _cycles_with(times, np.fmin(beat_onsets, beats))
    truth = replace(truth, times=times, onsets=onsets, offsets=offsets, scored=scored)
    return Case(record, truth, marks_on(times, record.duration, onsets, offsets))


def _cycles_with(waves: FloatArray, beats: FloatArray) -> FloatArray:
    """From one QRS onset to the next, where a wave is annotated between them."""
    return cycles_of(beats)[np.diff(np.searchsorted(waves, beats)) > 0]
