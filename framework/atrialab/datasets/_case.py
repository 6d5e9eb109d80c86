"""What a data set hands to the evaluator."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from atrialab.record import FloatArray, Marks, Record
from atrialab.results import Span


@dataclass(frozen=True, eq=False, kw_only=True)
class Truth:
    """What is known about a record. None means unknown; an empty `times` means that there is no wave.

    Attributes:
        times: Sorted peaks of the atrial waves, in seconds.
        onsets: Each wave's start; NaN where it is unknown.
        offsets: Each wave's end; NaN where it is unknown.
        notes: For each wave, "visible", "in-qrs" or "in-st-t".
        scored: (spans, 2): where an unmatched detection counts as false. None is everywhere.
        beats: Times of the QRS complexes.
        atrial: The true atrial signal, samples × leads, in millivolts.
        beat_onsets: Where each QRS complex starts; NaN where it is unknown.
        beat_symbols: Each beat's WFDB symbol, such as "N", "A" or "V".
        label: The rhythm of the record as a whole, as one of the labels of `atrialab.Span`.
        rhythms: The rhythm over time. What the spans leave out, such as pacing, is unknown.
        blocked: Peaks of the premature waves that are not conducted.
        premature: Times of the premature beats that follow an atrial wave.
        sinus_cycles: (cycles, 2): from one beat to the next, with exactly one wave between them.
        empty_cycles: (cycles, 2): cycles that end in an early beat and hold no wave.
    """

    times: FloatArray | None = None
    onsets: FloatArray | None = None
    offsets: FloatArray | None = None
    notes: tuple[str, ...] | None = None
    scored: FloatArray | None = None
    beats: FloatArray | None = None
    atrial: FloatArray | None = None
    beat_onsets: FloatArray | None = None
    beat_symbols: tuple[str, ...] | None = None
    label: str | None = None
    rhythms: tuple[Span, ...] | None = None
    blocked: FloatArray | None = None
    premature: FloatArray | None = None
    sinus_cycles: FloatArray | None = None
    empty_cycles: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """A loaded record with its truth.

    Attributes:
        record: The raw signal.
        truth: What it is scored against.
        marks: Single waves that may serve as the mark, one at a time. The protocol's comes first.
    """

    record: Record
    truth: Truth
    marks: Marks = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """A record of a data set, listed but not yet loaded.

    Attributes:
        name: Unique in its data set.
        patient: The same for all records of one person, across data sets, such as "ludb-11".
        rhythm: A label for the tables; "fibrillation" and "flutter" have scores of their own.
        load: Reads or makes the case. It is sent to workers, so it must be small and picklable.
        files: Every file that `load` reads, for checksums.
    """

    name: str
    patient: str
    rhythm: str
    load: Callable[[], Case]
    files: tuple[Path, ...] = ()
