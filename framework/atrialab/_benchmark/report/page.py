"""Puts report.html together. It has no script, and loads nothing."""

from __future__ import annotations

import math
from typing import Any

import jinja2

from atrialab._benchmark.execution.runner import Run
from atrialab._benchmark.report import charts, geometry, matrices
from atrialab._benchmark.report.boards import Board, fraction, percent
from atrialab._benchmark.report.problems import problems_of

_COLOURS = 10
# Beyond this many excerpts, each method shows only its single worst record of each data set.
_MOST_STRIPS = 90


def render_page(run: Run, boards: list[Board], manifest: dict[str, Any]) -> str:
    plain = {str(each) for each in run.plan.conditions if each.is_plain}
    first, main = str(run.plan.conditions[0]), [board for board in boards if board.condition in plain]
    methods = [contender.name for contender in run.plan.contenders]
    summary, rhythms, comparisons = run.summary, run.rhythms, run.comparisons
    paired: dict[str, list[geometry.Chart]] = {}
    for board in main:
        if board.condition == first:
            paired.setdefault(board.dataset, []).extend(charts.paired(board, run.records))
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["finite"] = math.isfinite
    templates.filters.update(percent=percent, fraction=fraction)
    templates.globals.update(box=geometry, colour={name: n % _COLOURS for n, name in enumerate(methods)})
    return templates.get_template("page.html.jinja").render(
        run=run,
        manifest=manifest,
        methods=methods,
        marked={contender.name for contender in run.plan.contenders if contender.pipeline.takes("marks")},
        boards=main,
        other_boards=[board for board in boards if board.condition not in plain],
        legend={c.heading: c.meaning for board in main for c in board.columns(2)},
        by_rhythm=[m for b in main for m in (*matrices.by_rhythm(b, rhythms), *matrices.by_lead(b))],
        validators=list(matrices.validators(rhythms[rhythms["condition"] == first])),
        tests=list(matrices.paired_tests(comparisons[comparisons["condition"] == first])),
        paired=paired,
        time=[chart for board in main for chart in charts.against_time(board)],
        noise=[chart for board in main for chart in charts.against_noise(board, summary)],
        marks=[chart for board in main for chart in charts.against_marks(board, summary)],
        worst={method: examples for method in methods if (examples := _worst(run, method))},
        problems=problems_of(run.records),
    )


def _worst(run: Run, method: str) -> list[tuple[dict[str, Any], geometry.Strip]]:
    each = max(_MOST_STRIPS // max(len(run.worst), 1), 1)
    keys = sorted(key for key in run.worst if key[0] == method)
    return [
        (example.row, geometry.Strip(example.excerpt)) for key in keys for example in run.worst[key][:each]
    ]
