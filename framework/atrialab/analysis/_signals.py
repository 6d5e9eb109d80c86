"""The leads and the atrial signal behind an analysis: in memory if it was one block, and else on disk."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace

import numpy as np

from atrialab._pipeline.prepare import PreprocessSpec
from atrialab._pipeline.resolve import Pipeline
from atrialab._pipeline.returns import upright
from atrialab.analysis._blocks import read_block, run_block
from atrialab.analysis._part import Part
from atrialab.analysis._recipe import Recipe
from atrialab.analysis._spans import inside
from atrialab.analysis._tracing import Tracing
from atrialab.io._write_wfdb import SignalSpool
from atrialab.record import FloatArray, Record
from atrialab.results import Separation


@dataclass(frozen=True, eq=False)
class InMemory:
    whole: Tracing

    def tracing(self, start: float, end: float) -> Tracing:
        return self.whole.cropped(start, end)

    def separation(self) -> Separation | None:
        return self.whole.separation

    def spool(self) -> SignalSpool | None:
        spool = SignalSpool(len(self.whole.record.leads))
        spool.append(atrial_leads(self.whole))
        return spool


@dataclass(frozen=True, eq=False)
class OnDisk:
    """The leads are read again when they are drawn. `atrial` is what `separator` made of all the part."""

    part: Part
    preprocess: PreprocessSpec
    atrial: SignalSpool | None
    separator: str

    def tracing(self, start: float, end: float) -> Tracing:
        core, recipe = self.part.around(start, end, 0), Recipe(Pipeline(()), (), self.preprocess)
        with warnings.catch_warnings(action="ignore"):
            tracing = run_block(read_block(self.part, core, recipe), recipe).tracing.cropped(*core.span)
        return replace(tracing, separation=self._separation_of(core))

    def separation(self) -> Separation | None:
        return self._separation_of(self.part)

    def spool(self) -> SignalSpool | None:
        return self.atrial

    def _separation_of(self, core: Part) -> Separation | None:
        if self.atrial is None:
            return None
        stored = self.atrial.read(core.first - self.part.first, core.stop - self.part.first)
        atrial = np.nan_to_num(stored.astype(np.float64), copy=False)
        found = Separation.from_atrial(Record._adopt(atrial, core.fs, core.recording.leads), atrial)
        return replace(upright(found, (), core.fs), method=self.separator)


def atrial_leads(tracing: Tracing) -> FloatArray:
    """With the samples in a gap or a skipped block missing."""
    if tracing.separation is None:
        return np.full(tracing.record.signal.shape, np.nan)
    if not tracing.gaps:
        return tracing.separation.atrial
    times = (np.arange(len(tracing.record.signal)) + 0.5) / tracing.record.fs
    return np.where(inside(times, tracing.gaps)[:, None], np.nan, tracing.separation.atrial)
