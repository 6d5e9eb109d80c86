"""The multi-lead QRS detector that the methods share. Its stages are in csrc/beats/."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atrialab.errors import InputError
from atrialab.record import FloatArray, Record, frozen

_LOWEST_RATE = 40.0


@dataclass(frozen=True, eq=False)
class Beats:
    """The QRS complexes of a record.

    Attributes:
        times: Sorted, in seconds, near the middle of each complex. The beats of one group are aligned with
            each other to a fraction of a sample.
        groups: For each beat, the number of its shape. Group 0 is the most frequent, then 1, and so on.
    """

    times: FloatArray
    groups: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.times)


def find_beats(record: Record) -> Beats:
    """Find the QRS complexes in all leads together, and group them by shape.

    It takes any number of leads and 25 to 250 bpm. Neither gain, polarity nor lead order changes
    the result. Flat or noisy leads count for less, pacing spikes are no beats, and noise alone has none.

    Args:
        record: A record with no missing samples, preprocessed or raw.
    """
    from atrialab._compiled.beats import detect

    if record.fs < _LOWEST_RATE:
        raise InputError(f"finding beats takes at least {_LOWEST_RATE:g} samples a second, not {record.fs:g}")
    if np.isnan(record.signal.min()):
        raise InputError(
            "finding beats takes a record with no missing samples; fill the gaps or select a part"
        )
    times, labels = detect(record.signal, record.fs)
    by_size = np.argsort(-np.bincount(labels), kind="stable")
    groups = by_size.argsort()[labels]
    groups.flags.writeable = False
    return Beats(frozen(times.clip(0, (len(record.signal) - 1) / record.fs)), groups)
