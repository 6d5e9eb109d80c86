"""A few seconds of one lead with a method's verdicts, small enough to keep for the report."""

from dataclasses import dataclass, field

import numpy as np

from atrialab.datasets import Case
from atrialab.evaluation._counts import Verdicts
from atrialab.record import FloatArray

_SECONDS = 10.0
_ECG_RATE, _ATRIAL_RATE = 160.0, 80.0


@dataclass(frozen=True)
class Excerpt:
    """Each trace runs evenly from `start` to `end`, in millivolts; each event is a time in the record."""

    lead: str
    start: float
    end: float
    traces: dict[str, FloatArray]
    events: dict[str, FloatArray] = field(default_factory=dict)
    marks: tuple[tuple[float, float], ...] = ()


def detection_excerpt(
    case: Case, found: FloatArray, verdicts: Verdicts, marks: tuple[tuple[float, float], ...]
) -> Excerpt:
    """The stretch with the most errors."""
    record, true = case.record, np.asarray(() if case.truth.times is None else case.truth.times)
    events = {
        "hit": found[verdicts.pairs[:, 1]],
        "false": found[verdicts.false],
        "missed": true[verdicts.missed],
        "unscored": np.delete(found, np.append(verdicts.pairs[:, 1], verdicts.false)),
    }
    errors, start = np.sort(np.append(events["false"], events["missed"])), 0.0
    if len(errors) and record.duration > _SECONDS:
        following = errors.searchsorted(errors + 0.9 * _SECONDS) - np.arange(len(errors))
        start = float(np.clip(errors[following.argmax()] - 0.5, 0, record.duration - _SECONDS))
    end, column = min(start + _SECONDS, record.duration), record.find_lead("II") or 0
    trace = _thinned(record.signal[round(start * record.fs) :, column], record.fs, _ECG_RATE)
    inside = {name: times[(times >= start) & (times <= end)] for name, times in events.items()}
    shown = tuple(mark for mark in marks if start <= mark[0] and mark[1] <= end)
    return Excerpt(record.leads[column], start, end, {"ecg": trace}, inside, shown)


def sketch_of(atrial: FloatArray, case: Case) -> list[int]:
    trace = _thinned(atrial[:, case.record.find_lead("II") or 0], case.record.fs, _ATRIAL_RATE)
    return [int(value) for value in np.round(1000 * np.clip(trace, -1e6, 1e6)).tolist()]


def waveform_excerpt(case: Case, sketch: list[int]) -> Excerpt:
    record = case.record
    assert case.truth.atrial is not None
    column = record.find_lead("II") or 0
    true = _thinned(case.truth.atrial[:, column], record.fs, _ATRIAL_RATE)
    traces = {"true": true, "estimate": np.array(sketch) / 1000}
    return Excerpt(record.leads[column], 0.0, min(_SECONDS, record.duration), traces)


def _thinned(lead: FloatArray, fs: float, rate: float) -> FloatArray:
    return np.nan_to_num(lead[: round(_SECONDS * fs) : max(int(fs / rate), 1)])
