from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from atrialab.cli import _analysis_options as options
from atrialab.cli._options import PluginFiles
from atrialab.errors import AtrialabError, InputError

if TYPE_CHECKING:
    from atrialab.analysis._analyze import Destination
    from atrialab.analysis._progress import Progress


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings, or folders of them.")],
    method: options.Method = None,
    param: options.Parameters = None,
    mark: options.MarkTexts = None,
    start: options.Start = None,
    end: options.End = None,
    leads: options.Leads = None,
    fs: options.Rate = None,
    units: options.Units = None,
    band: options.Band = None,
    mains: options.Mains = None,
    no_preprocess: options.NoPreprocess = False,
    seed: options.Seed = 0,
    out: options.Out = Path("out"),
    figure: options.Figures = "png",
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as one JSON object.")] = False,
    plugin: PluginFiles = None,
) -> None:
    """Find the atrial signal and waves of recordings, and write them with a summary and a figure."""
    from atrialab.analysis._analyze import Destination, analyze
    from atrialab.analysis._batch import is_folder
    from atrialab.analysis._blocks import Recipe
    from atrialab.analysis._progress import Progress
    from atrialab.analysis._text import describe
    from atrialab.io._write_tables import to_json

    with options.warnings_on_success():
        pipeline = options.chosen_pipeline(method, param, bool(mark))
        preprocess = options.chosen_preprocessing(band, mains, no_preprocess)
        open_part = options.part_opener(fs, units, leads, start, end)
        destination = Destination(out, options.chosen_figures(figure))

        def analyze_file(file: Path, to: Destination, progress: Progress) -> dict[str, Any]:
            part = open_part(file)
            recipe = Recipe(pipeline, options.chosen_marks(mark, part.recording.name), preprocess, seed)
            return analyze(part, recipe, to, progress)

        if len(files) == 1 and not is_folder(files[0]):
            with Progress() as progress:
                account = analyze_file(files[0], destination, progress)
            print(to_json(account).rstrip() if as_json else describe(account))
            return
        if mark and mark != ["auto"]:
            raise InputError("a mark belongs to one recording; give --mark auto, or one file at a time")
    _analyze_all(files, analyze_file, destination, as_json)


def _analyze_all(
    named: list[Path], analyze_file: Callable[..., dict[str, Any]], to: Destination, as_json: bool
) -> None:
    from atrialab.analysis import _batch as batch
    from atrialab.analysis._progress import Progress
    from atrialab.analysis._text import describe_table
    from atrialab.io._write_tables import to_json

    stems = batch.list_recordings(named)
    table, folder = to.folder / "summary.csv", to.folder.resolve()
    in_the_way = tuple(file for file in stems if file.resolve().parent == folder)
    batch.check_table(table, in_the_way)
    rows = []
    with Progress() as progress:
        for file in progress.track(list(stems), "All", "recordings"):
            try:
                with options.warnings_on_success(about=file):
                    account = analyze_file(file, replace(to, stem=stems[file], keep=in_the_way), progress)
                rows.append(batch.table_row(file, account) | ({"times": account["times"]} if as_json else {}))
            except Exception as error:
                # One bad file, or a plugin's crash on it, must not cost the others.
                fault = str(error) if isinstance(error, AtrialabError | OSError) else repr(error)
                rows.append(batch.table_row(file, None, fault))
                print(f"error: {options.naming(file, fault)}", file=sys.stderr)
    batch.write_summary(table, rows)
    whole = {"format": batch.FORMAT, "version": batch.VERSION, "table": table, "records": rows}
    print(to_json(whole).rstrip() if as_json else f"{describe_table(rows)}\n\nSummary table  {table}")
    if any(row["error"] for row in rows):
        raise typer.Exit(2)
