"""Scores one result against its record's truth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from atrialab._benchmark.excerpt import Excerpt, detection_excerpt, waveform_excerpt
from atrialab._benchmark.result import OK, Result
from atrialab._benchmark.scoring import labels
from atrialab.datasets import Case
from atrialab.evaluation._counts import Verdicts, judge_waves
from atrialab.evaluation._waveform import main_frequency, score_waveform
from atrialab.record import FloatArray, Marks

ERRORS = {"timing": "times", "onset": "onsets", "offset": "offsets"}
HIDING_PLACES = {"hidden": ("in-qrs", "in-st-t"), "in_qrs": ("in-qrs",)}
_FLUTTER_TOLERANCE = 0.05


@dataclass
class Scorer:
    """Each method gives the columns of a row. A result that is not `OK` counts as finding nothing."""

    case: Case
    rhythm: str
    tolerance: float
    weight: int = 1

    @cached_property
    def true_frequency(self) -> float:
        atrial = self.case.truth.atrial
        if atrial is None or self.rhythm not in ("fibrillation", "flutter"):
            return math.nan
        return main_frequency(atrial, self.case.record.fs)

    def no_wave(self, result: Result) -> dict[str, Any]:
        """Only an empty list is the right answer to fibrillation; a refusal or a crash is not."""
        if self.rhythm != "fibrillation":
            return {}
        return {"no_wave": int(result.status == OK and not result.waves["times"])}

    def detection(self, result: Result, marks: Marks) -> tuple[dict[str, Any], Excerpt | None]:
        truth, found = self.case.truth, np.array(result.waves.get("times", ()), dtype=float)
        columns: dict[str, Any] = {"detections": len(found)}
        if self.rhythm == "flutter" and truth.atrial is not None:
            interval = float(np.median(np.diff(found))) if len(found) > 1 else math.nan
            right = abs(interval * self.true_frequency - 1) <= _FLUTTER_TOLERANCE
            columns |= {"interval": interval, "flutter_rate": int(right)}
        if truth.times is None:
            if self.rhythm != "fibrillation" or not len(found):
                return columns, None
            verdicts = judge_waves((), found, self.tolerance, None)
        else:
            verdicts = judge_waves(truth.times, found, self.tolerance, truth.scored)
            columns |= {
                name: getattr(verdicts.counts, name) for name in ("tp", "fp", "fn", "se", "ppv", "f1")
            }
            columns |= dict(self._hidden(verdicts)) | dict(self._errors(result, verdicts))
        wrong = result.status == OK and len(verdicts.false) + len(verdicts.missed)
        return columns, detection_excerpt(self.case, found, verdicts, marks) if wrong else None

    def labels(self, result: Result) -> tuple[dict[str, Any], dict[tuple[str, str, str], int]]:
        """What the labels of beats and rhythm say of it, and its cells of the confusion table."""
        truth = self.case.truth
        columns = (
            *labels.rhythm_columns(truth, result, self.weight),
            *labels.beat_columns(truth, result, self.tolerance),
            *labels.interval_columns(truth, result, self.rhythm),
        )
        return dict(columns), labels.confusion_cells(truth, result, self.weight)

    def separation(self, result: Result) -> tuple[dict[str, Any], Excerpt | None]:
        true = self.case.truth.atrial
        if true is None:
            return {}, None
        columns = {"true_frequency": self.true_frequency}
        if not result.waveform:
            return columns | score_waveform(true, np.zeros_like(true), self.case.record), None
        return columns | result.waveform, waveform_excerpt(self.case, result.sketch)

    def _hidden(self, verdicts: Verdicts) -> Iterator[tuple[str, int]]:
        if self.case.truth.notes is not None:
            for name, places in HIDING_PLACES.items():
                hidden = np.array([note in places for note in self.case.truth.notes], dtype=bool)
                yield f"{name}_waves", int(hidden.sum())
                yield f"{name}_tp", int(hidden[verdicts.pairs[:, 0]].sum())

    def _errors(self, result: Result, verdicts: Verdicts) -> Iterator[tuple[str, float]]:
        """Found less true, in milliseconds, over the matched waves."""
        for name, array in ERRORS.items():
            true, found = getattr(self.case.truth, array), result.waves.get(array)
            if true is not None and found:
                errors: FloatArray = np.take(found, verdicts.pairs[:, 1]) - np.take(
                    true, verdicts.pairs[:, 0]
                )
                errors = 1000 * errors[np.isfinite(errors)]
                if len(errors):
                    yield f"{name}_waves", len(errors)
                    yield f"{name}_mean_ms", float(errors.mean())
                    yield f"{name}_sd_ms", float(errors.std())
                    yield f"{name}_mae_ms", float(np.abs(errors).mean())
