"""Finds the columns that hold times or count rows, and takes the rate and the gaps from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from atrialab._lead_names import names_an_ecg_lead
from atrialab.errors import InputError
from atrialab.io._channels import is_other_signal
from atrialab.io._headings import names_a_counter, names_time
from atrialab.io._source import Channel, Source, with_missing_rows
from atrialab.io._times import Grid, fit_grid, simplest
from atrialab.io._units import CLOCK, millivolts_per, seconds_per
from atrialab.record import FloatArray

_ROWS_PROBED = 1000
# Each unit is a thousandth of the last, so at most one of them gives a rate in this range.
_LEAST_HERTZ, _MOST_HERTZ = 20, 20_000
_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_MILLISECONDS_SINCE_1970 = 1e11
_MOST_STRAY_SECONDS = 0.02
_MOST_USUAL_HERTZ = 2048
_SECONDS_OF_A_YEAR = 365 * 86400


@dataclass
class _Reading:
    """What one column tells."""

    fs: float | None = None
    grid: Grid | None = None
    notes: list[str] = field(default_factory=list)
    fault: str = ""
    counts: bool = False
    from_zero: bool = False

    @property
    def rank(self) -> tuple[bool, int, float]:
        """The best is the least. A phone's clock jitters more than its sensor's."""
        return self.fs is None, len(self.notes), self.grid.doubt if self.grid and self.fs else 0


def timed(source: Source) -> Source:
    """The source without its times and counters, at their rate, and with missing rows put back as NaN."""
    channels = source.channels
    clocks = [column for column in range(len(channels)) if _keeps_time(source, column)]
    if all(column in clocks for column, channel in enumerate(channels) if channel.n_samples):
        clocks = [column for column in clocks if _is_called_time(channels[column])]
    if not clocks:
        return source
    with np.errstate(all="ignore"):
        readings = {column: _read(source, column) for column in clocks}
    sensors = _rising_sensors(channels, readings)
    source = replace(
        source, channels=[replace(c, is_ecg=False) if at in sensors else c for at, c in enumerate(channels)]
    )
    if not (readings := {column: reading for column, reading in readings.items() if column not in sensors}):
        return source
    column, best = min(readings.items(), key=lambda pair: pair[1].rank)
    length = channels[column].n_samples
    rest = source.only([other for other in range(len(channels)) if other not in readings])
    fs, stated, fault = best.fs, channels[column].fs, best.fault or source.rate_fault
    if stated and fs and best.grid and not math.isclose(stated, fs, rel_tol=max(0.01, best.grid.doubt)):
        fs, fault = None, f"it says {stated:g} Hz, but its times advance at {fs:g} Hz"
    elif stated or fs:
        fs, fault = stated or fs, ""
        best.notes += [best.fault] * bool(best.fault)
    rest = replace(
        rest,
        channels=[replace(c, fs=fs, n_samples=length * (c.n_samples == length)) for c in rest.channels],
        notes=[*source.notes, *best.notes],
        rate_fault=fault,
    )
    return (
        with_missing_rows(rest, best.grid.gap_rows, best.grid.missing)
        if best.grid and rest.channels
        else rest
    )


def _rising_sensors(channels: Sequence[Channel], readings: dict[int, _Reading]) -> list[int]:
    """The columns that begin by rising as times do, but are not times by their name, place or course."""
    named = [at for at in readings if _is_called_time(channels[at]) or names_a_counter(channels[at].name)]
    told = [fs for fs in (*(readings[at].fs for at in named), *(c.fs for c in channels)) if fs]
    sensors = []
    for column, reading in readings.items():
        channel, grid = channels[column], reading.grid
        if column in named:
            continue
        if (channel.unit and not seconds_per(channel.unit)) or is_other_signal(channel.name):
            keeps_time = reading.counts and not channel.unit
        elif reading.counts or grid is None:
            keeps_time = reading.counts or column == 0
        elif told and (column > 0 or channel.name):
            keeps_time = math.isclose(reading.fs or 0, told[0], rel_tol=0.01)
        else:
            even = grid.stray < grid.step * max(3, channel.n_samples / 200)
            keeps_time = even and _could_be_times(reading, first=column == 0, nameless=not channel.name)
        if not keeps_time:
            sensors.append(column)
    return sensors


def _could_be_times(reading: _Reading, first: bool, nameless: bool) -> bool:
    """A sensor that rises evenly begins anywhere, and would give an odd and high rate."""
    fs = reading.fs or 0
    whole, usual = fs == round(fs), fs <= _MOST_USUAL_HERTZ
    if first:
        return reading.from_zero or whole or usual
    return (reading.from_zero and (nameless or whole)) or (usual and whole)


def _is_called_time(channel: Channel) -> bool:
    by_unit = channel.unit == CLOCK or (not channel.name and seconds_per(channel.unit) is not None)
    return by_unit or (names_time(channel.name) and not millivolts_per(channel.unit))


def _probe(source: Source, column: int) -> FloatArray:
    values = source.fetch([column], 0, min(_ROWS_PROBED, source.channels[column].n_samples))[:, 0]
    return values[np.abs(values) < 1e30]


def _keeps_time(source: Source, column: int) -> bool:
    channel = source.channels[column]
    if not channel.n_samples or channel.is_ecg is False:
        return False
    if _is_called_time(channel):
        return True
    if names_an_ecg_lead(channel.name) and channel.name.lower() != "x":
        return False
    try:
        steps = np.diff(probe := _probe(source, column))
    except InputError:
        # It matters only if the column is read.
        return False
    # No heart's signal rises at every sample, or for so long along a straight line.
    if len(steps) >= _ROWS_PROBED / 2 and (steps >= 0).all():
        line = np.linspace(probe[0], probe[-1], len(probe))
        if np.abs(probe - line).max() < 0.1 * (probe[-1] - probe[0]):
            return True
    return len(steps) > 4 and float(np.mean(steps > 0)) > (0.9 if names_a_counter(channel.name) else 0.995)


def _read(source: Source, column: int) -> _Reading:
    channel = source.channels[column]
    seconds, probe = seconds_per(channel.unit), _probe(source, column)
    counts = seconds is None and len(probe) > 1 and np.median(np.diff(probe)) == 1
    counts = bool(counts and probe[0] < _MILLISECONDS_SINCE_1970) or (
        seconds is None and names_a_counter(channel.name)
    )
    try:
        grid = fit_grid(
            lambda start, stop: source.fetch([column], start, stop)[:, 0],
            channel.n_samples,
            channel.unit == CLOCK,
        )
    except InputError as error:
        # A counter may well wrap around.
        return _Reading(fault="" if counts else str(error), counts=counts)
    if counts:
        return _Reading(grid=grid, counts=True)
    notes = []
    if seconds is None:
        fitting = [
            unit for unit, size in _UNITS.items() if _LEAST_HERTZ < 1 / grid.step / size <= _MOST_HERTZ
        ]
        if not fitting:
            return _Reading(grid=grid, fault=f"its times have no unit, and advance by {grid.step:g}")
        seconds = _UNITS[fitting[0]]
        if seconds != 1 or not _is_called_time(channel):
            notes.append(
                f"column {column + 1} is taken as the time in {fitting[0]}, which gives "
                f"{simplest(1 / grid.step / seconds, grid.doubt):g} Hz; --fs (fs= in Python) overrides that"
            )
    if not 1e-12 < grid.step * seconds < 1e12:
        return _Reading(fault=f"its times advance by {grid.step * seconds:g} s")
    fs = simplest(1 / grid.step / seconds, grid.doubt)
    if grid.stray * seconds > max(_MOST_STRAY_SECONDS, 3 / fs):
        notes.append(
            f"its times stray by up to {grid.stray * seconds:.2g} s from an even {fs:g} Hz, but its samples "
            "are taken as evenly spaced"
        )
    # A clock counts from 0, or from a day long ago.
    return _Reading(fs, grid, notes, from_zero=not 2 * grid.step < abs(probe[:1].sum()) < _SECONDS_OF_A_YEAR)
