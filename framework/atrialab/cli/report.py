"""`atrialab report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    results: Annotated[
        Path, typer.Argument(metavar="RESULTS", help="The folder that `atrialab bench` wrote.")
    ],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="Where to write. [default: RESULTS]")
    ] = None,
    pair: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="A B", help="Also plot these two methods against each other."),
    ] = None,
) -> None:
    """Write the report of a finished benchmark, with its charts as PDF and SVG.

    It runs no method and reads no recording.
    """
    from atrialab._benchmark.report.terminal import print_tables
    from atrialab._benchmark.results import open_results

    opened = open_results(results)
    page, *others = opened.save_report(out, [pair] if pair else [])
    print_tables(opened._findings)
    charts = sum(file.suffix == ".pdf" for file in others)
    print(
        f"The report is {page}, with {charts} chart{'s' * (charts != 1)} in {page.parent / 'figures'}",
        file=sys.stderr,
    )
