"""The spectral parameters of an atrial source (Millet-Roig and others)."""

from typing import Any

import numpy as np

import atrialab
from atrialab import FloatArray, InputError, NotApplicable, Record, Separation
from atrialab_plugins._shared.spectrum import LOWEST, atrial_lead, power_spectrum


@atrialab.validator(
    "spectral",
    min_duration=2.0,
    max_duration=3600.0,
    properties=("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate"),
    better={"SCBP": "higher", "A1": "lower"},
)
def spectral(
    record: Record,
    separation: Separation,
    segment: float = 4.096,
    peak_band: tuple[float, float] = (LOWEST, 60.0),
    lead: str | None = None,
) -> dict[str, Any]:
    """Describe the source's power spectrum by its main peak and six figures around it.

    Returns `Fp` and `M1` in hertz, `M2` in hertz squared, the ratios `A1`, `SCBP`, `NFSM` and `MPFHR`, and
    the spectrum itself as `frequencies` and `power`. `MPFHR` is None if the harmonic lies beyond it.

    Args:
        segment: The length in seconds of the segments of Welch's estimate.
        peak_band: Where the main peak is sought, in hertz.
        lead: Describe the atrial signal in this lead, such as "V1", in place of the source.
    """
    if segment < 1:
        raise InputError(f"segment must be at least 1 s to resolve atrial rates, not {segment:g}")
    source = separation.source if lead is None else atrial_lead(record, separation, lead)
    frequencies, power = power_spectrum(source, record.fs, segment)
    return {**_parameters(frequencies, power, peak_band), "frequencies": frequencies, "power": power}


def _parameters(
    frequencies: FloatArray, power: FloatArray, peak_band: tuple[float, float]
) -> dict[str, float | None]:
    def within(low: float, high: float) -> FloatArray:
        return np.where((frequencies >= max(low, LOWEST)) & (frequencies <= high), power, 0.0)

    low, high = peak_band
    if not max(low, LOWEST) + frequencies[1] <= min(high, frequencies[-1]):
        raise InputError(f"peak_band {low:g}–{high:g} Hz holds none of the spectrum; try (3, 12)")
    top = within(low, high).argmax()
    if top == 0:
        raise NotApplicable("spectral needs a source that varies, and this one is flat")
    peak = frequencies[top]
    wide, narrow = within(LOWEST, 20 * peak), within(0.7 * peak, 1.4 * peak)
    centroid = np.average(frequencies, weights=narrow)
    harmonic = power[2 * top] if 2 * top < len(power) else 0.0
    parameters = {
        "Fp": peak,
        "A1": within(LOWEST, peak / 2).sum() / wide.sum(),
        "SCBP": narrow.sum() / wide.sum(),
        "M1": centroid,
        "NFSM": np.average(frequencies, weights=wide) / peak,
        "M2": np.average((frequencies - centroid) ** 2, weights=narrow),
    }
    ratio = float(power[top] / harmonic) if harmonic else None
    return {name: float(value) for name, value in parameters.items()} | {"MPFHR": ratio}
