"""A few seconds of a few leads with a method's verdicts, small enough to keep for the report."""

from dataclasses import dataclass, field

import numpy as np

from atrialab.datasets import Case
from atrialab.evaluation._counts import Verdicts
from atrialab.evaluation._waveform import SCORED_LEADS
from atrialab.record import FloatArray, Marks, Record

_SECONDS = 10.0
_ECG_RATE, _ATRIAL_RATE = 160.0, 80.0
_LEADS_SHOWN = 3
_HALF_WAVE = 0.05


@dataclass(frozen=True)
class Excerpt:
    """Each lead's traces run evenly from `start` to `end`, in microvolts. Events are times in the record."""

    start: float
    end: float
    leads: dict[str, dict[str, list[int]]]
    events: dict[str, list[float]] = field(default_factory=dict)
    marks: Marks = ()


def detection_excerpt(case: Case, found: FloatArray, verdicts: Verdicts, marks: Marks) -> Excerpt:
    """The stretch with the most errors, in II, V1 and the lead in which most happens at the errors."""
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
    end = min(start + _SECONDS, record.duration)
    before, peak, after = (
        np.nan_to_num(record.signal.take(np.round((errors + shift) * record.fs).astype(int), 0, mode="clip"))
        for shift in (-_HALF_WAVE, 0, _HALF_WAVE)
    )
    shown = record.signal[round(start * record.fs) :]
    leads = {
        record.leads[column]: {"ecg": _thinned(shown[:, column], record.fs, _ECG_RATE)}
        for column in _columns(record, np.abs(2 * peak - before - after).sum(axis=0))
    }
    inside = {name: times[(times >= start) & (times <= end)].tolist() for name, times in events.items()}
    return Excerpt(start, end, leads, inside, tuple(it for it in marks if start <= it[0] and it[1] <= end))


def sketch_of(atrial: FloatArray, case: Case) -> dict[str, list[int]]:
    """The start of an estimate, in II, V1 and the scored lead in which it is furthest from the truth."""
    record = case.record
    assert case.truth.atrial is not None
    errors = (atrial - case.truth.atrial).std(axis=0) * (1 + 1e6 * np.isin(record.leads, SCORED_LEADS))
    return {
        record.leads[n]: _thinned(atrial[:, n], record.fs, _ATRIAL_RATE) for n in _columns(record, errors)
    }


def waveform_excerpt(case: Case, sketch: dict[str, list[int]]) -> Excerpt:
    record, atrial = case.record, case.truth.atrial
    assert atrial is not None
    leads = {
        lead: {
            "true": _thinned(atrial[:, record.leads.index(lead)], record.fs, _ATRIAL_RATE),
            "estimate": trace,
        }
        for lead, trace in sketch.items()
    }
    return Excerpt(0.0, min(_SECONDS, record.duration), leads)


def _columns(record: Record, interest: FloatArray) -> list[int]:
    usual = [column for lead in ("II", "V1") if (column := record.find_lead(lead)) is not None]
    return sorted(list(dict.fromkeys([*usual, *np.argsort(-interest).tolist()]))[:_LEADS_SHOWN])


def _thinned(lead: FloatArray, fs: float, rate: float) -> list[int]:
    samples = np.nan_to_num(lead[: round(_SECONDS * fs) : max(int(fs / rate), 1)])
    trace: list[int] = np.round(1000 * samples.clip(-1e6, 1e6)).astype(np.int64).tolist()
    return trace
