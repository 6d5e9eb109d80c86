"""Spans of time: marks, sections, and where the ventricles are active."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from atrialab import Detection, FloatArray, InputError, NotApplicable, Record
from atrialab.dsp import Beats, find_beats
from atrialab_plugins._shared.quantile import median

# Half the lengths of a QRS complex and of a P wave, in seconds.
HALF_QRS = 0.06
HALF_P = 0.055
_WIDEST_HALF_QRS = 0.12
# The fraction of its steepest slope at which a complex is over.
_QRS_EDGE = 0.1
_LOWEST_RATE = 40.0


def samples_of(span: tuple[float, float], record: Record, name: str = "mark") -> slice:
    """The samples of a span in seconds, which must lie in the record; a refusal calls it `name`."""
    start, end = span
    part = slice(round(start * record.fs), round(end * record.fs))
    if not 0 <= part.start <= part.stop - 2 <= len(record.signal) - 2:
        raise InputError(
            f"{name} {start:g}:{end:g} must be a start and a later end in seconds, "
            f"within the record's {record.duration:g} s"
        )
    return part


def covered(times: FloatArray, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.bool_]:
    """Which of `times` lie in any of the spans, which may overlap."""
    return np.sort(starts).searchsorted(times, "right") > np.sort(ends).searchsorted(times, "right")


def required_beats(record: Record, method: str) -> Beats:
    """The record's beats, for a method that does not apply without any."""
    if record.fs < _LOWEST_RATE:
        raise NotApplicable(f"{method} needs {_LOWEST_RATE:g} samples a second; the record has {record.fs:g}")
    beats = find_beats(record)
    if not len(beats):
        raise NotApplicable(f"{method} needs QRS complexes and found none; check that the leads hold an ECG")
    return beats


def t_wave_ends(beats: FloatArray) -> FloatArray:
    """When each beat's T wave is over, by Fridericia's rule on the cycles around it."""
    mirrored = np.pad(np.diff(beats) if len(beats) > 1 else np.ones(1), 2, mode="reflect")
    cycles = median(sliding_window_view(mirrored, 5).T)
    return beats + 0.42 * np.cbrt(np.resize(np.append(cycles[0], cycles), len(beats)).clip(max=2.0))


def levelled(waves: FloatArray) -> FloatArray:
    """Measured from the line between the first and the last row, since a wave often rides on a slope."""
    return waves - np.linspace(waves[0], waves[-1], len(waves))


def wave_bounds(detection: Detection) -> FloatArray:
    """(waves, 2): onsets and offsets, or a usual P wave's where the detector gives none."""
    onsets = detection.times - HALF_P if detection.onsets is None else detection.onsets
    offsets = detection.times + HALF_P if detection.offsets is None else detection.offsets
    return np.column_stack([onsets, offsets])


def around(signal: FloatArray, centres: NDArray[np.intp], reach: int) -> FloatArray:
    """The samples within `reach` of each centre; past its ends, the signal stays level."""
    return signal.take(centres[:, None] + np.arange(-reach, reach + 1), axis=0, mode="clip")


def slopes_of(signal: FloatArray) -> FloatArray:
    """As `np.gradient` along the first axis, in a third of its time."""
    return np.concatenate(
        [signal[1:2] - signal[:1], (signal[2:] - signal[:-2]) / 2, signal[-1:] - signal[-2:-1]]
    )


def qrs_extent(signal: FloatArray, fs: float, beats: FloatArray) -> tuple[float, float]:
    """The seconds before and after its middle that the usual complex takes: until its slopes die down."""
    reach, least = round(_WIDEST_HALF_QRS * fs), round(HALF_QRS / 2 * fs)
    usual = median(around(signal, np.round(beats * fs).astype(np.intp), reach))
    slopes = np.linalg.norm(slopes_of(usual), axis=1)
    quiet = np.convolve(slopes > _QRS_EDGE * slopes.max(), np.ones(3), "same") == 0
    before, after = (
        [*side.tolist(), True].index(True) for side in (quiet[reach - least :: -1], quiet[reach + least :])
    )
    return float(before + least) / fs, float(after + least) / fs
