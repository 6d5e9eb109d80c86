"""Stores a record with its truth, in the layout that the `hybrid` data set reads."""

from pathlib import Path

import numpy as np

from atrialab.datasets._case import Case, Truth
from atrialab.datasets._files import files_of, header_note, with_ending
from atrialab.errors import InputError
from atrialab.io._atomic import staged_folder
from atrialab.io._write_wfdb import record_name, record_writer
from atrialab.record import FloatArray

_FORMAT, _VERSION = "atrialab-case version", 1
_WITHOUT_WAVES = ("flutter", "fibrillation")


def save_case(
    case: Case,
    folder: str | Path,
    rhythm: str,
    *,
    name: str | None = None,
    patient: str | None = None,
) -> Path:
    """Write WFDB files: the record NAME, its true signal NAME_atrial, waves in NAME.pwave, beats in NAME.atr.

    Args:
        case: What `simulate` or `add_atrial` returned.
        folder: Where to write. Score it with `atrialab bench hybrid=FOLDER`.
        rhythm: Its label in the tables. Flutter and fibrillation get no NAME.pwave.
        name: By default the record's.
        patient: The same for all records of one person; by default the name.

    Returns:
        The record's header.
    """
    record, truth = case.record, case.truth
    if truth.atrial is None:
        raise InputError("only a case with a true atrial signal can be saved; use simulate or add_atrial")
    name, target = record_name(name or record.name), Path(folder).expanduser()
    notes = [f"Format: {_FORMAT} {_VERSION}", f"Rhythm: {rhythm}", f"Patient: {record_name(patient or name)}"]
    _check_own(target / name)
    with staged_folder(target) as stage:
        for stem, signal in ((name, record.signal), (f"{name}_atrial", truth.atrial)):
            with record_writer(stage / f"{stem}.hea", record.fs, record.leads, 0, notes) as spool:
                spool.append(signal)
        if truth.beats is not None:
            _annotate(stage / name, "atr", record.fs, _beat_annotations(truth, truth.beats))
        if truth.times is not None and rhythm not in _WITHOUT_WAVES:
            _annotate(stage / name, "pwave", record.fs, _wave_annotations(truth, truth.times))
    if rhythm in _WITHOUT_WAVES:
        # An earlier record of this name may have had waves.
        with_ending(target / name, "pwave").unlink(missing_ok=True)
    return with_ending(target / name, "hea")


def check_format(stem: Path) -> None:
    version = header_note(stem, "Format").partition(_FORMAT)[2].strip()
    if version.isdecimal() and int(version) > _VERSION:
        raise InputError(f"{stem} was written by a newer Atrialab, in format {version}; upgrade to read it")


def _check_own(stem: Path) -> None:
    for record in (stem, stem.with_name(f"{stem.name}_atrial")):
        taken = any(file.exists() for file in files_of(record, "hea", "dat", "pwave", "atr"))
        if taken and not header_note(record, "Format").startswith(_FORMAT):
            raise InputError(f"{record} exists and is not a simulated record; choose another place or name")


def _beat_annotations(truth: Truth, beats: FloatArray) -> list[tuple[float, str, str]]:
    """With WFDB's symbols for a premature atrial beat, a premature nodal beat and a blocked wave."""
    without_wave = None if truth.empty_cycles is None else truth.empty_cycles[:, 1]
    symbols = dict.fromkeys(beats, "N")
    for symbol, times in (("A", truth.premature), ("J", without_wave), ("x", truth.blocked)):
        symbols |= dict.fromkeys(() if times is None else times, symbol)
    return [(time, symbols[time], "") for time in sorted(symbols)]


def _wave_annotations(truth: Truth, peaks: FloatArray) -> list[tuple[float, str, str]]:
    rows = []
    for number, peak in enumerate(peaks):
        rows += [] if truth.onsets is None else [(truth.onsets[number], "(", "")]
        rows += [(peak, "p", truth.notes[number] if truth.notes else "")]
        rows += [] if truth.offsets is None else [(truth.offsets[number], ")", "")]
    return [row for row in rows if np.isfinite(row[0])]


def _annotate(stem: Path, annotator: str, fs: float, rows: list[tuple[float, str, str]]) -> None:
    import wfdb

    # wfdb writes no empty list, and its readers pass over a comment at sample 0.
    times, symbols, notes = zip((0.0, '"', f"{_FORMAT} {_VERSION}"), *rows, strict=True)
    samples = np.maximum.accumulate(np.rint(np.array(times) * fs).astype(np.int64))
    wfdb.wrann(
        stem.name, annotator, samples, list(symbols), aux_note=list(notes), fs=fs, write_dir=str(stem.parent)
    )
