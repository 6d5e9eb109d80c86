"""Groups of like beats and their mean QRST complex, for the methods that cancel beat by beat."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atrialab import FloatArray, InputError, Record
from atrialab.dsp import Beats

# The seconds over which a template fades out at its end.
_FADE = 0.06


@dataclass(frozen=True)
class BeatGroup:
    """Beats that share a template. Each has a window of samples, and owns those before the next beat's.

    Attributes:
        beats: (beats,): their indices among all beats.
        samples: (beats, width): the windows, kept inside the record.
        owned: (beats, width): which samples of its window a beat owns.
        offsets: (beats, width): the seconds from the beat to each sample.
        template: Gives the mean beat, with a last axis for the leads, at any offsets.
        grid: (width,): the offsets of a beat that falls exactly on a sample.
        aligned: (beats, width, leads): the beats at those offsets, measured from the template's baseline.
            Where a beat does not own its window, the template stands in.
    """

    beats: NDArray[np.intp]
    samples: NDArray[np.intp]
    owned: NDArray[np.bool_]
    offsets: FloatArray
    template: Callable[[FloatArray], FloatArray]
    grid: FloatArray
    aligned: FloatArray

    def on_samples(self, complexes: FloatArray) -> FloatArray:
        """Move one complex for each beat from the grid to that beat's samples."""
        from scipy.interpolate import CubicSpline

        pairs = zip(complexes, self.offsets, strict=True)
        return np.array([CubicSpline(self.grid, each, bc_type="clamped")(at) for each, at in pairs])

    def subtract(self, complexes: FloatArray, signal: FloatArray) -> None:
        signal[self.samples[self.owned]] -= complexes[self.owned]


def beat_groups(
    record: Record, beats: Beats, window: tuple[float, float], average: int
) -> Iterator[BeatGroup]:
    from scipy.interpolate import CubicSpline

    if not (0.04 <= window[0] <= 1 and 0.1 <= window[1] <= 2):
        raise InputError(f"window must be 0.04–1 s before and 0.1–2 s after the QRS, not {window}")
    if average < 2:
        raise InputError(f"average must be at least 2 beats, not {average}")
    fs, length = record.fs, len(record.signal)
    signal = CubicSpline(np.arange(length) / fs, record.signal)
    grid = np.arange(round(sum(window) * fs)) / fs - window[0]
    firsts = np.round((beats.times - window[0]) * fs).astype(np.intp)
    stops = np.append(firsts[1:], length)
    for shape in range(beats.groups.max() + 1):
        members = np.flatnonzero(beats.groups == shape)
        for group in np.array_split(members, -(-len(members) // average)):
            samples, times = firsts[group, None] + np.arange(len(grid)), beats.times[group, None]
            owned = (samples >= 0) & (samples < stops[group, None])
            windows = signal(times + grid)
            mean, level = _mean_beat(windows, owned, fs)
            aligned = np.where(owned[..., None], windows - level, mean)
            template = CubicSpline(grid, mean, bc_type="clamped")
            inside, offsets = samples.clip(0, length - 1), samples / fs - times
            yield BeatGroup(group, inside, owned, offsets, template, grid, aligned)


def faded(complexes: FloatArray, fs: float) -> FloatArray:
    """Faded out towards the end of the window, so that subtracting them leaves no step."""
    return complexes * (np.arange(complexes.shape[-2])[::-1] / max(1, round(_FADE * fs))).clip(max=1)[:, None]


def _mean_beat(windows: FloatArray, owned: NDArray[np.bool_], fs: float) -> tuple[FloatArray, FloatArray]:
    """The faded mean, measured from the level at both its ends, and that level."""
    counts = owned.sum(axis=0)
    reached = np.flatnonzero(counts)
    mean = (windows * owned[..., None]).sum(axis=0) / np.maximum(counts, 1)[:, None]
    fade = max(1, round(_FADE * fs))
    level = mean[np.append(reached[: 2 * fade // 3], reached[-fade:])].mean(axis=0)
    return faded((mean - level) * (counts > 0)[:, None], fs), level
