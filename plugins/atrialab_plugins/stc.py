"""Spatiotemporal QRST cancellation (Stridh and Sörnmo)."""

import numpy as np
from numpy.typing import NDArray

import atrialab
from atrialab import FloatArray, InputError, Record, Separation
from atrialab.dsp import bandpass
from atrialab_plugins._shared.spans import required_beats, t_wave_ends
from atrialab_plugins._shared.spectrum import atrial_peak, power_spectrum
from atrialab_plugins._shared.templates import BeatGroup, beat_groups

_SHIFT_STEP = 0.0005
_ALTERNATIONS = 5
_TOP_OF_BAND = 60.0


@atrialab.separator(
    "stc",
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def stc(
    record: Record,
    window: tuple[float, float] = (0.1, 0.5),
    average: int = 60,
    shift: float = 0.003,
    highpass: float = 0.0,
) -> Separation:
    """Shift, scale and rotate the mean QRST complex to fit each beat, and subtract it.

    The details hold each beat's time (`beats`), its shape's number (`groups`), its `shifts` in seconds
    and its `scales` in each of the `leads`.

    Args:
        window: The seconds before and after the middle of the QRS that a template covers.
        average: The most beats in one template; a long record gets several for each shape.
        shift: The most seconds by which a template may move.
        highpass: Baseline below this many hertz is removed from the fit and the result; 0 keeps it.
    """
    if not 0 <= shift <= 0.02:
        raise InputError(f"shift must be from 0 to 0.02 s, not {shift:g}")
    if not 0 <= highpass <= 10:
        raise InputError(f"highpass must be from 0 to 10 Hz, not {highpass:g}")

    def without_baseline(signal: FloatArray) -> FloatArray:
        return (
            bandpass(signal, record.fs, highpass, _TOP_OF_BAND) if highpass else signal - signal.mean(axis=0)
        )

    beats = required_beats(record, "stc")
    groups = list(beat_groups(record, beats, window, average))
    rough = record.signal.copy()
    for group in groups:
        group.subtract(group.template(group.offsets), rough)
    rough = without_baseline(rough)
    frequencies, power = power_spectrum(rough, record.fs)
    period = round(record.fs / atrial_peak(frequencies, power.sum(axis=1)))
    steps = round(shift / _SHIFT_STEP)
    tried = _SHIFT_STEP * np.arange(-steps, steps + 1, dtype=np.float64)
    atrial = record.signal.copy()
    shifts, scales = np.empty(len(beats)), np.empty((len(beats), len(record.leads)))
    spans = np.round(np.column_stack([beats.times - window[0], t_wave_ends(beats.times)]) * record.fs)
    for group in groups:
        left = rough[group.samples] - _bridged(rough, group, spans[group.beats].astype(np.intp), period)
        complexes, shifts[group.beats], scales[group.beats] = _fit(
            group, group.template(group.offsets) + left, tried
        )
        group.subtract(complexes, atrial)
    details = {"beats": beats.times, "groups": beats.groups, "shifts": shifts, "scales": scales}
    return Separation.from_atrial(record, without_baseline(atrial), leads=record.leads, **details)


def _bridged(rough: FloatArray, group: BeatGroup, spans: NDArray[np.intp], period: int) -> FloatArray:
    """A first atrial estimate, so that the fit does not follow the atria: the cycle before each span and the
    one after it are repeated across it, and the one fades into the other."""
    start, stop, samples = spans[:, :1], spans[:, 1:], group.samples
    before = rough.take(start - period + (samples - start) % period, axis=0, mode="clip")
    after = rough.take(stop + (samples - stop) % period, axis=0, mode="clip")
    progress = ((samples - start) / (stop - start))[..., None]
    return np.where((progress >= 0) & (progress < 1), before + progress * (after - before), rough[samples])


def _fit(
    group: BeatGroup, targets: FloatArray, tried: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Minimise |target − shifted template · D · Q| over the shift, a diagonal D and a rotation Q."""
    moved = group.template(group.offsets - tried[:, None, None]) * group.owned[..., None]
    products, energies = moved.swapaxes(-1, -2) @ targets, (moved**2).sum(axis=-2)
    scales = np.ones_like(energies)
    for _ in range(_ALTERNATIONS):
        left, _, right = np.linalg.svd(scales[..., None] * products)
        rotations = left @ right
        scales = np.divide((products * rotations).sum(axis=-1), energies, out=scales, where=energies > 0)
    best = (scales**2 * energies).sum(axis=-1).argmax(axis=0), np.arange(len(targets))
    return moved[best] * scales[best][:, None] @ rotations[best], tried[best[0]], scales[best]
