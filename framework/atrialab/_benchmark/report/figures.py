"""The charts for print: a journal's column wide, and told apart by shape and line, never by colour."""

from __future__ import annotations

import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from atrialab._benchmark.findings import Findings
from atrialab._benchmark.report.boards import SEEN, Board, boards_of, label
from atrialab._benchmark.report.charts import charts_of
from atrialab._benchmark.report.columns import FROM_STORE, TERMINAL, Column
from atrialab._benchmark.report.geometry import Chart
from atrialab._benchmark.report.matrices import Matrix, confusions
from atrialab._benchmark.report.pairs import leader_against_others
from atrialab.io._write_text import printable

# 89 mm, in inches as all sizes here.
_WIDTH, _LINE = 3.5, 0.13
_STYLE: Any = {
    "font.size": 7,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.88",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 0.9,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
    # Journals refuse Type 3 fonts, and a method's name is never a formula.
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "text.usetex": False,
    "savefig.bbox": None,
    "svg.hashsalt": "atrialab",
}
_MARKERS, _FILLS, _DASHES = "osD^vPX", ("black", "white", "0.6"), ("-", "--", ":", "-.")
_FOOTNOTES = {SEEN: "trained on some of these patients", FROM_STORE: "stored times"}
# Each is one half of an F1 that is drawn.
_NOT_DRAWN = ("se", "ppv", "fibrillation_se", "fibrillation_ppv")


def save_figures(findings: Findings, chosen: Sequence[Chart], folder: Path) -> list[str]:
    """Write every chart as PDF and SVG. Returns the names of the files."""
    names: list[str] = []
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        for title, figure in _figures(findings, chosen):
            stem = base = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")[:120]
            while f"{stem}.pdf" in names:
                stem = f"{base}-{len(names)}"
            for ending, undated in (("pdf", {"CreationDate": None}), ("svg", {"Date": None})):
                figure.savefig(folder / f"{stem}.{ending}", metadata=undated)
                names.append(f"{stem}.{ending}")
                figure.set_layout_engine("none")
    return names


def _figures(findings: Findings, chosen: Sequence[Chart]) -> Iterator[tuple[str, Figure]]:
    boards = [board for board in boards_of(findings) if board.condition in findings.plain_conditions]
    for board in boards:
        if columns := [it for it in board.columns(TERMINAL) if it.score and it.score not in _NOT_DRAWN]:
            yield f"scores {board.title}", _draw_scores(board, columns)
    for kind, charts in charts_of(boards).items():
        yield from ((f"{kind} {chart.title}", draw(chart, findings.methods)) for chart in charts)
    first = [board for board in boards if board.condition == findings.plain_conditions[0]]
    pairs = [*(chart for board in first for chart in leader_against_others(findings, board)), *chosen]
    named = {
        f"pair {it.title.removesuffix(' of each record')} {it.y_axis.title} vs {it.x_axis.title}": it
        for it in pairs
    }
    yield from ((name, draw(chart)) for name, chart in named.items())
    yield from ((f"confusion {table.title}", _draw_confusion(table)) for table in confusions(findings))


def draw(chart: Chart, methods: Sequence[str] = ()) -> Figure:
    """A method keeps its marker in every chart, by its place among `methods`."""
    labels = [] if chart.diagonal else [_wrapped(series.label, 55) for series in chart.series]
    across = 2 if max(map(len, labels), default=0) <= 24 else 1
    legend_lines = math.ceil(sum(text.count("\n") + 1 for text in labels) / across)
    with matplotlib.rc_context(_STYLE):
        names = [*labels, chart.x_axis.title, chart.y_axis.title]
        figure = _sheet(
            (3.4 if chart.diagonal else 2.4) + 1.15 * _LINE * legend_lines, chart.title, names, chart.caption
        )
        axes = figure.subplots()
        for series, text in zip(chart.series, labels or [""], strict=True):
            x, y, _, low, high = map(np.array, zip(*series.points, strict=True))
            if chart.diagonal:
                axes.axline((0, 0), slope=1, color="0.5", linestyle="--", linewidth=0.6)
                axes.plot(x, y, "o", color="black", alpha=0.45, markersize=3.5, markeredgewidth=0)
                continue
            place = methods.index(series.method)
            axes.vlines(x, low, high, color="0.55", linewidth=0.7)
            marker, fill = _MARKERS[place % len(_MARKERS)], _FILLS[place % len(_FILLS)]
            line = _DASHES[place % len(_DASHES)] if series.joined else "none"
            axes.plot(
                x, y, color="black", marker=marker, markerfacecolor=fill, linestyle=line, label=f" {text}"
            )
        for side, axis, tick_names in (("x", chart.x_axis, chart.x_names), ("y", chart.y_axis, {})):
            margin = 0 if axis.logarithmic else 0.04 * (axis.high - axis.low)
            settings = {
                "scale": "log" if axis.logarithmic else "linear",
                "label": _wrapped(axis.title, 45),
                "ticks": axis.ticks,
                "ticklabels": [tick_names.get(it, f"{it:g}") for it in axis.ticks],
                "lim": (axis.low - margin, axis.high + margin),
            }
            for name, value in settings.items():
                axes.set(**{side + name: value})
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_axisbelow(True)
        axes.grid()
        if labels:
            axes.legend(
                loc="upper center",
                bbox_to_anchor=(0.45, -0.24),
                ncols=across,
                borderaxespad=0,
                columnspacing=1,
            )
    return figure


def _draw_scores(board: Board, columns: list[Column]) -> Figure:
    """A panel for each score, with each method's value and 95 % interval."""
    names = [_wrapped(label(row), 26) for row in board.rows]
    step = 0.05 + _LINE * max(name.count("\n") + 1 for name in names)
    title, caption = f"{board.title}, {board.size}", ["Bars: 95 % intervals over patients.", *board.remarks]
    figure = _sheet(len(columns) * (0.45 + step * len(names)) + 0.15, title, names, *caption)
    for axes, column in zip(figure.subplots(len(columns), squeeze=False)[:, 0], columns, strict=True):
        ends = ("_low", "", "_high")
        low, value, high = ([column.scale * row[column.score + end] for row in board.rows] for end in ends)
        axes.hlines(range(len(names)), low, high, color="black")
        axes.plot(value, range(len(names)), "o", color="black")
        for place, row in enumerate(board.rows):
            axes.text(1.03, place, column.text(row) or "–", va="center", transform=axes.get_yaxis_transform())
        axes.set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
        axes.set_xlabel(printable(column.axis_title))
        axes.locator_params(axis="x", nbins=5)
        if column.scale == 100:
            left, right = axes.get_xlim()
            axes.set_xlim(max(left, -0.03 * right), min(right, 103))
        axes.tick_params(axis="y", length=0)
        axes.set_axisbelow(True)
        axes.grid(axis="x")
    return figure


def _draw_confusion(table: Matrix) -> Figure:
    figure = _sheet(0.75 + 0.42 * len(table.rows), table.title, [table.title])
    axes = figure.subplots()
    axes.pcolormesh(
        [[cell.heat for cell in cells] for _, cells in table.rows], cmap="Greys", vmin=0, vmax=2.2
    )
    for row, (_, cells) in enumerate(table.rows):
        for place, cell in enumerate(cells):
            axes.text(place + 0.5, row + 0.5, f"{cell.text}\n{cell.small}", ha="center", va="center")
    axes.set_xticks(np.arange(len(table.headings)) + 0.5, [name for name, _ in table.headings])
    axes.set_yticks(np.arange(len(table.rows)) + 0.5, [name for name, _ in table.rows])
    axes.set(xlabel="Reported rhythm", ylabel="True rhythm", ylim=(len(table.rows), 0))
    axes.tick_params(length=0)
    return figure


def _sheet(height: float, title: str, names: Sequence[str], *captions: str) -> Figure:
    """An empty figure, with a footnote for each sign that one of the `names` carries."""
    notes = [
        f"{sign} {words}"
        for sign, words in _FOOTNOTES.items()
        if any(f" {sign}" in it.replace("\n", " ") for it in names)
    ]
    top, bottom = _wrapped(title, 54), "\n".join(_wrapped(text, 64) for text in (*captions, *notes) if text)
    figure = Figure((_WIDTH, height + _LINE * len(f"{top}\n{bottom}".splitlines())), layout="constrained")
    figure.suptitle(top, fontsize=8)
    if bottom:
        figure.supxlabel(bottom, fontsize=7, x=0.01, ha="left")
    return figure


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=4, placeholder=" …")
