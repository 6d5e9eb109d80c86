"""What separators and detectors return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from atrialab.errors import MethodError
from atrialab.record import FloatArray, Marks, Record, frozen

if TYPE_CHECKING:
    from matplotlib.figure import Figure


RHYTHM_LABELS = ("organised", "flutter", "fibrillation", "unreadable")


class Span(NamedTuple):
    """A stretch of a record in one atrial rhythm.

    Attributes:
        start: Where it begins, in seconds.
        end: Where it ends, and the next begins.
        label: "organised", "flutter", "fibrillation" or "unreadable".
    """

    start: float
    end: float
    label: str


@dataclass(frozen=True, eq=False, repr=False)
class _Result:
    details: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    # The host fills in the rest.
    method: str = field(default="", kw_only=True)
    record: Record | None = field(default=None, kw_only=True)
    marks: Marks = field(default=(), kw_only=True)
    gaps: Marks = field(default=(), kw_only=True)

    def _freeze(self, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                vars(self)[name] = frozen(getattr(self, name))

    def plot(self) -> Figure:
        """Draw the leads, the marks and this result on one time axis."""
        from atrialab.report import plot_result

        return plot_result(self)


@dataclass(frozen=True, eq=False, repr=False)
class Separation(_Result):
    """The atrial activity of a record. A method makes one with a `from_*` constructor.

    The source is scaled to be the first principal component of `atrial`, so it is in millivolts. Its largest
    deflection inside the marks points up; with no mark, its skewness is positive.

    Attributes:
        source: The one atrial signal, (samples,).
        atrial: The atrial activity in each lead, (samples, leads), in millivolts.
        weights: For a linear method, (leads,): the preprocessed leads times these give `source`. Else None.
        details: Whatever else the method reports, by name.
        method: The method's name.
        record: The preprocessed record.
        marks: The marks that were used.
        gaps: Spans of missing samples, in seconds. The signals are interpolated there.
    """

    source: FloatArray
    atrial: FloatArray
    weights: FloatArray | None = None

    def __post_init__(self) -> None:
        self._freeze("source", "atrial", "weights")

    @classmethod
    def from_weights(
        cls, record: Record, weights: ArrayLike, pattern: ArrayLike | None = None, **details: Any
    ) -> Separation:
        """A linear method's result, from one weight a lead. See `from_source` for `pattern`."""
        mix = _shaped("weights", weights, record.signal.shape[1:])
        source, atrial, scale = _project_back(record, record.signal @ mix, pattern)
        return cls(source, atrial, mix * scale, details=details)

    @classmethod
    def from_source(
        cls, record: Record, source: ArrayLike, pattern: ArrayLike | None = None, **details: Any
    ) -> Separation:
        """From one signal, projected back along `pattern`, its size in each lead (default: least squares)."""
        scaled, atrial, _ = _project_back(record, _shaped("source", source, record.signal.shape[:1]), pattern)
        return cls(scaled, atrial, details=details)

    @classmethod
    def from_atrial(cls, record: Record, atrial: ArrayLike, **details: Any) -> Separation:
        """From an estimate of every lead. The source is its first principal component."""
        estimate = _shaped("atrial signal", atrial, record.signal.shape)
        centred = estimate - estimate.mean(axis=0)
        _, directions = np.linalg.eigh(centred.T @ centred)
        return cls(centred @ directions[:, -1], estimate, details=details)

    def __repr__(self) -> str:
        samples, leads = self.atrial.shape
        by = f" by {self.method}" if self.method else ""
        return f"<Separation{by}: {samples} samples × {leads} leads, source RMS {self.source.std():.3g} mV>"


@dataclass(frozen=True, eq=False, repr=False)
class Detection(_Result):
    """The atrial waves of a record: a list of their own, not one per QRS, and possibly empty.

    Attributes:
        times: Sorted peak times in seconds.
        onsets: Each wave's start, or None if the method gives none.
        offsets: Each wave's end, or None.
        confidence: From 0 to 1 for each wave, or None.
        rhythms: Spans that cover the record in order, or None if the method does not judge the rhythm.
        reason: Why there is no wave, or None. A text in `details["reason"]` is taken for it too.
        separation: The separation that the detector followed, or None.
        details: Whatever else the method reports, by name.
        method: The pipeline's name.
        record: The preprocessed record.
        marks: The marks that were used.
        gaps: Spans of missing samples, in seconds. No wave is reported inside one.
    """

    times: FloatArray
    onsets: FloatArray | None = None
    offsets: FloatArray | None = None
    confidence: FloatArray | None = None
    rhythms: tuple[Span, ...] | None = field(default=None, kw_only=True)
    reason: str | None = field(default=None, kw_only=True)
    separation: Separation | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._freeze("times", "onsets", "offsets", "confidence")
        if self.rhythms is not None:
            vars(self)["rhythms"] = _as_spans(self.rhythms)
        if self.reason is None and isinstance(given := self.details.get("reason"), str):
            vars(self)["reason"] = given or None

    def __repr__(self) -> str:
        count = len(self.times)
        text = f"{count} wave{'' if count == 1 else 's'}"
        if count > 1 and (interval := float(np.median(np.diff(self.times)))) > 0:
            text += f" from {self.times[0]:.2f} to {self.times[-1]:.2f} s, {60 / interval:.0f} bpm"
        if self.reason:
            text += f" ({self.reason})"
        return f"<Detection{f' by {self.method}' if self.method else ''}: {text}>"


def _as_spans(rhythms: Any) -> tuple[Span, ...]:
    try:
        return tuple(Span(float(start), float(end), str(label)) for start, end, label in rhythms)
    except (TypeError, ValueError):
        raise MethodError("its rhythms must be a sequence of atrialab.Span(start, end, label)") from None


def _shaped(what: str, values: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
    array = np.asarray(values, dtype=np.float64)
    if array.shape != shape:
        raise MethodError(f"the {what} must have the shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise MethodError(f"the {what} must be finite, with no NaN or infinity")
    return array


def _project_back(
    record: Record, source: FloatArray, pattern: ArrayLike | None
) -> tuple[FloatArray, FloatArray, float]:
    """The source in millivolts, its image in the leads, and the factor by which it was scaled."""
    centred = source - source.mean()
    if pattern is None:
        sizes = centred @ record.signal / (centred @ centred or 1.0)
    else:
        sizes = _shaped("pattern", pattern, record.signal.shape[1:])
    scale = float(np.linalg.norm(sizes))
    return source * scale, np.outer(centred, sizes), scale
