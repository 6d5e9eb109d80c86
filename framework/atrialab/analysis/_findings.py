"""What is kept of each block, and how blocks are joined with no event lost or doubled."""

from __future__ import annotations

from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from atrialab.analysis._blocks import Block
from atrialab.analysis._conduction import LONGEST_DELAY, Link, find_conduction
from atrialab.analysis._qrs_onsets import qrs_onsets
from atrialab.analysis._spectrum import FREQUENCIES, atrial_power
from atrialab.dsp import find_beats
from atrialab.errors import InputError
from atrialab.record import FloatArray
from atrialab.report._figure_scene import FAST_RHYTHMS, WAVE_ARRAYS, Scene, inside

# A structured array with a row for each event. NaN is an unknown value.
Events: TypeAlias = NDArray[np.void]

_WAVE = np.dtype([(name, np.float64) for name in (*WAVE_ARRAYS, "pr", "blocked")])
_BEAT = np.dtype([("times", np.float64), ("links", np.intp)])
_SEAM_REACH = 1.0


@dataclass(eq=False)
class Findings:
    """The results of consecutive blocks, on the file's time axis.

    Attributes:
        spans: Lists of [start, end] by kind: "gaps", "skipped", "marks" and each of FAST_RHYTHMS.
        power: The atrial spectrum, summed over the time spent in each of FAST_RHYTHMS.
        reasons: What the detector, or a method that did not apply, said of each block.
    """

    spans: dict[str, list[list[float]]] = field(
        default_factory=lambda: {kind: [] for kind in ("gaps", "skipped", "marks", *FAST_RHYTHMS)}
    )
    power: dict[str, FloatArray] = field(
        default_factory=lambda: {rhythm: np.zeros(len(FREQUENCIES)) for rhythm in FAST_RHYTHMS}
    )
    reasons: list[str] = field(default_factory=list)
    _waves: list[Events] = field(default_factory=list)
    _beats: list[Events] = field(default_factory=list)
    _figures: list[dict[str, dict[str, Any]]] = field(default_factory=list)

    def add(self, block: Block) -> None:
        scene, (start, end) = block.scene, block.core.span
        spans: dict[str, ArrayLike] = {rhythm: scene.spans_of(rhythm) for rhythm in FAST_RHYTHMS}
        spans |= {"gaps": scene.gaps, "marks": scene.marks}
        spans["skipped"] = [(0.0, scene.record.duration)] if block.refusal else ()
        for kind, found in spans.items():
            placed = (np.reshape(found, (-1, 2)) + scene.origin).clip(start, end)
            placed = placed[placed[:, 1] > placed[:, 0]]
            _extend(self.spans[kind], placed.tolist())
            if kind in FAST_RHYTHMS and scene.separation is not None:
                self.power[kind] += atrial_power(
                    scene.separation.atrial, scene.record.fs, placed - scene.origin
                )
        waves, beats = _events(scene)
        _join(self._waves, waves, start)
        _join(self._beats, beats, start)
        if reason := block.refusal or (scene.detection and scene.detection.details["reason"]):
            self.reasons.append(str(reason))
        if block.figures:
            self._figures.append(block.figures)

    @property
    def waves(self) -> Events:
        return np.concatenate(self._waves)

    @property
    def beats(self) -> Events:
        return np.concatenate(self._beats)

    @property
    def validation(self) -> dict[str, dict[str, Any]]:
        """Each validator's figures or, over several blocks, the median of each that is a number."""
        if len(self._figures) < 2:
            return next(iter(self._figures), {})
        return {
            name: {
                key: np.ma.median(
                    np.ma.masked_invalid([each[name].get(key, np.nan) for each in self._figures])
                )
                for key, value in figures.items()
                if isinstance(value, Real)
            }
            for name, figures in self._figures[0].items()
        }


def _events(scene: Scene) -> tuple[Events, Events]:
    """The block's waves and beats. Conduction is not judged in fibrillation or flutter."""
    fast = np.vstack([scene.spans_of(rhythm) for rhythm in FAST_RHYTHMS])
    found = scene.detection
    waves = np.full(0 if found is None else len(found.times), np.nan, _WAVE)
    for name in WAVE_ARRAYS:
        if (values := getattr(found, name, None)) is not None:
            waves[name] = values
    try:
        complexes = find_beats(scene.record)
    except InputError:
        # Too few samples a second to show a QRS; the method's own result still stands.
        return _shifted(waves, scene.origin), np.empty(0, _BEAT)
    real = ~inside(complexes.times, scene.gaps)
    onsets, groups = qrs_onsets(scene.record, complexes)[real], complexes.groups[real]
    beats = np.zeros(len(onsets), _BEAT)
    beats["times"] = complexes.times[real] + scene.origin

    slow = np.flatnonzero(~inside(waves["times"], fast))
    conduction = find_conduction(waves["times"][slow], onsets, groups)
    beats["links"] = np.where(inside(onsets, fast), Link.UNKNOWN, conduction.links)
    conducted = beats["links"] == Link.CONDUCTED
    leading = slow[conduction.waves[conducted]]
    waves["pr"][leading] = onsets[conducted] - waves["onsets"][leading]
    # Before a gap or the end, the QRS may just not have been recorded.
    unseen = np.reshape([*scene.gaps, (scene.record.duration, np.inf)], (-1, 2)) - (LONGEST_DELAY, 0)
    with_beat = onsets[beats["links"] == Link.RETROGRADE, None] + (-LONGEST_DELAY, LONGEST_DELAY)
    if len(beats):
        waves["blocked"][slow[~inside(waves["times"][slow], np.vstack([unseen, with_beat]))]] = 1
    waves["blocked"][slow[conduction.waves[conduction.waves >= 0]]] = 0
    return _shifted(waves, scene.origin), beats


def _shifted(waves: Events, seconds: float) -> Events:
    for name in ("times", "onsets", "offsets"):
        waves[name] += seconds
    return waves


def _join(blocks: list[Events], later: Events, seam: float) -> None:
    """Change blocks at the moment near the seam that is farthest from the events of both.

    Two blocks may time one wave a little differently, so a fixed cut could keep it twice or not at all.
    """
    if blocks:
        earlier = blocks[-1]
        times = np.concatenate([earlier["times"], later["times"]])
        near = np.sort([seam - _SEAM_REACH, *times[np.abs(times - seam) < _SEAM_REACH], seam + _SEAM_REACH])
        widest = np.diff(near).argmax()
        cut = (near[widest] + near[widest + 1]) / 2
        blocks[-1], later = earlier[earlier["times"] < cut], later[later["times"] >= cut]
    blocks.append(later)


def _extend(spans: list[list[float]], later: list[list[float]]) -> None:
    """Append spans, making one of two that meet at a seam."""
    for start, end in later:
        if spans and start - spans[-1][1] < 1e-6:
            spans[-1][1] = end
        else:
            spans.append([start, end])
