"""The figure of the mean P wave in each lead."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from atrialab.analysis._measures.mean_wave import MeanWave
from atrialab.analysis._measures.p_wave import measure_leads
from atrialab.io._write_text import counted, printable
from atrialab.record import FloatArray
from atrialab.report._figure import WIDTH
from atrialab.report._strip import INK, TEXT_SIZE, WAVE_COLOUR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Seconds shown beside the wave, and half of those shown if it has no bounds.
_BESIDE, _HALF = 0.035, 0.06


def view_of(mean: MeanWave) -> tuple[float, float, float]:
    """The first and the last second to show, and the millivolts on each side of zero."""
    first, last = (-_HALF, _HALF) if mean.onset is None or mean.offset is None else (mean.onset, mean.offset)
    tallest = np.abs(mean.signal[(mean.times >= first) & (mean.times <= last)]).max(initial=0)
    return first - _BESIDE, last + _BESIDE, max(1.25 * float(tallest), 1e-9)


def lead_bounds(mean: MeanWave) -> FloatArray:
    """Each lead's own onset and offset, or NaN."""
    leads = measure_leads(mean)
    return np.column_stack([leads.onset, leads.offset]) if leads else np.full((len(mean.leads), 2), np.nan)


def draw_mean_wave(figure: Figure, mean: MeanWave, title: str) -> None:
    count, (first, last, reach) = len(mean.leads), view_of(mean)
    columns = min(count, 6)
    rows = math.ceil(count / columns)
    figure.set_size_inches(WIDTH, 0.85 + rows * (1.3 if columns > 3 else 1.9))
    figure.set_layout_engine("constrained")
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, name, wave, bounds in zip(panels, mean.leads, mean.signal.T, lead_bounds(mean), strict=False):
        axes.axhline(0, color="#bbbbbb", linewidth=0.5)
        axes.plot(1000 * mean.times, wave, color=INK, linewidth=0.9)
        if mean.onset is not None and mean.offset is not None:
            axes.axvspan(1000 * mean.onset, 1000 * mean.offset, color=WAVE_COLOUR, alpha=0.12, linewidth=0)
        axes.plot(1000 * bounds, np.interp(bounds, mean.times, wave), "|", color=WAVE_COLOUR, markersize=9)
        duration = f"  {1000 * np.ptp(bounds):.0f} ms" if np.isfinite(bounds).all() else ""
        axes.set_title(printable(name, 10) + duration, loc="left", size=TEXT_SIZE, pad=3, parse_math=False)
        axes.tick_params(labelsize=TEXT_SIZE - 1, length=2.5, width=0.6)
        axes.spines[:].set(linewidth=0.6, color="#777777")
    for axes in panels[count:]:
        axes.set_visible(False)
    panels[0].set(xlim=(1000 * first, 1000 * last), ylim=(-reach, reach))
    heading = f"{printable(title, 40)}, mean of {counted(int(mean.counts.max()), 'P wave')}"
    if mean.onset is not None and mean.offset is not None:
        heading += f", {1000 * (mean.offset - mean.onset):.0f} ms over all leads (shaded)"
    figure.suptitle(heading, x=0.01, ha="left", size=TEXT_SIZE, weight="bold", parse_math=False)
    figure.supxlabel("Time from the middle of the wave (ms)", size=TEXT_SIZE)
    figure.supylabel("mV", size=TEXT_SIZE)
