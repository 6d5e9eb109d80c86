"""Puts report.html together, and the tables for a paper. The page has no script, and loads nothing."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import jinja2

from atrialab._benchmark.findings import Findings
from atrialab._benchmark.report import geometry, matrices
from atrialab._benchmark.report.boards import SEEN, Board, boards_of, rows_of
from atrialab._benchmark.report.charts import charts_of
from atrialab._benchmark.report.columns import PAGE, fraction
from atrialab._benchmark.report.pairs import leader_against_others
from atrialab._benchmark.report.problems import problems_of
from atrialab._benchmark.report.text_tables import as_latex, as_markdown

PAGES = ("report.html", "summary.md", "summary.tex")
FIRST_PAGE = "report-original.html"
_COLOURS = 10
# Beyond this many excerpts, each method shows only its single worst record of each data set.
_MOST_STRIPS = 90


def pages_of(findings: Findings, chosen: Sequence[geometry.Chart] = ()) -> dict[str, str]:
    """The text of each of `PAGES`. `chosen` are the pairs of methods that the user asked for."""
    boards = list(boards_of(findings))
    return dict(
        zip(PAGES, (_render(findings, boards, chosen), as_markdown(boards), as_latex(boards)), strict=True)
    )


def _render(findings: Findings, boards: list[Board], chosen: Sequence[geometry.Chart]) -> str:
    plain = findings.plain_conditions
    main = [board for board in boards if board.condition in plain]
    paired: dict[str, list[geometry.Chart]] = defaultdict(list)
    for board in main:
        if board.condition == plain[0]:
            paired[board.dataset].extend(leader_against_others(findings, board))
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["finite"] = math.isfinite
    templates.filters["fraction"] = fraction
    colours = {name: place % _COLOURS for place, name in enumerate(findings.methods)}
    templates.globals.update(box=geometry, colour=colours, PAGE=PAGE, SEEN=SEEN)
    rhythms = rows_of(findings.rhythms)
    return templates.get_template("page.html.jinja").render(
        run=findings,
        first_page=FIRST_PAGE,
        needing_marks=_needing_marks(findings),
        boards=main,
        other_boards=[board for board in boards if board.condition not in plain],
        legend={column.heading: column.meaning for board in main for column in board.columns(PAGE)},
        by_rhythm=[
            m for b in main if b.score for m in (*matrices.by_rhythm(b, rhythms), *matrices.by_lead(b))
        ],
        confusions=list(matrices.confusions(findings)),
        validators=[table for board in main for table in matrices.validator_by_rhythm(board, rhythms)],
        tests=list(matrices.paired_tests(findings)),
        paired=paired,
        chosen=chosen,
        charts=charts_of(main),
        worst=_worst(findings),
        problems=problems_of(findings.records),
    )


def _needing_marks(findings: Findings) -> set[str]:
    pipelines, records = findings.manifest["pipelines"], findings.records
    if findings.examples is not None:
        return {name for name, stages in pipelines.items() if any(stage["needs_mark"] for stage in stages)}
    # The first release did not note it.
    return set(records.loc[records["reason"].str.contains("needs a mark"), "method"])


def _worst(findings: Findings) -> dict[str, list[tuple[Any, geometry.Strip]]]:
    examples, records = findings.examples or [], findings.records
    each = max(_MOST_STRIPS // max(len({example[:3] for example in examples}), 1), 1)
    wanted = records["condition"].eq(findings.plain_conditions[0]) & records["record"].isin(
        [it.record for it in examples]
    )
    rows = {(row["method"], row["dataset"], row["record"]): row for row in rows_of(records[wanted])}
    shown: Counter[tuple[str, ...]] = Counter()
    worst: dict[str, list[tuple[Any, geometry.Strip]]] = {method: [] for method in findings.methods}
    for method, dataset, kind, record, excerpt in examples:
        shown[method, dataset, kind] += 1
        if shown[method, dataset, kind] <= each and (row := rows.get((method, dataset, record))):
            worst[method].append((row, geometry.Strip(excerpt)))
    return {method: strips for method, strips in worst.items() if strips}
