"""The few figures that a reader wants of a recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atrialab.analysis._conduction import Link
from atrialab.analysis._findings import Findings
from atrialab.analysis._spectrum import dominant_frequency
from atrialab.record import FloatArray
from atrialab.report._figure_scene import FAST_RHYTHMS

# An interval longer than this many seconds is a loss of signal.
_LONGEST_INTERVAL = 6.0
# An atrial interval this many times as long as those around it holds a wave that was not seen.
_DOUBLE = 1.75
# Fewer conducted beats than this share are chance meetings of two free rhythms, or of noise.
_LEAST_CONDUCTED = 0.25


@dataclass(frozen=True)
class Summary:
    """Rates are a minute, and None is a figure that does not apply. docs/analyze.md defines each."""

    waves: int | None
    beats: int
    atrial_rate: float | None
    ventricular_rate: float | None
    conduction: str | None
    pr_interval: float | None
    blocked_waves: int | None
    fibrillation_seconds: float
    fibrillation_frequency: float | None
    flutter_seconds: float
    flutter_frequency: float | None


def summarise(findings: Findings, detected: bool) -> Summary:
    """`detected` says whether the pipeline has a detector."""
    waves, beats, spans = findings.waves, findings.beats, findings.spans
    atrial = _intervals(waves["times"], spans["gaps"] + spans["skipped"] + spans["fibrillation"])
    conduction = _conduction(beats["links"])
    intervals = waves["pr"][np.isfinite(waves["pr"])]
    seconds = {rhythm: round(sum(end - start for start, end in spans[rhythm]), 3) for rhythm in FAST_RHYTHMS}
    hertz = {rhythm: dominant_frequency(findings.power[rhythm], rhythm) for rhythm in FAST_RHYTHMS}
    return Summary(
        waves=len(waves) if detected else None,
        beats=len(beats),
        atrial_rate=_rate(_without_doubles(atrial)),
        ventricular_rate=_rate(_intervals(beats["times"], spans["gaps"])),
        conduction=conduction,
        pr_interval=round(float(np.median(intervals)), 3)
        if conduction == "conducted" and len(intervals)
        else None,
        blocked_waves=int(np.nansum(waves["blocked"])) if np.isfinite(waves["blocked"]).any() else None,
        fibrillation_seconds=seconds["fibrillation"],
        fibrillation_frequency=hertz["fibrillation"],
        flutter_seconds=seconds["flutter"],
        flutter_frequency=hertz["flutter"],
    )


def _conduction(links: NDArray[np.intp]) -> str | None:
    counts = np.bincount(links, minlength=len(Link))
    judged = counts.sum() - counts[Link.UNKNOWN]
    if not judged:
        return None
    if counts[Link.CONDUCTED] >= _LEAST_CONDUCTED * judged:
        return "conducted"
    return max(Link.DISSOCIATED, Link.RETROGRADE, key=lambda link: counts[link]).name.lower()


def _intervals(times: FloatArray, breaks: list[list[float]]) -> FloatArray:
    """The intervals between events, but for those in which one of the `breaks` begins."""
    unbroken = np.diff(np.searchsorted(sorted(start for start, _ in breaks), times)) == 0
    intervals = np.diff(times)
    return intervals[unbroken & (intervals > 0) & (intervals < _LONGEST_INTERVAL)]


def _without_doubles(intervals: FloatArray) -> FloatArray:
    if len(intervals) < 3:
        return intervals
    around = np.lib.stride_tricks.sliding_window_view(np.pad(intervals, 2, "reflect"), 5)
    return intervals[intervals < _DOUBLE * np.median(around, axis=1)]


def _rate(intervals: FloatArray) -> float | None:
    return round(60 / float(intervals.mean()), 1) if len(intervals) else None
