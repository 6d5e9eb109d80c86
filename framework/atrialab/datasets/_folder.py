"""A user's own folder of annotated WFDB records."""

import re
from functools import partial
from pathlib import Path
from typing import Literal

from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._files import BEAT_SYMBOLS, find_records, header_note, read_annotations, with_ending
from atrialab.datasets._wave_marks import marks_on
from atrialab.errors import InputError
from atrialab.io import read

_NOTES = {"visible", "in-qrs", "in-st-t"}


@dataset("wfdb")
def wfdb_folder(
    path: Path,
    annotator: str = "pwave",
    symbol: str = "p",
    scored: Literal["everywhere", "annotated"] = "everywhere",
) -> list[Entry]:
    """Any folder of WFDB records whose atrial waves are in annotation files.

    Args:
        path: The folder.
        annotator: The annotation files' ending. Records without such a file are left out.
        symbol: The symbol of an atrial wave's peak. "(" and ")" next to it give its onset and offset.
        scored: Where an unmatched detection is false: "everywhere", or from the first to the last annotation.
    """
    annotator = annotator.removeprefix(".")
    wanted = f"WFDB records with annotations NAME.{annotator}, or name another annotator"
    stems = find_records(path, rf"[^.].*\.{re.escape(annotator)}", wanted)
    _check_symbol(stems, annotator, symbol)
    return [
        Entry(
            name=stem.name,
            patient=header_note(stem, "Patient") or f"{stem.parent.name}-{stem.name}",
            rhythm=header_note(stem, "Rhythm").rstrip(".").lower() or "unlabelled",
            load=partial(_load, stem, annotator, symbol, scored == "everywhere"),
            files=(*_signal_files(stem), with_ending(stem, annotator)),
        )
        for stem in stems
    ]


def _check_symbol(stems: list[Path], annotator: str, symbol: str) -> None:
    """With the wrong annotator or symbol, every detection would silently count as false."""
    seen: set[str] = set()
    for stem in stems:
        try:
            seen.update(read_annotations(stem, annotator).symbols)
        except InputError:
            continue
        if symbol in seen:
            return
    if seen:
        raise InputError(
            f"no .{annotator} file has the symbol {symbol!r}, only {' '.join(sorted(seen))}; name another "
            "annotator or symbol"
        )


def _signal_files(stem: Path) -> list[Path]:
    """The header and what it names: signal files, or segments with theirs."""
    header = with_ending(stem, "hea")
    if not header.is_file():
        return [header]
    lines = [line.split() for line in header.read_text(encoding="utf-8", errors="replace").splitlines()]
    first, *names = [words[0] for words in lines if words and not words[0].startswith("#")] or [""]
    named = [stem.parent / name for name in dict.fromkeys(names) if name not in ("~", stem.name)]
    if "/" in first:
        return [header, *(file for segment in named for file in _signal_files(segment))]
    return [header, *named]


def _load(stem: Path, annotator: str, symbol: str, everywhere: bool) -> Case:
    record, annotations = read(with_ending(stem, "hea")), read_annotations(stem, annotator)
    times, onsets, offsets, notes = annotations.waves(symbol)
    beats = annotations.at(set(BEAT_SYMBOLS) - {symbol})
    noted = bool(notes) and set(notes) <= _NOTES
    truth = Truth(
        times=times,
        onsets=onsets,
        offsets=offsets,
        notes=notes if noted else None,
        scored=None if everywhere else annotations.span(),
        beats=beats if len(beats) else None,
    )
    return Case(record, truth, marks_on(times, record.duration, onsets, offsets, notes))
