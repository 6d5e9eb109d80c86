"""The simulator as a data set."""

from dataclasses import replace
from functools import partial
from typing import Any

from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry
from atrialab.datasets._checks import check_range, check_seed
from atrialab.datasets._simulator._simulate import RHYTHMS, check_recording, check_rhythms, simulate


@dataset("simulated")
def simulated(
    count: int = 140,
    rhythms: tuple[str, ...] = RHYTHMS,
    seed: int = 0,
    duration: float = 10.0,
    fs: float = 500.0,
    noise: float = 1.0,
) -> list[Entry]:
    """Simulated twelve-lead ECGs with exact truth, each of another person. It needs no files.

    Args:
        count: The number of records.
        rhythms: The rhythms, which take turns.
        seed: That of the first record; the others count up from it.
        duration: Seconds a record.
        fs: Sampling rate in hertz.
        noise: Scales the noise: 1 is that of a resting ECG, and 0 is none.
    """
    check_range("count", count, 1, 10**7)
    check_seed(seed)
    check_recording(duration, fs, noise)
    check_rhythms(*rhythms)
    return [
        Entry(
            name=f"{rhythm}_{person}",
            patient=f"simulated-{person}",
            rhythm=rhythm,
            load=partial(_load, rhythm, seed=person, duration=duration, fs=fs, noise=noise),
        )
        for person, rhythm in enumerate((rhythms * count)[:count], seed)
    ]


def _load(rhythm: str, **settings: Any) -> Case:
    case = simulate(rhythm, **settings)
    if rhythm != "flutter":
        return case
    # Flutter has no one peak a cycle that detectors could agree on, so only its period and signal count.
    return replace(case, truth=replace(case.truth, times=None, onsets=None, offsets=None, notes=None))
