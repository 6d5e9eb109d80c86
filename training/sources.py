"""The real recordings that examples are made from, and what is known of their waves."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray, Preprocessing, Record, datasets, dsp
from atrialab_plugins.auto._waves.flutter import find_flutter
from atrialab_plugins.auto._waves.trace import Trace

FS = 250.0
DATASETS = ("ludb", "chapman", "qtdb", "pwave")
FOLDS = 3
HELD_OUT = FOLDS

_LUDB_FOLDS = {1: 0, 5: 1, 7: 2}
_PWAVE_FOLDS = {"100": 0, "207": 0, "119": 1, "231": 2}
_LONGEST_PR = 0.4
_LEAST_PERIODICITY = 0.55


@dataclass(frozen=True, eq=False)
class Source:
    """A preprocessed recording at FS.

    Attributes:
        waves: (waves, 3): peak, onset and offset in seconds; NaN for an unknown bound.
        known: For each sample, whether a wave there would be in `waves`.
    """

    dataset: str
    rhythm: str
    signal: NDArray[np.float32]
    beats: FloatArray
    groups: NDArray[np.intp]
    waves: FloatArray
    known: NDArray[np.bool_]

    @property
    def duration(self) -> float:
        return len(self.signal) / FS


def samples(start: float, end: float) -> slice:
    return slice(max(round(start * FS), 0), max(round(end * FS), 0))


def folds_of(dataset: str, entries: list[datasets.Entry]) -> list[int]:
    """Each record's fold, or HELD_OUT. A patient's records share one, also across data sets."""
    if dataset in ("ludb", "hybrid"):
        return [_LUDB_FOLDS.get(int(entry.patient.removeprefix("ludb-")) % 8, HELD_OUT) for entry in entries]
    if dataset == "pwave":
        return [_PWAVE_FOLDS.get(entry.name, HELD_OUT) for entry in entries]
    return [number % (FOLDS + 1) for number in range(len(entries))]


def load_sources(data: Path, left_out: int | None) -> list[Source]:
    sources = []
    for dataset in DATASETS:
        entries = datasets.entries(
            dataset, data / dataset, **({"unannotated": True} if dataset == "ludb" else {})
        )
        for entry, fold in zip(entries, folds_of(dataset, entries), strict=True):
            if fold not in (HELD_OUT, left_out):
                sources.append(_masked(source_of(entry.load(), dataset, entry.rhythm)))
    return [source for source in sources if source.rhythm != "flutter" or _is_periodic(source)]


def source_of(case: datasets.Case, dataset: str, rhythm: str) -> Source:
    record, truth = case.record, case.truth
    # All eight leads stay, even a flat one, so that twelve-lead recordings can be added to each other.
    leads = record.signal[:, [0, 1, *range(6, 12)]] if len(record.leads) == 12 else record.signal
    signal = dsp.resample(Preprocessing().apply(leads, record.fs), record.fs, FS)
    beats = dsp.find_beats(Record(signal, FS))
    rhythm = rhythm if rhythm in ("flutter", "fibrillation") else "organised"
    known = np.full(len(signal), rhythm == "fibrillation")
    waves = np.empty((0, 3))
    if truth.times is not None and rhythm == "organised":
        unknown = np.full(len(truth.times), np.nan)
        bounds = [unknown if bound is None else bound for bound in (truth.onsets, truth.offsets)]
        waves = np.column_stack((truth.times, *bounds))
        for start, end in [(0, record.duration)] if truth.scored is None else truth.scored:
            known[samples(start, end)] = True
    return Source(dataset, rhythm, signal.astype(np.float32), beats.times, beats.groups, waves, known)


def _is_periodic(source: Source) -> bool:
    """Half of the recordings labelled as flutter show only coarse, irregular waves."""
    trace = Trace(Record(source.signal, FS))
    return find_flutter(trace.view(0, len(trace.signal)), np.empty(0)).periodicity > _LEAST_PERIODICITY


def _masked(source: Source) -> Source:
    """The long recordings leave some waves unmarked, so an ordinary beat with no mark teaches nothing."""
    if source.dataset not in ("qtdb", "pwave"):
        return source
    known = source.known.copy()
    marks_before = np.searchsorted(source.waves[:, 0], (source.beats - _LONGEST_PR, source.beats))
    for number, beat in enumerate(source.beats[1:], 1):
        earlier = source.beats[number - 1]
        if marks_before[0, number] < marks_before[1, number]:
            if source.dataset == "qtdb" and source.groups[number - 1] == source.groups[number]:
                known[samples(earlier, beat)] = True
        elif source.groups[number] == 0:
            known[samples(beat - _LONGEST_PR, beat)] = False
    return replace(source, known=known)
