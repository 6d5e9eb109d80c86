"""Turns a raw record into what methods are handed."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from atrialab._plugins.parameters import suggestion
from atrialab.dsp import Preprocessing, independent_leads
from atrialab.errors import AtrialabWarning, InputError
from atrialab.record import FloatArray, Marks, Record

PreprocessSpec: TypeAlias = bool | Preprocessing | Mapping[str, Any]

# Past this share of missing samples, more is lost by keeping a lead's gaps than by dropping the lead.
_MOST_MISSING = 0.2
_GAPS_NAMED = 5


@dataclass(frozen=True, eq=False)
class Prepared:
    """A finite and nameless record, filtered and not, and the spans in which its samples were missing."""

    record: Record
    gaps: Marks
    unfiltered: Record

    @cached_property
    def independent_columns(self) -> list[int]:
        return independent_leads(self.record)

    @cached_property
    def independent(self) -> Record:
        return self.independent_of(self.record)

    def independent_of(self, whole: Record) -> Record:
        columns = self.independent_columns
        if len(columns) == len(whole.leads):
            return whole
        leads = tuple(whole.leads[column] for column in columns)
        return Record._adopt(whole.signal.take(columns, axis=1), whole.fs, leads)


def preprocessing_of(spec: PreprocessSpec) -> Preprocessing | None:
    if isinstance(spec, bool):
        return Preprocessing() if spec else None
    if isinstance(spec, Preprocessing):
        return spec
    if not isinstance(spec, Mapping):
        raise InputError(f"preprocess must be True, False or settings such as {{'mains': 60}}, not {spec!r}")
    known = [setting.name for setting in fields(Preprocessing)]
    for name in spec:
        if name not in known:
            raise InputError(f"preprocessing has no setting {name!r}; {suggestion(name, known)}")
    return Preprocessing(**spec)


def prepare(raw: Record, preprocess: PreprocessSpec = True) -> Prepared:
    settings = preprocessing_of(preprocess)
    signal, gaps = _bridged(raw) if np.isnan(raw.signal.min()) else (raw.signal, ())
    filtered = signal if settings is None else settings.apply(signal, raw.fs)
    return Prepared(
        Record._adopt(filtered, raw.fs, raw.leads), gaps, Record._adopt(signal, raw.fs, raw.leads)
    )


def _bridged(raw: Record) -> tuple[FloatArray, Marks]:
    """Draw a straight line across each gap, and flatten the leads that are missing for long on their own."""
    signal = raw.signal.copy()
    missing = np.isnan(signal)
    shares = missing.mean(axis=0)
    lost = (shares == 1) | (shares - shares.min() > _MOST_MISSING)
    signal[:, lost] = 0.0
    samples = np.arange(len(signal))
    for column in np.flatnonzero(~lost & (shares > 0)):
        absent = missing[:, column]
        signal[absent, column] = np.interp(samples[absent], samples[~absent], signal[~absent, column])
    edges = np.flatnonzero(np.diff(missing[:, ~lost].any(axis=1), prepend=False, append=False)) / raw.fs
    gaps = tuple((start, end) for start, end in edges.reshape(-1, 2).tolist())
    if lost.any():
        names = ", ".join(lead for lead, is_lost in zip(raw.leads, lost, strict=True) if is_lost)
        warnings.warn(f"too many samples are missing to use lead {names}", AtrialabWarning, stacklevel=5)
    if gaps:
        warnings.warn(describe_gaps(gaps), AtrialabWarning, stacklevel=5)
    return signal, gaps


def describe_gaps(gaps: Marks) -> str:
    spans = ", ".join(f"{start:.3f}–{end:.3f} s" for start, end in gaps[:_GAPS_NAMED])
    more = f" and {len(gaps) - _GAPS_NAMED} more" if len(gaps) > _GAPS_NAMED else ""
    return f"gap in the signal at {spans}{more}; no wave is reported there"
