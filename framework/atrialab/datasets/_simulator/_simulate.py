"""Puts a simulated record and its truth together."""

import math
import zlib
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from atrialab._lead_names import STANDARD_LEADS
from atrialab.datasets._case import Case, Truth
from atrialab.datasets._checks import check_choices, check_range, check_seed
from atrialab.datasets._simulator._chambers import (
    Activity,
    discrete_activity,
    fibrillation_activity,
    flutter_activity,
)
from atrialab.datasets._simulator._premature import PREMATURE, with_early_truth
from atrialab.datasets._simulator._recording import recording_noise
from atrialab.datasets._simulator._rhythms import BY_NAME
from atrialab.datasets._simulator._shapes import Shape, atrial_shape, pacing_spike, ventricular_shape
from atrialab.datasets._simulator._torso import TO_TWELVE_LEADS, Torso
from atrialab.datasets._wave_marks import marks_on
from atrialab.record import FloatArray, Record, frozen

# `simulated` and `simulate all` take these; the rest are asked for by name.
RHYTHMS = tuple(rhythm for rhythm in BY_NAME if rhythm not in PREMATURE)
_MOST_SAMPLES = 50_000_000


def simulate(
    rhythm: str,
    *,
    duration: float = 10.0,
    fs: float = 500.0,
    seed: int = 0,
    rate: float | None = None,
    noise: float = 1.0,
) -> Case:
    """Make a twelve-lead ECG whose atrial waves and atrial signal are known exactly.

    Args:
        rhythm: One of `RHYTHMS`, such as "sinus" or "complete-block"; or sinus rhythm with early events:
            "conducted-premature", "blocked-premature" or "early-beat", which has no wave.
        duration: Length in seconds.
        fs: Sampling rate in hertz.
        seed: Chooses the person (axes, shapes, widths), the rhythm's details and the noise.
        rate: The atrial rate in bpm. By default the seed picks one that is usual for the rhythm.
        noise: Scales the noise: 1 is that of a resting ECG, and 0 is none.

    Returns:
        The record, its truth, and marks on its visible waves (on hidden ones where none is visible).
    """
    check_rhythms(rhythm)
    check_recording(duration, fs, noise)
    person = Person(seed)
    rate = person.rate(rhythm, rate)
    count = round(duration * fs)
    timeline = BY_NAME[rhythm].timeline(person.stream(rhythm), duration, rate)
    atria = person.atria(timeline.atrial, rate, count, fs)
    ventricles = person.ventricles(timeline.ventricular, count, fs)
    signal = atria.signal + ventricles.signal
    for chamber, onsets in (("atrial", timeline.atrial), ("ventricular", timeline.ventricular)):
        if "paced" in onsets:
            signal += person.spikes(chamber, onsets["paced"], count, fs)
    if noise:
        signal += noise * recording_noise(person.stream(f"noise in {rhythm}"), count, fs)
    record = Record._adopt(signal @ TO_TWELVE_LEADS, float(fs), STANDARD_LEADS, f"{rhythm}_{seed}")
    case = case_of(record, atria.signal @ TO_TWELVE_LEADS, atria.events, ventricles.events)
    return case if timeline.early is None else with_early_truth(case, rhythm, timeline.early)


def check_rhythms(*rhythms: str) -> None:
    check_choices("rhythm", rhythms, tuple(BY_NAME))


def check_recording(duration: float, fs: float, noise: float) -> None:
    check_range("fs", fs, 50, 20_000)
    check_range("duration", duration, 0.5, _MOST_SAMPLES / fs)
    check_range("noise", noise, 0, 1000)


class Person:
    """A seed's torso and heart. Each part draws from its own stream, so it is the same in every rhythm."""

    def __init__(self, seed: int) -> None:
        check_seed(seed)
        self._seed = seed
        self._torso = Torso(self.stream("torso"))

    def stream(self, purpose: str) -> Generator:
        return np.random.default_rng([zlib.crc32(purpose.encode()), self._seed])

    def rate(self, rhythm: str, asked: float | None) -> float:
        """The atrial rate that was asked for, if the rhythm can have it, or else this person's."""
        if asked is None:
            return BY_NAME[rhythm].draw_rate(self.stream(f"rate of {rhythm}"))
        slowest, fastest = BY_NAME[rhythm].rates
        check_range(f"the rate of {rhythm}", asked, math.floor(slowest / 1.8), math.ceil(fastest * 1.5))
        return asked

    def atria(self, onsets: dict[str, FloatArray], rate: float, count: int, fs: float) -> Activity:
        """Atria with no onsets fibrillate."""
        rng = self.stream("atria")
        if not onsets:
            return fibrillation_activity(rate, self._torso, rng, count, fs)
        if "flutter" in onsets:
            return flutter_activity(onsets["flutter"], self._torso, rng, count, fs)
        return discrete_activity(onsets, self._shapes(atrial_shape, "wave"), rng, count, fs)

    def ventricles(self, onsets: dict[str, FloatArray], count: int, fs: float) -> Activity:
        shapes = self._shapes(ventricular_shape, "beat")
        return discrete_activity(onsets, shapes, self.stream("ventricles"), count, fs)

    def spikes(self, chamber: str, onsets: FloatArray, count: int, fs: float) -> FloatArray:
        """A pacemaker's pulses, which belong to neither chamber's signal."""
        rng = self.stream(f"{chamber} pacemaker")
        return discrete_activity(
            {"": onsets}, lambda _: pacing_spike(self._torso, rng), rng, count, fs
        ).signal

    def _shapes(self, draw: Callable[[Torso, Generator, str], Shape], what: str) -> Callable[[str], Shape]:
        return lambda origin: draw(self._torso, self.stream(f"{origin} {what}"), origin.split()[0])


def case_of(record: Record, atrial: FloatArray, waves: FloatArray, beats: FloatArray) -> Case:
    """A record with the truth about the events, as in `Activity`, whose peak lies inside it."""
    last = (len(record.signal) - 1) / record.fs
    onsets, peaks, offsets, _ = waves[(waves[:, 1] >= 0) & (waves[:, 1] <= last)].T
    before = np.vstack([np.full(4, -np.inf), beats])[np.searchsorted(beats[:, 0], peaks, "right")]
    notes = np.select([peaks <= before[:, 2], peaks <= before[:, 3]], ["in-qrs", "in-st-t"], "visible")
    truth = Truth(
        times=frozen(peaks),
        onsets=frozen(onsets.clip(0, last)),
        offsets=frozen(offsets.clip(0, last)),
        notes=tuple(notes.tolist()),
        beats=frozen(beats[(beats[:, 1] >= 0) & (beats[:, 1] <= last), 1]),
        atrial=frozen(atrial),
    )
    # A user would mark a whole wave that stands clear of the beats, if there is one.
    next_qrs = np.append(beats[:, 0], np.inf)[np.searchsorted(beats[:, 0], peaks, "right")]
    whole = (onsets >= 0) & (offsets <= last)
    clear = (onsets >= before[:, 3]) & (offsets <= next_qrs)
    chosen = next((c for c in (whole & clear, whole & (notes == "visible")) if c.any()), whole)
    return Case(record, truth, marks_on(peaks[chosen], record.duration, onsets[chosen], offsets[chosen]))
