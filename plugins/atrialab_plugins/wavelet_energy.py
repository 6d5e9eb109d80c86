"""The wavelet energy distribution of the atrial waves (Diery, Rowlands, Cutmore and James)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import atrialab
from atrialab import Detection, FloatArray, InputError, NotApplicable, Record
from atrialab_plugins._shared.spans import levelled, wave_bounds
from atrialab_plugins._shared.wavelet import ADMISSIBILITY, scales_for, transform

# Each limb lead as a vector in the frontal plane: to the left, and towards the feet.
_HALF_ROOT = np.sqrt(3) / 2
_LIMB_VECTORS = {
    "I": (1.0, 0.0),
    "II": (0.5, _HALF_ROOT),
    "III": (-0.5, _HALF_ROOT),
    "aVR": (-0.75, -_HALF_ROOT / 2),
    "aVL": (0.75, -_HALF_ROOT / 2),
    "aVF": (0.0, _HALF_ROOT),
}
_USUAL_LEADS = ("I", "II", "aVF")


@atrialab.validator(
    "wavelet-energy",
    max_duration=3600.0,
    properties=("gain", "lead-order", "time-shift", "sampling-rate"),
)
def wavelet_energy(
    record: Record,
    detection: Detection,
    leads: tuple[str, ...] | None = None,
    band: tuple[float, float] = (3.0, 12.0),
    scales: int = 16,
) -> dict[str, Any]:
    """Spread each wave's energy over wavelet scales, and measure how alike the waves are.

    Returns `energy` (waves × `leads` × `scales`, in mV²) with its `mean` and `variance` over the waves, the
    scales' `frequencies`, `consistency` (1 for identical waves), and the frontal `direction` in degrees of
    the mean wave with the `directions` of each (None without two limb leads).

    Args:
        leads: By default I, II and aVF, derived from other limb leads if need be; without those, every lead.
        band: The frequencies in hertz to which the scales answer most.
        scales: How many scales.
    """
    if not 2 <= scales <= 256:
        raise InputError(f"scales must be a count from 2 to 256, not {scales}")
    sizes = scales_for(band, scales, record.fs)
    if not len(detection.times):
        raise NotApplicable("wavelet-energy needs atrial waves, and the detector found none")
    bounds = np.round(wave_bounds(detection) * record.fs).astype(np.intp).clip(0, len(record.signal) - 1)
    dipole = _frontal_dipole(record)
    names, signal = _chosen_leads(record, leads, dipole)
    energy = _energy(signal, record.fs, sizes, bounds)
    mean, variance = energy.mean(axis=0), energy.var(axis=0)
    if not mean.any():
        raise NotApplicable(f"wavelet-energy needs a signal, and {', '.join(names)} is flat at every wave")
    directions = None if dipole is None else _directions(dipole, record.fs, sizes, bounds)
    return {
        "consistency": float((mean**2).sum() / (mean**2 + variance).sum()),
        "direction": None if directions is None else float(directions[-1]),
        "directions": None if directions is None else directions[:-1],
        "energy": energy,
        "mean": mean,
        "variance": variance,
        "leads": names,
        "scales": sizes,
        "frequencies": 1 / (2 * np.pi * sizes),
    }


def _frontal_dipole(record: Record) -> FloatArray | None:
    columns = {name: record.find_lead(name) for name in _LIMB_VECTORS}
    usable = {name: at for name, at in columns.items() if at is not None and np.ptp(record.signal[:, at])}
    if len(usable) < 2:
        return None
    return (
        record.signal[:, list(usable.values())] @ np.linalg.pinv([_LIMB_VECTORS[name] for name in usable]).T
    )


def _chosen_leads(
    record: Record, leads: tuple[str, ...] | None, dipole: FloatArray | None
) -> tuple[tuple[str, ...], FloatArray]:
    names = leads or (record.leads if dipole is None else _USUAL_LEADS)
    signals = []
    for name in names:
        if (column := record.find_lead(name)) is not None:
            signals.append(record.signal[:, column])
        elif dipole is not None and name in _LIMB_VECTORS:
            signals.append(dipole @ _LIMB_VECTORS[name])
        else:
            raise NotApplicable(f"the record has no lead {name!r}; choose from {', '.join(record.leads)}")
    return names, np.column_stack(signals)


def _energy(signal: FloatArray, fs: float, scales: FloatArray, bounds: NDArray[np.intp]) -> FloatArray:
    """The integral of |C|²/(k·a²) from each onset to its offset: waves × leads × scales."""
    energies = []
    for scale in scales:
        density = transform(signal, fs, scale) ** 2 / (ADMISSIBILITY * scale**2)
        integral = (density.cumsum(axis=0) - density / 2) / fs
        energies.append(integral[bounds[:, 1]] - integral[bounds[:, 0]])
    return np.stack(energies, axis=-1)


def _directions(dipole: FloatArray, fs: float, scales: FloatArray, bounds: NDArray[np.intp]) -> FloatArray:
    """The angle along which the energy is largest, for each wave and last for their sum."""
    views = np.column_stack([dipole, dipole.sum(axis=1)])
    energies = np.trapezoid(_energy(views, fs, scales, bounds), scales)
    areas = np.array([levelled(dipole[first : last + 1]).sum(axis=0) for first, last in bounds])
    (left, down, both), areas = (np.vstack([each, each.sum(axis=0)]).T for each in (energies, areas))
    axis = np.exp(0.5j * np.arctan2(both - left - down, left - down))
    # Energy has no sign, so the wave's area says which way along the axis it points.
    return np.angle(np.where(axis.real * areas[0] + axis.imag * areas[1] < 0, -axis, axis), deg=True)
