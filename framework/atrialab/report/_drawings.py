"""The geometry of the page's pictures, in the units of their SVG view boxes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from atrialab.analysis._measures.mean_wave import MeanWave
from atrialab.analysis._spans import inside
from atrialab.analysis._tracing import Tracing
from atrialab.io._write_text import clock, printable
from atrialab.record import FloatArray
from atrialab.report._mean_wave import lead_bounds, view_of
from atrialab.report._strip import lead_spacing

# Whole numbers on this fine a grid draw a smooth line in few characters.
WIDTH = 4000
_ROW = 400
_TIGHT_ROW = 250
_MOST_POINTS = 2600
_TIME_STEPS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 604800)
PANEL = 600


@dataclass(frozen=True)
class Axis:
    """Time across the page."""

    start: float
    end: float

    def x(self, time: float) -> float:
        return round(WIDTH * (time - self.start) / (self.end - self.start), 1)

    def bars(self, spans: Iterable[tuple[float, float]], least: float = 0) -> list[tuple[float, float]]:
        """Each span's left edge and width."""
        edges = ((max(self.x(start), 0), min(self.x(end), WIDTH)) for start, end in spans)
        return [(left, round(max(right - left, least), 1)) for left, right in edges]

    @property
    def ticks(self) -> list[tuple[float, str]]:
        step = next((s for s in _TIME_STEPS if (self.end - self.start) / s <= 12.5), _TIME_STEPS[-1])
        times = range(math.ceil(self.start / step) * step, math.floor(self.end) + 1, step)
        return [(self.x(time), f"{time} s" if self.end < 120 else clock(time)) for time in times]


def line(x: FloatArray, y: FloatArray) -> str:
    """A path of relative steps, which is broken where `y` is NaN."""
    known, parts = np.flatnonzero(np.isfinite(y)), []
    points = np.rint(np.column_stack([x, np.clip(np.nan_to_num(y), -WIDTH, 100 * WIDTH)])).astype(int)
    for run in np.split(known, 1 + np.flatnonzero(np.diff(known) > 1)) if len(known) else ():
        steps = " ".join(map(str, np.diff(points[run], axis=0).ravel().tolist())).replace(" -", "-")
        parts.append("M{} {}l{}".format(*points[run[0]], steps or "0 0"))
    return "".join(parts)


class StripDrawing:
    """Some leads of a tracing on ECG paper, and the atrial signal of the one in which it is largest."""

    def __init__(self, tracing: Tracing, most_leads: int) -> None:
        record, self.axis = tracing.record, Axis(*tracing.span)
        columns = _chosen_leads(tracing, most_leads)
        self._times = np.arange(len(record.signal)) / record.fs
        self._lost = inside(self._times + 0.5 / record.fs, tracing.gaps)
        self._x = WIDTH * self._times / record.duration
        row = _ROW if len(columns) <= 4 else _TIGHT_ROW
        per_millivolt = row / lead_spacing(record.signal[:, columns])
        self.traces = [
            self._trace(
                printable(record.leads[column], 9),
                record.signal[:, column],
                row * (place + 0.8),
                per_millivolt,
            )
            for place, column in enumerate(columns)
        ]
        self.paper = self.height = round(row * (len(columns) + 0.5))
        # ECG paper's large square is 0.2 s by 0.5 mV.
        self.square = (0.2 * WIDTH / record.duration, 0.5 * per_millivolt)
        self.scales = [_scale(self.paper - 20, row, per_millivolt)]
        self.atrial = None
        if tracing.separation is not None:
            column = columns[int(tracing.separation.atrial[:, columns].std(axis=0).argmax())]
            atrial, self.height = tracing.separation.atrial[:, column], self.paper + _TIGHT_ROW
            low, high = min(atrial.min(), -0.02), max(atrial.max(), 0.02)
            gain = 0.85 * _TIGHT_ROW / (high - low)
            level = self.paper + _TIGHT_ROW / 2 + gain * (high + low) / 2
            self.atrial = self._trace(printable(record.leads[column], 9), atrial, level, gain)
            self.scales.append(_scale(self.height - 20, _TIGHT_ROW, gain))

    def _trace(self, name: str, values: FloatArray, level: float, gain: float) -> tuple[str, int, str]:
        x, y = self._x, np.where(self._lost, np.nan, level - gain * values)
        if (stretch := math.ceil(2 * len(y) / _MOST_POINTS)) > 2:
            # Each stretch's extremes, in their order, lose no spike.
            stretches = np.nan_to_num(y[: len(y) // stretch * stretch], nan=np.inf).reshape(-1, stretch)
            extremes = np.sort([stretches.argmin(axis=1), stretches.argmax(axis=1)], axis=0).T
            kept = (extremes + stretch * np.arange(len(stretches))[:, None]).ravel()
            x, y = x[kept], y[kept]
        return name, round(level), line(x, y)


class Trend:
    """Series over the axis, each with one value for each of its equal bins."""

    height = 520

    def __init__(self, series: dict[str, FloatArray], least_range: float) -> None:
        values = np.concatenate(list(series.values()))
        low, high = np.nanmin(values), np.nanmax(values)
        spare = max(least_range - high + low, 0) / 2
        step = next((s for s in (10, 20, 50, 100, 200) if high - low + 2 * spare <= 5 * s), 500)
        first, last = max(math.floor((low - spare) / step), 0), math.ceil((high + spare) / step)
        per_unit = self.height / (step * (last - first))
        self.levels = [(round(per_unit * step * (last - n)), n * step) for n in range(first, last + 1)]
        self.lines = {
            name: line(WIDTH * (np.arange(len(each)) + 0.5) / len(each), per_unit * (step * last - each))
            for name, each in series.items()
        }


class MeanWaveDrawing:
    """A square panel for each lead, all to one scale."""

    def __init__(self, mean: MeanWave) -> None:
        first, last, reach = view_of(mean)
        per_second, per_millivolt = PANEL / (last - first), PANEL / 2 / reach
        x = per_second * (mean.times - first)
        self.bounds = None
        if mean.onset is not None and mean.offset is not None:
            self.bounds = (
                round(per_second * (mean.onset - first)),
                round(per_second * (mean.offset - mean.onset)),
            )
        self.scale = _scale(PANEL - 20, PANEL / 2, per_millivolt)
        self.panels = [
            (
                line(x, PANEL / 2 - per_millivolt * wave),
                [round(per_second * (time - first)) for time in bounds if math.isfinite(time)],
            )
            for wave, bounds in zip(mean.signal.T, lead_bounds(mean), strict=True)
        ]


def _scale(foot: float, room: float, per_millivolt: float) -> tuple[int, int, str]:
    """A calibration bar: its foot, its length and its label."""
    millivolts = 10.0 ** math.floor(math.log10(0.9 * room / per_millivolt))
    millivolts *= 5 if 5 * millivolts * per_millivolt <= 0.6 * room else 1
    return round(foot), round(millivolts * per_millivolt), f"{millivolts:g} mV"


def _chosen_leads(tracing: Tracing, most: int) -> list[int]:
    """If not all fit, those in which atrial waves are usually read."""
    record = tracing.record
    usual = [column for name in ("II", "V1", "I") if (column := record.find_lead(name)) is not None]
    ranked = list(dict.fromkeys([*usual, *range(len(record.leads))]))
    is_flat = np.ptp(record.signal, axis=0) == 0
    return sorted(sorted(ranked, key=lambda column: bool(is_flat[column]))[:most])
