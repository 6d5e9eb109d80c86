"""Places the marks of the page's charts. The template turns them into SVG."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from atrialab._benchmark.excerpt import Excerpt

LEFT, RIGHT, TOP, BOTTOM = 46, 346, 10, 230
_STRIP_WIDTH, _STRIP_TOP, _LEAD_HEIGHT = 1000, 22, 70
# A trace is drawn in whole steps, this many to a unit of the box, which keeps the page small.
_STEPS = 4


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

    def along(self, value: float) -> float:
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
    label: str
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

    def spots(self, series: Series) -> list[Point]:
        """Its points, with those that would fall on one spot as one."""
        spots: dict[tuple[float, float], list[Point]] = {}
        for point in series.points:
            spots.setdefault((self.x(point.x) // 3, self.y(point.y) // 3), []).append(point)
        return [
            points[0]._replace(tip=", ".join(point.tip for point in points[:4]) + " …" * (len(points) > 4))
            for points in spots.values()
        ]

    def x(self, value: float) -> float:
        return round(LEFT + 8 + self.x_axis.along(value) * (RIGHT - LEFT - 16), 1)

    def y(self, value: float) -> float:
        return round(BOTTOM - 6 - self.y_axis.along(value) * (BOTTOM - TOP - 12), 1)


class Lead(NamedTuple):
    """One lead of a strip: where it starts, what its height stands for, and (name, transform, path)s."""

    name: str
    top: int
    millivolts: float
    traces: list[tuple[str, str, str]]


class Strip:
    """An excerpt, in a box that is 1000 wide."""

    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt = excerpt
        self.seconds = list(range(math.ceil(excerpt.start), math.ceil(excerpt.end)))
        self.bottom = _STRIP_TOP + _LEAD_HEIGHT * len(excerpt.leads)

    def x(self, time: float) -> float:
        return round(_STRIP_WIDTH * (time - self.excerpt.start) / (self.excerpt.end - self.excerpt.start), 1)

    def leads(self) -> Iterator[Lead]:
        for place, (name, stored) in enumerate(self.excerpt.leads.items()):
            traces = {kind: np.array(trace) - np.median(trace) for kind, trace in stored.items()}
            high = max(float(trace.max()) for trace in traces.values())
            span = high - min(float(trace.min()) for trace in traces.values()) or 1.0
            top, drawn = _STRIP_TOP + _LEAD_HEIGHT * place, []
            for kind, trace in traces.items():
                depths = np.round((high - trace) / span * _STEPS * (_LEAD_HEIGHT - 6)).astype(int)
                transform = f"translate(0 {top + 3})scale({_STRIP_WIDTH / len(trace):.5g} {1 / _STEPS})"
                drawn.append(
                    (
                        kind,
                        transform,
                        f"M0 {depths[0]}l" + " ".join(f"1 {it}" for it in np.diff(depths).tolist()),
                    )
                )
            yield Lead(name, top, span / 1000, drawn)
