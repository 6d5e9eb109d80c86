"""What is kept of each block, and how blocks are joined with no event lost or doubled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atrialab.analysis._measures.events import Events, find_events, mark_premature
from atrialab.analysis._measures.f_waves import FWaves, measure_f_waves
from atrialab.analysis._measures.limits import Limits
from atrialab.analysis._measures.mean_wave import MeanWave, mean_wave, pooled
from atrialab.analysis._measures.p_wave import LeadMeasures, measure_leads
from atrialab.analysis._spans import between, merged, placed, without
from atrialab.analysis._tracing import FAST_RHYTHMS, Tracing
from atrialab.record import Marks

Figures = dict[str, dict[str, Any]]

# In seconds: how far from a seam the events may change blocks, and the longest leftover of a rhythm at one.
_SEAM_REACH, _SLIVER = 1.0, 10.0
# Two blocks' times for one wave differ by less than this many seconds.
_SAME_WAVE = 0.1
# A shorter gap, in seconds, does not interrupt a rhythm.
_LONG_GAP = 1.0


@dataclass(frozen=True, eq=False)
class Findings:
    """The results of a block or of all, on the file's time axis.

    Attributes:
        waves: Empty if there is no detector.
        beats: None if the sampling rate is too low to find them.
        spans: By kind: "marks", "gaps", "skipped", "excluded", "unreadable", "obscured" and each of
            FAST_RHYTHMS. Unreadable is what the detector calls so, what was skipped, and the long gaps.
            Obscured is where the QRS complexes cannot be made out.
        detected: Whether a detector ran.
        judged: Whether it judges the rhythm.
        reason: What it, or a method that did not apply, said first.
        validation: Each validator's figures under its name.
    """

    span: tuple[float, float]
    leads: tuple[str, ...]
    waves: Events
    beats: Events | None
    spans: dict[str, Marks]
    detected: bool
    judged: bool
    f_waves: list[FWaves]
    mean_wave: MeanWave | None
    reason: str | None
    validation: Figures

    def spans_of(self, *kinds: str) -> Marks:
        return merged(*(self.spans[kind] for kind in kinds))

    @cached_property
    def unseen(self) -> Marks:
        """Where a wave or a beat may have been missed."""
        return self.spans_of("gaps", "excluded", "unreadable", "obscured")

    @cached_property
    def by_lead(self) -> LeadMeasures | None:
        return measure_leads(self.mean_wave) if self.mean_wave else None

    @cached_property
    def wave_of_beat(self) -> NDArray[np.intp]:
        """For each beat, the number of the wave that set it off, or -1."""
        if self.beats is None or not len(self.waves):
            return np.full(0 if self.beats is None else len(self.beats), -1)
        times, wanted = self.waves["time"], self.beats["wave"]
        nearest = np.searchsorted((times[1:] + times[:-1]) / 2, wanted)
        return np.where(np.abs(times[nearest] - wanted) < _SAME_WAVE, nearest, -1)


def examine(
    tracing: Tracing, core: tuple[float, float], limits: Limits, figures: Figures, refusal: str | None
) -> Findings:
    """The findings of a block. Its events go on into the overlap, for `joined` to cut."""
    record, found, origin = tracing.record, tracing.detection, tracing.origin
    skipped: Marks = ((0.0, record.duration),) if refusal else ()
    lost = merged(skipped, (gap for gap in tracing.gaps if gap[1] - gap[0] >= _LONG_GAP))
    spans = {rhythm: without(merged(tracing.spans_of(rhythm)), lost) for rhythm in FAST_RHYTHMS}
    fast, unreadable = merged(*spans.values()), merged(tracing.spans_of("unreadable"), lost)
    waves, beats, obscured = find_events(record, found, tracing.gaps, unreadable, fast)
    spans |= {"unreadable": unreadable, "skipped": skipped, "gaps": tracing.gaps, "marks": tracing.marks}
    spans["obscured"] = obscured
    spans = {kind: placed(each, origin, *core) for kind, each in spans.items()}

    breaks = merged(tracing.gaps, unreadable, obscured, fast)
    mark_premature(waves, breaks, limits)
    own = (waves["time"] >= core[0] - origin) & (waves["time"] < core[1] - origin)
    mean = mean_wave(record, waves[own], breaks)
    for events in (waves,) if beats is None else (waves, beats):
        for name in {"time", "onset", "offset", "t_end", "wave"}.intersection(events.dtype.names or ()):
            events[name] += origin
    f_waves = []
    if tracing.separation is not None:
        for rhythm, start, end in ((kind, *span) for kind in FAST_RHYTHMS for span in spans[kind]):
            first, stop = (round((time - origin) * record.fs) for time in (start, end))
            f_waves += measure_f_waves(tracing.separation.atrial[first:stop], record.fs, rhythm, start, end)
    judged = found is not None and found.rhythms is not None
    reason = refusal or (found.reason if found else None)
    return Findings(
        core, record.leads, waves, beats, spans, found is not None, judged, f_waves, mean, reason, figures
    )


def joined(blocks: Sequence[Findings], excluded: Marks, limits: Limits) -> Findings:
    """The findings of consecutive blocks as one. The blocks saw what was `excluded` as gaps."""
    spans = {kind: merged(*(block.spans[kind] for block in blocks)) for kind in blocks[0].spans}
    spans = {kind: each if kind == "marks" else without(each, excluded) for kind, each in spans.items()}
    seams, beats = [block.span[0] for block in blocks], [b.beats for b in blocks if b.beats is not None]
    spans |= _healed(spans, seams[1:], excluded)
    whole = Findings(
        span=(blocks[0].span[0], blocks[-1].span[1]),
        leads=blocks[0].leads,
        waves=_spliced([block.waves for block in blocks], seams),
        beats=_spliced(beats, seams) if beats else None,
        spans=spans | {"excluded": excluded},
        detected=any(block.detected for block in blocks),
        judged=any(block.judged for block in blocks),
        f_waves=[each for block in blocks for each in block.f_waves],
        mean_wave=pooled([block.mean_wave for block in blocks if block.mean_wave]),
        reason=next((block.reason for block in blocks if block.reason), None),
        validation=_pooled_figures([block.validation for block in blocks if block.validation]),
    )
    if len(blocks) > 1:
        # A run of premature waves may outlast the overlap.
        mark_premature(whole.waves, merged(whole.unseen, whole.spans_of(*FAST_RHYTHMS)), limits)
    if whole.beats is not None:
        led = whole.wave_of_beat >= 0
        leading = whole.wave_of_beat[led]
        whole.waves["pr"][leading] = whole.beats["onset"][led] - whole.waves["onset"][leading]
        whole.waves["conducted"][leading], whole.waves["blocked"][leading] = 1, 0
    return whole


def _healed(spans: dict[str, Marks], seams: list[float], excluded: Marks) -> dict[str, Marks]:
    """Two blocks may place a change of rhythm near their seam differently, which leaves slivers there."""

    def slivers(candidates: Marks) -> Marks:
        return tuple(
            (start, end)
            for start, end in candidates
            if end - start < _SLIVER and np.isclose([[start], [end]], seams, 0, 1e-3).any()
        )

    healed, taken = {}, merged(spans["unreadable"], excluded)
    for rhythm in FAST_RHYTHMS:
        whole = merged(spans[rhythm], slivers(between(spans[rhythm])))
        healed[rhythm] = without(without(whole, slivers(whole)), taken)
        taken = merged(taken, healed[rhythm])
    return healed


def _spliced(blocks: list[Events], seams: list[float]) -> Events:
    """Change blocks at the moment near each seam that is farthest from the events of both.

    Two blocks may time one wave a little differently, so a fixed cut could keep it twice or not at all.
    """
    kept = blocks[:1]
    for later, seam in zip(blocks[1:], seams[1:], strict=True):
        earlier = kept.pop()
        times = np.concatenate([earlier["time"], later["time"]])
        near = np.sort([seam - _SEAM_REACH, *times[np.abs(times - seam) < _SEAM_REACH], seam + _SEAM_REACH])
        widest = np.diff(near).argmax()
        cut = (near[widest] + near[widest + 1]) / 2
        kept += [earlier[earlier["time"] < cut], later[later["time"] >= cut]]
    return kept[0] if len(kept) == 1 else np.concatenate(kept)


def _pooled_figures(blocks: list[Figures]) -> Figures:
    """Over several blocks, the median of each figure that is a number."""
    if len(blocks) < 2:
        return next(iter(blocks), {})
    pool: dict[str, dict[str, list[float]]] = {}
    for name, figures in (each for block in blocks for each in block.items()):
        known = pool.setdefault(name, {})
        for key, value in figures.items():
            if isinstance(value, Real):
                known.setdefault(key, []).extend([float(value)] if np.isfinite(float(value)) else [])
    return {
        name: {key: float(np.median(values)) if values else None for key, values in figures.items()}
        for name, figures in pool.items()
    }
