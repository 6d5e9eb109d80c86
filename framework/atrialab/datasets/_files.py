"""Finds and reads the WFDB files of a data set."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from atrialab._lead_names import standard_name
from atrialab.datasets._home import check_finished
from atrialab.errors import InputError
from atrialab.record import FloatArray, Record

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")


def cycles_of(beats: FloatArray) -> FloatArray:
    """(start, end) from each beat to the next."""
    return np.column_stack([beats[:-1], beats[1:]])


def with_ending(stem: Path, ending: str) -> Path:
    """The file of a record. `Path.with_suffix` would cut a name that holds a dot."""
    return stem.with_name(f"{stem.name}.{ending}")


def files_of(stem: Path, *endings: str) -> tuple[Path, ...]:
    return tuple(with_ending(stem, ending) for ending in endings)


def find_records(path: Path, pattern: str, what: str) -> list[Path]:
    """The records whose file name matches `pattern`, without their ending and sorted by name.

    Archives unpack in many shapes, so where `path` itself holds none, the folders below it are searched.
    """
    folder = Path(path).expanduser().absolute()
    if not folder.is_dir():
        raise InputError(f"{path} is not a folder; give the folder that holds {what}")
    check_finished(folder)
    for files in (folder.iterdir(), folder.rglob("*")):
        stems = {file.with_suffix("") for file in files if re.fullmatch(pattern, file.name)}
        if stems:
            return _each_name_once(sorted(stems, key=lambda stem: (stem.name, stem)))
    raise InputError(f"found no record in {path}; give the folder that holds {what}")


def _each_name_once(stems: list[Path]) -> list[Path]:
    seen: dict[str, Path] = {}
    for stem in stems:
        if seen.setdefault(stem.name, stem) != stem:
            raise InputError(
                f"both {seen[stem.name].parent} and {stem.parent} hold a record {stem.name}; give one of them"
            )
    return stems


def header_note(stem: Path, key: str) -> str:
    """What follows "# key:" in a header. An unreadable header has none; loading the record reports it."""
    try:
        text = with_ending(stem, "hea").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
    found = re.search(rf"^#[ \t]*{key}:(.*)$", text, re.MULTILINE | re.IGNORECASE)
    return found[1].strip() if found else ""


@contextmanager
def reading(file: Path) -> Iterator[None]:
    try:
        # wfdb's use of pandas is nothing that a user can mend.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            yield
    except FileNotFoundError as error:
        raise InputError(f"there is no file {error.filename or file}; complete the data set") from None
    except Exception as error:
        # wfdb meets a damaged file with whatever error its parser runs into.
        raise InputError(f"cannot read {file} ({error}); replace it with an intact copy") from None


def read_signals(stem: Path, *, stored_microvolts: bool = False) -> Record:
    """Every signal of a record, by its header's gains or by taking the stored integers for microvolts."""
    import wfdb

    with reading(stem):
        stored = wfdb.rdrecord(str(stem), physical=not stored_microvolts)
    signal = stored.d_signal / 1000 if stored_microvolts else stored.p_signal
    leads = [(standard_name(name) or name) if name.islower() else name for name in map(str, stored.sig_name)]
    return Record(signal, stored.fs, leads, stem.name)


@dataclass(frozen=True, eq=False)
class Annotations:
    """An annotation file, in its own order."""

    times: FloatArray
    symbols: tuple[str, ...]
    notes: tuple[str, ...]

    def at(self, symbols: Iterable[str]) -> FloatArray:
        """The sorted times that carry one of these symbols, each once."""
        return np.unique(self.times[np.isin(self.symbols, list(symbols))])

    def span(self) -> FloatArray:
        """From the first annotation to the last, as a list of spans."""
        return np.sort(self.times)[None, [0, -1]] if len(self.times) else np.empty((0, 2))

    def waves(self, symbol: str = "p") -> tuple[FloatArray, FloatArray, FloatArray, tuple[str, ...]]:
        """Sorted peaks, each once; the brackets next to them, NaN where there is none; and their notes."""
        places = np.flatnonzero(np.isin(self.symbols, [symbol]))
        peaks, first = np.unique(self.times[places], return_index=True)
        places = places[first]
        symbols, times = np.array(["", *self.symbols, ""]), np.pad(self.times, 1)
        onsets = np.where(symbols[places] == "(", times[places], np.nan)
        offsets = np.where(symbols[places + 2] == ")", times[places + 2], np.nan)
        return peaks, onsets, offsets, tuple(self.notes[place] for place in places)


def read_annotations(stem: Path, annotator: str, fs: float | None = None) -> Annotations:
    """`fs` serves where neither the file nor a header beside it gives the rate."""
    import wfdb

    with reading(with_ending(stem, annotator)):
        stored = wfdb.rdann(str(stem), annotator)
        times = stored.sample / (stored.fs or fs or wfdb.rdheader(str(stem)).fs)
    notes = tuple(note.strip("\0 ") for note in stored.aux_note)
    return Annotations(times, tuple(map(str, stored.symbol)), notes)
