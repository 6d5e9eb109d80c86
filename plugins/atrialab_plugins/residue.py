"""What is left of the QRS complexes in an atrial signal."""

import numpy as np

import atrialab
from atrialab import FloatArray, InputError, NotApplicable, Record, Separation
from atrialab_plugins._shared.spans import HALF_QRS, around, covered, required_beats
from atrialab_plugins._shared.spectrum import atrial_lead, atrial_peak, power_spectrum


@atrialab.validator(
    "residue",
    min_duration=2.0,
    max_duration=3600.0,
    # Not "gain": uVR has a unit, and grows with the square of the gain.
    properties=("polarity", "lead-order", "time-shift", "sampling-rate"),
    better={"residue": "lower", "uvr": "lower", "concentration": "higher"},
)
def residue(
    record: Record, separation: Separation, reach: float = HALF_QRS, lead: str | None = None
) -> dict[str, float | None]:
    """Measure what is left of the QRS complexes beside the spectral concentration; it needs no truth.

    Read the figures together, since a flat output has no residue and a narrow filter is concentrated.
    `residue` is the atrial signal's RMS inside the complexes over the record's there. `excess` is that RMS
    over its RMS between them: about 1 for clean fibrillation, None for a flat output. `uvr` is the
    unnormalised ventricular residue of Alcaraz, Sörnmo and Rieta in mV²: the RMS in a complex times the
    peak there, as the mean over beats and leads. `concentration` is the fraction of the source's power
    around its highest peak in 3–12 Hz.

    Args:
        reach: The seconds on either side of a beat that count as its QRS complex.
        lead: Measure only this lead, such as "V1". It also stands in for the source.
    """
    if not 0.02 <= reach <= 0.15:
        raise InputError(f"reach must be from 0.02 to 0.15 s, not {reach:g}")
    beats = required_beats(record, "residue").times
    inside = covered(np.arange(len(record.signal)) / record.fs, beats - reach, beats + reach)
    if inside.all():
        raise NotApplicable("residue needs time between the complexes; lower its reach")
    atrial, source = separation.atrial, separation.source
    if lead is not None:
        source = atrial_lead(record, separation, lead)
        atrial, record = source[:, None], record.select(lead)
    atrial = atrial - atrial.mean(axis=0)
    complexes = record.signal[inside] - np.median(record.signal, axis=0)
    left, between, whole = (
        np.sqrt(np.mean(part**2)) for part in (atrial[inside], atrial[~inside], complexes)
    )
    if not whole:
        raise NotApplicable(f"residue needs QRS complexes, and lead {lead} is flat")
    by_beat = np.abs(around(atrial, np.round(beats * record.fs).astype(np.intp), round(reach * record.fs)))
    return {
        "residue": float(left / whole),
        "excess": float(left / between) if between else None,
        "uvr": float(np.mean(np.sqrt(np.mean(by_beat**2, axis=1)) * by_beat.max(axis=1))),
        "concentration": _concentration(source, record.fs),
    }


def _concentration(source: FloatArray, fs: float) -> float:
    frequencies, power = power_spectrum(source, fs)
    peak = atrial_peak(frequencies, power)
    return float(
        power[(frequencies >= 0.82 * peak) & (frequencies <= 1.17 * peak)].sum() / (power.sum() or 1.0)
    )
