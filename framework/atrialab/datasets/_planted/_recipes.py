"""How each hybrid and each control is made from a patient."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from atrialab.datasets._case import Case, Truth
from atrialab.datasets._planted._host import Host, Wave
from atrialab.datasets._simulator._premature import BLOCKED, CONDUCTED, EARLY_BEAT, with_early_truth
from atrialab.datasets._simulator._rhythms import BY_NAME
from atrialab.datasets._simulator._simulate import Person, case_of
from atrialab.datasets._simulator._splice import cut_out, prolong, rests
from atrialab.datasets._simulator._torso import TO_TWELVE_LEADS
from atrialab.dsp import bandpass
from atrialab.record import FloatArray, Record, frozen

_MOTION_RMS, _MOTION_BAND = 0.05, (3.0, 8.0)


def _case(host: Host, *parts: tuple[Wave, FloatArray, FloatArray | float]) -> Case:
    """The patient with these waves: each a shape, its peaks' times and its sizes."""
    record = host.record
    atrial = np.sum([wave.at(times, len(record.signal), sizes) for wave, times, sizes in parts], axis=0)
    events = np.concatenate([wave.events(times) for wave, times, _ in parts])
    mixed = Record(record.signal + atrial, record.fs, record.leads)
    return case_of(mixed, atrial, events[events[:, 1].argsort()], host.beats)


def _free_running(host: Host, rng: Generator, variation: float, size_range: float) -> Case:
    period, duration = rng.uniform(0.5, 0.9), host.record.duration
    intervals = period * (1 + variation * rng.standard_normal(int(2 * duration / period)).clip(-2, 2))
    times = _whole(host, np.cumsum(intervals) - rng.uniform(0, period))
    return _case(host, (host.wave, times, 1 + size_range * rng.uniform(-1, 1, len(times))))


def _whole(host: Host, times: FloatArray) -> FloatArray:
    """The waves that neither end of the record would cut."""
    events = host.wave.events(times)
    return times[(events[:, 0] >= 0) & (events[:, 2] < host.record.duration)]


def _two_to_one(host: Host, rng: Generator) -> Case:
    blocked = host.p_peaks - np.diff(host.beats[:, 1]) / 2 + rng.normal(0, 0.01, len(host.p_peaks))
    return _case(host, (host.wave, _whole(host, np.append(host.p_peaks, blocked)), 1))


def _retrograde(host: Host, rng: Generator) -> Case:
    return _case(host, (host.wave, _whole(host, host.beats[:, 2] + rng.uniform(0.05, 0.14)), -1))


def _modelled(host: Host, rng: Generator, rhythm: str) -> Case:
    record, person = host.record, Person(int(rng.integers(2**32)))
    rate = person.rate(rhythm, None)
    onsets = BY_NAME[rhythm].timeline(rng, record.duration, rate).atrial
    atrial = person.atria(onsets, rate, len(record.signal), record.fs).signal @ TO_TWELVE_LEADS
    truth = Truth(beats=frozen(host.beats[:, 1]), atrial=frozen(atrial))
    return Case(Record(record.signal + atrial, record.fs, record.leads), truth)


def _middle_cycle(host: Host, rng: Generator) -> int:
    return int(rng.integers(1, len(host.p_peaks) - 1))


def _early(host: Host, rng: Generator, other: Wave | None = None) -> Case:
    """One cycle loses its rest. The early beat has the other wave at the usual PR interval, or none."""
    cycle = _middle_cycle(host, rng)
    lead = host.beats[cycle + 1, 0] - host.p_peaks[cycle]
    host = host.spliced(cut_out(host.record.signal, host.record.fs, rests(host.beats)[[cycle]]))
    beat, sinus = host.beats[[cycle + 1], 0], (host.wave, np.delete(host.p_peaks, cycle), 1)
    if other is None:
        return with_early_truth(_case(host, sinus), EARLY_BEAT, beat)
    return with_early_truth(_case(host, sinus, (other, beat - lead, 1)), CONDUCTED, beat)


def _blocked(host: Host, rng: Generator, other: Wave) -> Case:
    cycle = [_middle_cycle(host, rng)]
    # The pause goes between the T wave and the next P wave.
    rest = np.column_stack([host.beats[cycle, 3], host.p_peaks[cycle]])
    pause = np.diff(host.beats[:, 1])[cycle] / 2
    host = host.spliced(prolong(host.record.signal, host.record.fs, rest, pause))
    time = host.t_peaks[cycle] + rng.uniform(-0.03, 0.03)
    return with_early_truth(_case(host, (host.wave, host.p_peaks, 1), (other, time, 1)), BLOCKED, time)


def in_motion(record: Record, rng: Generator) -> Case:
    """Lead I, with noise as from a moving wrist. It has the frequencies of fibrillation's waves."""
    lead = record.select(["I"])
    noise = bandpass(rng.standard_normal((3 * len(lead.signal), 1)), lead.fs, *_MOTION_BAND)
    # The filter's ends are left out.
    noise = np.split(noise, 3)[1]
    moving = Record(lead.signal + _MOTION_RMS * noise / noise.std(), lead.fs, lead.leads)
    return Case(moving, Truth(label="organised"))


def on_leads(case: Case, leads: tuple[str, ...]) -> Case:
    assert case.truth.atrial is not None
    columns = [case.record.leads.index(lead) for lead in leads]
    return Case(
        case.record.select(leads), replace(case.truth, atrial=case.truth.atrial[:, columns]), case.marks
    )


# Each takes the patient and a generator; those of WITH_ANOTHER_WAVE take another patient's wave too.
RECIPES: dict[str, Callable[..., Case]] = {
    "dissociated": partial(_free_running, variation=0.03, size_range=0),
    "block": _two_to_one,
    "fibrillation": partial(_modelled, rhythm="fibrillation"),
    "flutter": partial(_modelled, rhythm="flutter"),
    EARLY_BEAT: _early,
    "irregular": partial(_free_running, variation=0.2, size_range=0.2),
    "retrograde": _retrograde,
    BLOCKED: _blocked,
    CONDUCTED: _early,
}
WITH_ANOTHER_WAVE = (BLOCKED, CONDUCTED)
