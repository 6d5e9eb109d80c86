"""The mean QRST complex of each group of like beats, which `abs` and `stc` subtract."""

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
    """

    beats: NDArray[np.intp]
    samples: NDArray[np.intp]
    owned: NDArray[np.bool_]
    offsets: FloatArray
    template: Callable[[FloatArray], FloatArray]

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
            mean = _mean_beat(signal(times + grid), owned, fs)
            template = CubicSpline(grid, mean, bc_type="clamped")
            yield BeatGroup(group, samples.clip(0, length - 1), owned, samples / fs - times, template)


def _mean_beat(windows: FloatArray, owned: NDArray[np.bool_], fs: float) -> FloatArray:
    """Measured from the level at both its ends, and faded out, so that it leaves hardly a step."""
    counts = owned.sum(axis=0)
    reached = np.flatnonzero(counts)
    mean = (windows * owned[..., None]).sum(axis=0) / np.maximum(counts, 1)[:, None]
    fade = max(1, round(_FADE * fs))
    level = mean[np.append(reached[: 2 * fade // 3], reached[-fade:])].mean(axis=0)
    return (mean - level) * ((counts > 0) * (np.arange(len(mean))[::-1] / fade).clip(max=1))[:, None]
