"""The real recordings that examples are made from, and what is known of their waves."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray, Preprocessing, Record, datasets, dsp
from atrialab_plugins.auto._waves.network import RHYTHMS
from atrialab_plugins.auto.detector import TRAINING_PATIENTS

FS = 250.0
UNKNOWN = -1
ORGANISED, FLUTTER, FIBRILLATION, UNREADABLE = range(len(RHYTHMS))
# Each data set, and the kind of recording that it is drawn as.
DATASETS = {
    "ludb": "resting",
    "rdb": "resting",
    "chapman": "resting",
    "qtdb": "qtdb",
    "mitdb": "holter",
    "cinc2017": "hand-held",
}

_LONGEST_PR = 0.4


@dataclass(frozen=True, eq=False)
class Source:
    """A preprocessed recording at FS.

    Attributes:
        kind: The kind of recording and its rhythm, such as "resting flutter".
        waves: (waves, 3): peak, onset and offset in seconds; NaN for an unknown bound.
        known: For each sample, whether a wave there would be in `waves`.
        rhythm: For each sample, an index into RHYTHMS, or UNKNOWN.
    """

    kind: str
    signal: NDArray[np.float32]
    beats: FloatArray
    groups: NDArray[np.intp]
    waves: FloatArray
    known: NDArray[np.bool_]
    rhythm: NDArray[np.int8]

    @property
    def duration(self) -> float:
        return len(self.signal) / FS

    @cached_property
    def highlights(self) -> FloatArray:
        """The times of the waves with marked bounds or, if there are none, of the ectopic and early beats."""
        bounded = self.waves[np.isfinite(self.waves[:, 1]), 0]
        if len(bounded) or len(self.beats) < 3:
            return bounded
        steps = np.diff(self.beats)
        return self.beats[2:][(self.groups[2:] > 0) | (steps[1:] < 0.8 * steps[:-1])]


def samples(start: float, end: float) -> slice:
    return slice(max(round(start * FS), 0), max(round(end * FS), 0))


def training_entries(data: Path, dataset: str) -> list[datasets.Entry]:
    entries = datasets.entries(
        dataset, data / dataset, **({"unannotated": True} if dataset == "ludb" else {})
    )
    patients = set(TRAINING_PATIENTS.read_text("ascii").split())
    return [entry for entry in entries if entry.patient in patients]


def load_sources(data: Path) -> list[Source]:
    with_waves = {entry.patient: entry for entry in training_entries(data, "pwave")}
    sources = []
    for dataset in DATASETS:
        for entry in training_entries(data, dataset):
            case = entry.load()
            if dataset == "mitdb" and entry.patient in with_waves:
                marked = with_waves[entry.patient].load().truth
                case = replace(case, truth=replace(case.truth, times=marked.times, scored=marked.scored))
            source = source_of(case, dataset, entry.rhythm)
            sources.append(_masked(source, dataset) if dataset in ("qtdb", "mitdb") else source)
    return sources


def source_of(case: datasets.Case, dataset: str, label: str) -> Source:
    record, truth = case.record, case.truth
    # All eight leads stay, even a flat one, so that twelve-lead recordings can be added to each other.
    leads = record.signal[:, [0, 1, *range(6, 12)]] if len(record.leads) == 12 else record.signal
    signal = dsp.resample(Preprocessing().apply(leads, record.fs), record.fs, FS)
    beats = dsp.find_beats(Record(signal, FS))
    label = label if label in RHYTHMS else "organised"
    rhythm = np.full(len(signal), RHYTHMS.index(label), np.int8)
    if dataset == "mitdb":
        rhythm[:] = UNKNOWN
        for span in truth.rhythms or ():
            rhythm[samples(span.start, span.end)] = RHYTHMS.index(span.label)
        label = "fibrillation" if (rhythm == FIBRILLATION).any() else "organised"
        if label == "fibrillation":
            # A run of ventricular beats has a label of its own, but the fibrillation goes on under it.
            rhythm[rhythm != FIBRILLATION] = UNKNOWN
    known, waves = rhythm == FIBRILLATION, np.empty((0, 3))
    if truth.times is not None and label == "organised":
        unknown = np.full(len(truth.times), np.nan)
        bounds = [unknown if bound is None else bound for bound in (truth.onsets, truth.offsets)]
        waves = np.column_stack((truth.times, *bounds))
        for start, end in [(0, record.duration)] if truth.scored is None else truth.scored:
            known[samples(start, end)] = True
    # LUDB is small, but the only one with slow and paced resting records, so it is drawn apart.
    kind = f"{'ludb' if dataset == 'ludb' and label != 'flutter' else DATASETS.get(dataset, dataset)} {label}"
    return Source(kind, signal.astype(np.float32), beats.times, beats.groups, waves, known, rhythm)


def _masked(source: Source, dataset: str) -> Source:
    """The long recordings leave some waves unmarked, so an ordinary beat with no mark teaches nothing."""
    if not len(source.waves):
        return source
    known = source.known.copy()
    marks_before = np.searchsorted(source.waves[:, 0], (source.beats - _LONGEST_PR, source.beats))
    for number, beat in enumerate(source.beats[1:], 1):
        earlier = source.beats[number - 1]
        if marks_before[0, number] < marks_before[1, number]:
            if dataset == "qtdb" and source.groups[number - 1] == source.groups[number]:
                known[samples(earlier, beat)] = True
        elif source.groups[number] == 0:
            known[samples(beat - _LONGEST_PR, beat)] = False
    return replace(source, known=known)
