"""What happens to recordings in practice. Each takes a twelve-lead record and keeps its time axis."""

from fractions import Fraction
from functools import partial

import numpy as np
from scipy.signal import resample_poly

from atrialab import FloatArray, Record
from atrialab.dsp import find_beats

GAP = (4.0, 4.4)


def at_rate(record: Record, fs: float) -> Record:
    ratio = Fraction(fs / record.fs).limit_denominator(2000)
    signal = resample_poly(record.signal, ratio.numerator, ratio.denominator, padtype="edge")
    return Record(signal, fs, record.leads)


def changed(record: Record, signal: FloatArray) -> Record:
    return Record(signal, record.fs, record.leads)


def with_lead(record: Record, lead: str, value: float | FloatArray) -> Record:
    signal = record.signal.copy()
    signal[:, record.find_lead(lead)] = value
    return changed(record, signal)


def inverted_lead(record: Record) -> Record:
    return with_lead(record, "II", -record.signal[:, record.find_lead("II")])


def reordered(record: Record, named: bool) -> Record:
    order = np.random.default_rng(0).permutation(len(record.leads))
    return Record(
        record.signal[:, order], record.fs, [record.leads[lead] for lead in order] if named else None
    )


def with_gap(record: Record) -> Record:
    signal = record.signal.copy()
    signal[slice(*(round(time * record.fs) for time in GAP))] = np.nan
    return changed(record, signal)


def with_offset(record: Record) -> Record:
    """The 300 mV of electrode potential that a recorder must tolerate."""
    return changed(record, record.signal + np.linspace(-300, 300, len(record.leads)))


def with_mains(record: Record, hertz: float) -> Record:
    """Up to 0.3 mV, twice a P wave's height, with a size and a phase of its own in each lead."""
    rng, count = np.random.default_rng(0), len(record.leads)
    cycles = hertz * np.arange(len(record.signal))[:, None] / record.fs + rng.random(count)
    return changed(record, record.signal + rng.uniform(0.1, 0.3, count) * np.sin(2 * np.pi * cycles))


def with_spikes(record: Record) -> Record:
    """A pacemaker's spike of up to 3 mV as each QRS begins."""
    signal = record.signal.copy()
    samples = np.rint((find_beats(record).times - 0.05) * record.fs).astype(int)
    signal[samples[samples > 0]] += np.random.default_rng(0).uniform(-3, 3, len(record.leads))
    return changed(record, signal)


def clipped(record: Record) -> Record:
    """Each lead loses the upper half of its tallest deflection."""
    signal = record.signal - np.median(record.signal, axis=0)
    limits = np.abs(signal).max(axis=0) / 2
    return changed(record, signal.clip(-limits, limits))


DISTORTIONS = {
    **{f"{fs:g} Hz": partial(at_rate, fs=fs) for fs in (100, 128.5, 250, 1000 / 3, 1000, 2000)},
    "all leads inverted": lambda record: changed(record, -record.signal),
    "lead II inverted": inverted_lead,
    "leads reordered": partial(reordered, named=True),
    "leads reordered and unnamed": partial(reordered, named=False),
    "lead II flat": partial(with_lead, lead="II", value=0.7),
    "lead II missing": partial(with_lead, lead="II", value=np.nan),
    "lead V1 missing": partial(with_lead, lead="V1", value=np.nan),
    "gap of 0.4 s": with_gap,
    "offset of 300 mV": with_offset,
    "50 Hz mains": partial(with_mains, hertz=50),
    "60 Hz mains": partial(with_mains, hertz=60),
    "50.2 Hz mains": partial(with_mains, hertz=50.2),
    "pacing spikes": with_spikes,
    "clipping": clipped,
}
