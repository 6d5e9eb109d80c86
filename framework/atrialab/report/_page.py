"""Puts the page of one recording together. It has no script, and loads nothing."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import jinja2
import numpy as np

from atrialab.analysis import _tables as tables
from atrialab.analysis._measures.episodes import KINDS, Episode
from atrialab.analysis._measures.findings import Findings
from atrialab.analysis._measures.rates import atrial_intervals, ventricular_intervals
from atrialab.analysis._spans import merged, placed
from atrialab.analysis._text import findings_in_words
from atrialab.analysis._timeline import rhythms_of
from atrialab.analysis._tracing import SECONDS_SHOWN, Tracing
from atrialab.io._write_text import clock, counted, lasting, printable
from atrialab.report import _drawings
from atrialab.report._drawings import Axis, MeanWaveDrawing, StripDrawing, Trend

# A strip takes at most 60 kB and a listed episode 0.4 kB, so that any page stays under 5 MB.
_MOST_STRIPS, _MOST_LISTED = 60, 1000
_LEADS_OF_AN_EPISODE, _LEADS_OF_THE_STRIP = 3, 16
# The seconds shown before an episode's start.
_LEAD_IN = 3.0
_SHORTEST_WITH_TRENDS = 30.0
_MOST_BINS, _SHORTEST_BIN = 720, 6.0
_NARROWEST_BAR = 5


def render_page(
    account: Mapping[str, Any], found: Findings, episodes: Sequence[Episode], tracing: Callable[..., Tracing]
) -> str:
    """`tracing(start, end)` gives what a strip shows, and `tracing()` the opening one."""
    axis, opening = Axis(*found.span), tracing()
    is_whole = opening.record.duration >= axis.end - axis.start - 0.1
    ranked = _longest_of_each_kind_first(episodes)
    strips = {
        number: _strip(found, tracing(*_window(episodes[number], axis)), _LEADS_OF_AN_EPISODE)
        for number in ranked[: 0 if is_whole else _MOST_STRIPS]
    }
    by_lead = tables.lead_columns(found)
    lines = list(findings_in_words(account))
    return _template().render(
        account=account,
        method=lines[1][1],
        findings=lines[2:],
        axis=axis,
        lanes=_lanes(found, episodes, axis),
        trends=_trends(found, axis) if axis.end - axis.start >= _SHORTEST_WITH_TRENDS else {},
        strip=_strip(found, opening, _LEADS_OF_THE_STRIP),
        is_whole=is_whole,
        mean=found.mean_wave and MeanWaveDrawing(found.mean_wave),
        leads=[dict(zip(by_lead, row, strict=True)) for row in zip(*by_lead.values(), strict=True)],
        episodes=episodes,
        listed=sorted(ranked[:_MOST_LISTED]),
        strips=strips,
        unmeasured=_by_reason(account["reasons"]),
    )


@cache
def _template() -> jinja2.Template:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["known"] = lambda value: value is not None and np.isfinite(value)
    templates.filters.update(clock=clock, lasting=lasting, counted=counted, printable=printable)
    templates.globals.update(WIDTH=_drawings.WIDTH, PANEL=_drawings.PANEL)
    return templates.get_template("page.html.jinja")


def _longest_of_each_kind_first(episodes: Sequence[Episode]) -> list[int]:
    """The kinds take turns, so that a thousand pauses do not crowd out one fibrillation."""
    places: dict[int, int] = {}
    for kind in KINDS:
        numbers = [number for number, episode in enumerate(episodes) if episode.kind == kind]
        numbers.sort(key=lambda number: -episodes[number].duration)
        places |= {number: place for place, number in enumerate(numbers)}
    return sorted(places, key=places.__getitem__)


def _window(episode: Episode, axis: Axis) -> tuple[float, float]:
    lead_in = max(_LEAD_IN, (SECONDS_SHOWN - episode.duration) / 2)
    start = max(min(round(episode.start - lead_in), axis.end - SECONDS_SHOWN), axis.start)
    return start, min(start + SECONDS_SHOWN, axis.end)


def _strip(found: Findings, tracing: Tracing, most_leads: int) -> dict[str, Any]:
    drawing = StripDrawing(tracing, most_leads)
    axis, waves = drawing.axis, found.waves[slice(*found.waves["time"].searchsorted(tracing.span))]
    bounds = [
        (wave["onset"], wave["offset"]) for wave in waves if np.isfinite(wave["onset"] + wave["offset"])
    ]
    flags = [" ".join(flag for flag in ("premature", "blocked") if wave[flag] == 1) for wave in waves]
    return {
        "drawing": drawing,
        "waves": [(axis.x(wave["time"]), flag) for wave, flag in zip(waves, flags, strict=True)],
        "bounds": axis.bars(bounds),
        "marks": axis.bars(placed(found.spans["marks"], 0, *tracing.span)),
        "gaps": axis.bars(placed(tracing.gaps, tracing.origin, *tracing.span)),
    }


def _lanes(found: Findings, episodes: Sequence[Episode], axis: Axis) -> dict[str, list[tuple[float, float]]]:
    """Each kind's bars. Those that would touch on the page are one, which bounds their number."""
    spans = {"organised": [span[:2] for span in rhythms_of(found) or () if span.label == "organised"]}
    spans |= {kind: [episode[:2] for episode in episodes if episode.kind == kind] for kind in KINDS}
    spans["excluded"] = list(found.spans["excluded"])
    least = _NARROWEST_BAR * (axis.end - axis.start) / _drawings.WIDTH
    widened = {kind: merged((a, max(b, a + least)) for a, b in each) for kind, each in spans.items() if each}
    return {kind: axis.bars(each) for kind, each in widened.items()}


def _trends(found: Findings, axis: Axis) -> dict[str, Trend]:
    count = min(int((axis.end - axis.start) / _SHORTEST_BIN), _MOST_BINS)
    edges = np.linspace(axis.start, axis.end, count + 1)
    # A bin takes the intervals that lie within it, so it reaches far enough out to hold the slowest.
    bins = list(zip(edges[:-1] - 1, edges[1:] + 1, strict=True))
    chambers = {"atrial": atrial_intervals(found), "ventricular": ventricular_intervals(found)}
    rates = {name: np.array([each.rate(*span) for span in bins], float) for name, each in chambers.items()}
    led = found.waves[np.isfinite(found.waves["pr"])]
    delays = np.split(1000 * led["pr"], led["time"].searchsorted(edges[1:-1]))
    pr = {"pr": np.array([np.median(each) if len(each) else np.nan for each in delays])}
    charts = {"Rate (bpm)": (rates, 30), "PR interval (ms)": (pr, 80)}
    return {
        title: Trend(series, least)
        for title, (series, least) in charts.items()
        if any(np.isfinite(each).any() for each in series.values())
    }


def _by_reason(reasons: Mapping[str, str]) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        grouped.setdefault(reason, []).append(name)
    return grouped
