"""Draws a tracing on a pair of axes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from atrialab.analysis._spans import inside
from atrialab.analysis._tracing import Tracing
from atrialab.io._write_text import printable
from atrialab.record import FloatArray, Marks

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which stays distinct for colour-blind readers.
MARK_COLOUR = "#e69f00"
WAVE_COLOUR = "#0072b2"
_SOURCE_COLOUR = "#00694d"
_GAP_COLOUR = "#999999"
INK = "#1a1a1a"
_GRID_COLOURS = {"major": "#f0c9c9", "minor": "#fbeaea"}
# The large square of ECG paper, in seconds and millivolts. It holds five by five small ones.
_SQUARE = (0.2, 0.5)
# Closer than this many points, the lines of a grid merge into a tint.
_TIGHTEST_GRID = 2.5
_MOST_POINTS = 12_000
TEXT_SIZE = 8


class Strip:
    """Draws tracings: the leads stacked on ECG paper, and the source on an axes of its own below them."""

    def __init__(self, leads: Axes, source: Axes | None) -> None:
        self._leads, self._source = leads, source
        self._axes = [leads] if source is None else [leads, source]
        self._drawn: list[Artist] = []
        for axes in self._axes:
            axes.set_autoscale_on(False)
            axes.tick_params(labelsize=TEXT_SIZE, length=2.5, width=0.6)
            axes.ticklabel_format(axis="x", useOffset=False, style="plain")
            axes.spines[:].set(linewidth=0.6, color="#777777")
        leads.tick_params(axis="y", length=0)
        self._axes[-1].set_xlabel("Time (s)", fontsize=TEXT_SIZE)
        if source is not None:
            source.set_ylabel("Source (mV)", fontsize=TEXT_SIZE)

    def draw(self, tracing: Tracing, start: float, end: float, spacing: float | None = None) -> None:
        """Show the part from `start` to `end`, with `spacing` millivolts between the leads."""
        for artist in self._drawn:
            artist.remove()
        self._drawn = []
        self._leads.set_xlim(start, end, emit=False)
        self._axes[-1].set_xlim(start, end, emit=False)
        self._draw_leads(tracing, spacing or lead_spacing(tracing.record.signal[tracing.samples(start, end)]))
        self._draw_source(tracing)
        self._draw_grid()
        for axes in self._axes:
            self._shade(axes, tracing, tracing.gaps, _GAP_COLOUR, 0.3, "Gap")
            self._shade(axes, tracing, tracing.marks, MARK_COLOUR, 0.4, "Mark")
        self._draw_waves(tracing)

    def legend_entries(self) -> dict[str, Artist]:
        labelled = {str(artist.get_label()): artist for artist in self._drawn}
        return {label: artist for label, artist in labelled.items() if label[:1].isalpha()}

    def _trace(self, tracing: Tracing, signal: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The visible samples and their times, broken at the gaps."""
        shown = tracing.samples(*self._leads.get_xlim())
        values = np.array(signal[shown]).reshape(-1, signal[0].size)
        times = (shown.start + np.arange(len(values))) / tracing.record.fs
        values[inside(times + 0.5 / tracing.record.fs, tracing.gaps)] = np.nan
        return _thinned(times + tracing.origin, values)

    def _draw_leads(self, tracing: Tracing, spacing: float) -> None:
        from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, HPacker, TextArea
        from matplotlib.patches import Rectangle

        axes, names = self._leads, tracing.record.leads
        levels = -spacing * np.arange(len(names))
        times, values = self._trace(tracing, tracing.record.signal)
        self._drawn += axes.plot(times, values + levels, color=INK, linewidth=0.55, zorder=3)
        axes.set_ylim(levels[-1] - spacing, spacing, emit=False)
        axes.set_yticks(levels, [printable(name, 16) for name in names], parse_math=False)
        height = 10.0 ** math.floor(math.log10(spacing))
        bar = AuxTransformBox(axes.transData)
        bar.add_artist(Rectangle((0, 0), 0, height, edgecolor=INK, linewidth=1.5))
        label = TextArea(f"{height:g} mV", textprops={"fontsize": TEXT_SIZE})
        scale = HPacker(children=[bar, label], align="center", pad=0, sep=3)
        box = AnchoredOffsetbox(
            "lower left",
            pad=0,
            child=scale,
            frameon=False,
            bbox_to_anchor=(1, 0),
            bbox_transform=axes.transAxes,
        )
        self._drawn.append(axes.add_artist(box))

    def _draw_grid(self) -> None:
        for axes in self._axes:
            size = np.array(axes.bbox.size) * 72 / axes.figure.dpi
            limits = (axes.get_xlim(), axes.get_ylim())
            for direction in (0, 1) if axes is self._leads else (0,):
                low, high = limits[direction]
                for kind, step in (("minor", _SQUARE[direction] / 5), ("major", _SQUARE[direction])):
                    if size[direction] * step / (high - low) >= _TIGHTEST_GRID:
                        places = step * np.arange(math.ceil(low / step), high / step)
                        rule = axes.hlines if direction else axes.vlines
                        colour = _GRID_COLOURS[kind]
                        order = 0.2 if kind == "major" else 0.1
                        self._drawn.append(rule(places, *limits[1 - direction], colour, lw=0.4, zorder=order))

    def _draw_source(self, tracing: Tracing) -> None:
        if self._source is None:
            return
        self._source.tick_params(left=bool(tracing.separation), labelleft=bool(tracing.separation))
        if tracing.separation is None:
            return
        times, values = self._trace(tracing, tracing.separation.source)
        self._drawn += self._source.plot(times, values, color=_SOURCE_COLOUR, linewidth=0.8, zorder=3)
        low, high = np.fmin.reduce(values, None, initial=0), np.fmax.reduce(values, None, initial=0)
        reach = high - low or 1.0
        self._source.set_ylim(low - 0.08 * reach, high + 0.22 * reach, emit=False)

    def _shade(
        self, axes: Axes, tracing: Tracing, spans: Marks | FloatArray, colour: str, alpha: float, label: str
    ) -> None:
        start, end = axes.get_xlim()
        placed = np.reshape(spans, (-1, 2)) + tracing.origin
        bars = [
            (first, last - first) for first, last in placed[(placed[:, 1] > start) & (placed[:, 0] < end)]
        ]
        if bars:
            shade = axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), label=label)
            shade.set(facecolor=colour, alpha=alpha, linewidth=0, zorder=1)
            self._drawn.append(shade)

    def _draw_waves(self, tracing: Tracing) -> None:
        waves = tracing.detection
        if waves is None:
            return
        start, end = self._leads.get_xlim()
        times = waves.times + tracing.origin
        times = times[(times >= start) & (times <= end)]
        if not len(times):
            return
        for axes in self._axes:
            across = axes.get_xaxis_transform()
            self._drawn.append(axes.vlines(times, 0, 1, WAVE_COLOUR, lw=0.5, alpha=0.7, transform=across))
            if waves.onsets is not None and waves.offsets is not None:
                limits = np.column_stack([waves.onsets, waves.offsets])
                self._shade(axes, tracing, limits, WAVE_COLOUR, 0.12, "Onset to offset")
            self._drawn += axes.plot(
                times,
                np.ones(len(times)),
                "v",
                color=WAVE_COLOUR,
                markersize=4,
                transform=across,
                clip_on=False,
                zorder=4,
                label="Detected wave",
            )


def lead_spacing(signal: FloatArray) -> float:
    """Millivolts between stacked leads: most complexes stay apart, and one artefact shrinks nothing."""
    low, high = np.percentile(signal[:: len(signal) // _MOST_POINTS + 1], [0.1, 99.9], axis=0)
    reach = float(max(np.percentile(high - low, 80), high[0], -low[-1]))
    if reach == 0:
        return 1.0
    # Whole squares, unless the amplitudes are far from those of an ECG in millivolts.
    step = _SQUARE[1] if 0.1 < reach < 10 else 10.0 ** math.floor(math.log10(reach))
    return step * math.ceil(reach / step)


def _thinned(times: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Keep each stretch's extremes, so that a wide view is quick to draw and loses no spike."""
    stretch = 2 * len(times) // _MOST_POINTS
    if stretch < 4:
        return times, values
    starts = np.arange(0, len(times), stretch)
    extremes = np.stack([np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)], axis=1)
    return times[starts].repeat(2), extremes.reshape(-1, values.shape[1])
