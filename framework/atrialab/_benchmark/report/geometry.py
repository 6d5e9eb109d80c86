"""Places the marks of the page's charts. The template turns them into SVG."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from atrialab._benchmark.excerpt import Excerpt
from atrialab.record import FloatArray

LEFT, RIGHT, TOP, BOTTOM = 46, 346, 10, 230
_STRIP_WIDTH, _STRIP_TOP, _STRIP_BOTTOM = 1000, 24, 116


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: list[float]
    logarithmic: bool = False

    @classmethod
    def around(cls, title: str, values: Iterable[float], least_span: float = 0.0) -> Axis:
        """Round ticks that enclose the values."""
        known = [value for value in values if math.isfinite(value)] or [0.0]
        low, high = min(*known, max(known) - least_span), max(known)
        low = max(low, 0.0) if min(known) >= 0 else low
        rough = (high - low) / 5 or least_span / 5 or 1.0
        unit = 10 ** math.floor(math.log10(rough))
        step = next(factor * unit for factor in (1, 2, 5, 10) if factor * unit >= rough - 1e-12)
        first = math.floor(low / step + 1e-9)
        ticks = [n * step for n in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)]
        return cls(title, ticks[0], ticks[-1], ticks)

    @classmethod
    def decades(cls, title: str, values: list[float]) -> Axis:
        first, last = math.floor(math.log10(min(values))), math.floor(math.log10(max(values))) + 1
        return cls(title, 10.0**first, 10.0**last, [10.0**n for n in range(first, last + 1)], True)

    def share(self, value: float) -> float:
        scale = math.log if self.logarithmic else float
        return (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))


class Point(NamedTuple):
    """`low` and `high` bound y; `tip` shows under the pointer."""

    x: float
    y: float
    tip: str
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Series:
    method: str
    points: list[Point]
    joined: bool = False


@dataclass(frozen=True)
class Chart:
    """With `diagonal`, it sets one method's records against another's. `x_names` replace some x ticks."""

    title: str
    x_axis: Axis
    y_axis: Axis
    series: list[Series]
    diagonal: bool = False
    caption: str = ""
    x_names: dict[float, str] = field(default_factory=dict)

    def x(self, value: float) -> float:
        return round(LEFT + 8 + self.x_axis.share(value) * (RIGHT - LEFT - 16), 1)

    def y(self, value: float) -> float:
        return round(BOTTOM - 6 - self.y_axis.share(value) * (BOTTOM - TOP - 12), 1)


class Strip:
    """An excerpt, in a box that is 1000 wide."""

    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt = excerpt
        self._traces = {name: trace - np.median(trace) for name, trace in excerpt.traces.items()}
        self._low = min(float(trace.min()) for trace in self._traces.values())
        self._span = max(float(trace.max()) for trace in self._traces.values()) - self._low or 1.0
        self.seconds = list(range(math.ceil(excerpt.start), math.ceil(excerpt.end)))
        self.range = f"{self._span:.2g} mV"

    def x(self, time: float) -> float:
        return round(_STRIP_WIDTH * (time - self.excerpt.start) / (self.excerpt.end - self.excerpt.start), 1)

    def paths(self) -> dict[str, str]:
        return {name: self._path(trace) for name, trace in self._traces.items()}

    def _path(self, trace: FloatArray) -> str:
        heights = _STRIP_BOTTOM - (trace - self._low) / self._span * (_STRIP_BOTTOM - _STRIP_TOP)
        across = np.arange(len(trace)) * _STRIP_WIDTH / len(trace)
        return "M" + " ".join(
            f"{x:.1f},{y:.1f}" for x, y in zip(across.tolist(), heights.tolist(), strict=True)
        )
