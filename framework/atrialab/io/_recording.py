"""An opened recording: its ECG leads at one rate and in millivolts, read a part at a time."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from atrialab.errors import AtrialabWarning, InputError
from atrialab.io._channels import CHOOSE, ecg_columns, find_columns, label, lead_names, listed
from atrialab.io._checks import doubts
from atrialab.io._faults import NotARecording, naming
from atrialab.io._source import Channel, Source
from atrialab.io._units import Units, millivolts_per
from atrialab.record import FloatArray, Record

_LEAST_LIKELY_HERTZ = 40
_MOST_HERTZ = 1e6
_MOST_DAYS = 120
_SAME_RATE = 1e-3
_SAMPLES_PROBED = 10_000


class Recording:
    """A file's ECG, of which any part can be read. `open_recording` makes it.

    Attributes:
        name: The file's name without its ending.
        fs: Sampling rate in hertz.
        leads: The names of the leads.
        n_samples: The length of each lead.
        files: Every file that it is read from.
    """

    def __init__(
        self,
        source: Source,
        path: Path | None,
        name: str,
        fs: float | None = None,
        units: Units | None = None,
        leads: Sequence[str] | None = None,
    ) -> None:
        self.name = name
        self.files = tuple(dict.fromkeys([path, *source.more_files])) if path else ()
        self._source, self._title, self._checked = source, str(path or "the data"), False
        with naming(self._title):
            if source.lists_labels and leads is None:
                raise NotARecording(f"it is a table of labels, not a recording; if it is one, {CHOOSE}")
            if not any(channel.n_samples for channel in source.channels):
                raise InputError("it holds no samples")
            notes = [*source.notes, *self._choose(leads, fs)]
            chosen = [source.channels[column] for column in self._columns]
            notes += self._set_rate(chosen, fs)
            notes += [source.unit_doubt] * bool(source.unit_doubt and units is None)
            self._scales = np.array([_millivolts_per_value(channel, units) for channel in chosen])
        for note in notes:
            self._warn(note)

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return self.n_samples / self.fs

    def read(self, start: int = 0, stop: int | None = None) -> Record:
        """The samples from number `start` up to `stop`, or to the end. The part's time begins at 0."""
        stop = self.n_samples if stop is None else min(stop, self.n_samples)
        with naming(self._title):
            if not 0 <= start < stop:
                raise InputError(f"samples {start} to {stop} are not among its {self.n_samples}")
            if 8 * (stop - start) * len(self.leads) > _memory() / 2:
                raise InputError(
                    f"{(stop - start) / self.fs / 3600:.3g} hours of it do not fit in memory; choose a part "
                    "with --start and --end (start= and end= in Python)"
                )
            signal = self._fetch(self._columns, int(start), int(stop))
            if (self._scales != 1).any():
                signal *= self._scales
            np.copyto(signal, np.nan, where=np.isinf(signal))
            if not self._checked:
                self._check(signal)
        return Record._adopt(signal, self.fs, self.leads, self.name)

    def __repr__(self) -> str:
        return f"<Recording {self.name!r}: {self.duration:g} s at {self.fs:g} Hz, leads {listed(self.leads)}>"

    def _choose(self, wanted: Sequence[str] | None, fs: float | None) -> list[str]:
        # Telling breathing from an ECG takes a rate.
        channels = [each if each.fs else replace(each, fs=fs) for each in self._source.channels]
        labels = {column: label(channels, column) for column in range(len(channels))}
        try:
            columns, guessed = ecg_columns(channels, self._probe)
        except InputError:
            if wanted is None:
                raise
            columns, guessed = [], []
        names, notes = lead_names([labels[column] for column in columns], lambda: self._probe(columns))
        named = dict(zip(columns, names, strict=True))
        if wanted is not None:
            asked = [wanted] if isinstance(wanted, str) else wanted
            found = (find_columns(str(name), channels, named, labels) for name in asked)
            columns = list(dict.fromkeys(chain.from_iterable(found)))
            if not columns or not all(channels[column].n_samples for column in columns):
                raise InputError(f"choose one or more leads that hold samples, from {listed(names)}")
        else:
            others = dict.fromkeys(
                # A group above the variable may be called after the patient.
                (channel.is_ecg is False and channel.group.rpartition(".")[2]) or labels[column]
                for column, channel in enumerate(channels)
                if column not in named
            )
            guessed += [self._source.guess] * bool(self._source.guess)
            notes += guessed + [f"left out as not ECG: {listed(list(others))}; {CHOOSE}"] * bool(others)
        self._columns = columns
        self.leads: tuple[str, ...] = tuple(named.get(column, labels[column]) for column in columns)
        return notes

    def _set_rate(self, chosen: Sequence[Channel], given: float | None) -> list[str]:
        fastest, notes = _fastest(chosen), []
        stated, rate = fastest.fs, fastest.fs if given is None else given
        if rate is None:
            fault = self._source.rate_fault or "it does not give its sampling rate"
            raise InputError(f"{fault}; give the rate with --fs HZ (fs= in Python)")
        if not 0 < rate <= _MOST_HERTZ:
            raise InputError(
                f"{rate:g} Hz is an impossible sampling rate; give it with --fs HZ (fs= in Python)"
            )
        if fastest.n_samples > rate * 86400 * _MOST_DAYS:
            raise InputError(
                f"it claims {fastest.n_samples:,} samples at {rate:g} Hz, an impossible size of over "
                f"{_MOST_DAYS} days; mend its header"
            )
        if stated is not None and not math.isclose(stated, rate, rel_tol=_SAME_RATE):
            notes.append(f"it says {stated:g} Hz, but is read at the {rate:g} Hz that you gave")
        elif self._source.rate_fault:
            notes.append(
                f"{self._source.rate_fault}; its rows are read in order, at the {rate:g} Hz that you gave"
            )
        elif given is None and rate < _LEAST_LIKELY_HERTZ:
            notes.append(f"{rate:g} Hz is implausibly slow for an ECG; --fs HZ (fs= in Python) overrides it")
        if slower := [
            lead for lead, each in zip(self.leads, chosen, strict=True) if each.pace != fastest.pace
        ]:
            notes.append(f"sampled more slowly than the other leads, and so interpolated: {listed(slower)}")
        self.fs: float = float(rate)
        self.n_samples: int = fastest.n_samples
        return notes

    def _probe(self, columns: Sequence[int]) -> FloatArray:
        fastest = _fastest([self._source.channels[column] for column in columns])
        return self._fetch(columns, 0, min(_SAMPLES_PROBED, fastest.n_samples))

    def _fetch(self, columns: Sequence[int], start: int, stop: int) -> FloatArray:
        channels = [self._source.channels[column] for column in columns]
        fastest = _fastest(channels)
        if all(channel.pace == fastest.pace for channel in channels):
            return self._source.fetch(columns, start, stop)
        signal = np.empty((stop - start, len(columns)))
        for place, (column, channel) in enumerate(zip(columns, channels, strict=True)):
            places = np.arange(start, stop) * (channel.pace / fastest.pace)
            first = min(math.floor(places[0]), channel.n_samples - 1)
            last = min(math.ceil(places[-1]) + 1, channel.n_samples)
            stored = self._source.fetch([column], first, last)[:, 0]
            signal[:, place] = np.interp(places, np.arange(first, last), stored)
        return signal

    def _check(self, signal: FloatArray) -> None:
        option = "--units (units= in Python)" if self.files else "atrialab.read(data, units=...)"
        found = doubts(signal, self.fs, self.leads, option)
        self._checked = found is not None
        for doubt in found or ():
            self._warn(doubt)

    def _warn(self, note: str) -> None:
        warnings.warn(f"{self._title}: {note}", AtrialabWarning, stacklevel=5)


def _fastest(channels: Sequence[Channel]) -> Channel:
    return max(channels, key=lambda channel: (channel.pace, channel.n_samples))


def _millivolts_per_value(channel: Channel, units: Units | None) -> float:
    if units is None:
        return millivolts_per(channel.unit) or 1.0
    return units.millivolts * (channel.steps_per_unit if units.per_step else 1)


def _memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        return math.inf
