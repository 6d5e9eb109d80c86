"""The figure of one result: leads, marks, source and detections on one time axis."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from atrialab.analysis._tracing import Tracing, chosen_window
from atrialab.errors import InputError
from atrialab.io._write_text import printable
from atrialab.report._strip import Strip
from atrialab.results import Detection, Separation, _Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In inches. The width is that of a journal's page.
WIDTH = 7.2
_LEAD_HEIGHT = 0.42
_LEAST_LEADS_HEIGHT = 1.7
_SOURCE_HEIGHT = 1.1
_MARGINS_HEIGHT = 0.8


def plot_result(result: _Result, start: float | None = None, end: float | None = None) -> Figure:
    """Draw the leads, the marks, the source and the detected waves on one time axis.

    Args:
        result: What `atrialab.separate` or `atrialab.detect` returned.
        start: The first second to show. By default, ten seconds around the first mark or wave are shown.
        end: The last second to show.

    Returns:
        A figure, which `matplotlib.pyplot.show()` opens and a notebook displays as a cell's value.
    """
    if not isinstance(result, Separation | Detection) or result.record is None:
        raise InputError(
            "only a result of atrialab.separate or atrialab.detect can be drawn; an Analysis has its own plot"
        )
    separation, detection = (result.separation, result) if isinstance(result, Detection) else (result, None)
    tracing = Tracing(result.record, result.marks, result.gaps, separation, detection)
    return shown(
        draw_tracing, tracing, result.method, chosen_window(tracing.span, result.marks, detection, start, end)
    )


def shown(draw: Callable[..., None], *what: Any) -> Figure:
    """A figure of pyplot's, filled by `draw(figure, *what)`."""
    from matplotlib import pyplot

    figure = pyplot.figure()
    draw(figure, *what)
    if "inline" in pyplot.get_backend():
        # A notebook would show it twice: as an open figure, and as the cell's value.
        pyplot.close(figure)
    return figure


def save_figure(paths: Iterable[Path], draw: Callable[..., None], *what: Any) -> None:
    """Write the figure in the format of each path's ending, with no need of a display."""
    from matplotlib import style
    from matplotlib.figure import Figure

    # Journals refuse the Type 3 fonts that Matplotlib embeds by default.
    with style.context(["default", {"pdf.fonttype": 42}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure()
        draw(figure, *what)
        for path in paths:
            figure.savefig(path, dpi=300)


def draw_tracing(
    figure: Figure, tracing: Tracing, title: str, window: tuple[float, float] | None = None
) -> None:
    heights = [max(_LEAD_HEIGHT * (len(tracing.record.leads) + 1), _LEAST_LEADS_HEIGHT)]
    if tracing.separation is not None:
        heights.append(_SOURCE_HEIGHT)
    figure.set_size_inches(WIDTH, sum(heights) + _MARGINS_HEIGHT)
    figure.set_layout_engine("constrained", hspace=0.01)
    leads, *source = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    strip = Strip(leads, source[0] if source else None)
    strip.draw(tracing, *(window or tracing.span))
    entries = strip.legend_entries()
    # The legend takes the right end of the title's line.
    room = 95 - sum(len(label) + 4 for label in entries)
    leads.set_title(printable(title, room), loc="left", fontsize=8, fontweight="bold", parse_math=False)
    if entries:
        leads.legend(
            entries.values(),
            entries.keys(),
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=len(entries),
            fontsize=8,
            frameon=False,
            borderaxespad=0.2,
            handlelength=1,
            handletextpad=0.4,
            columnspacing=1.2,
        )
