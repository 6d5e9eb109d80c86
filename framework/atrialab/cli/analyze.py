from pathlib import Path
from typing import Annotated

import typer

from atrialab.cli import _analysis_options as options
from atrialab.cli._options import PluginFiles
from atrialab.errors import InputError

Exclude = Annotated[
    list[str] | None,
    typer.Option(metavar="START:END", help="Leave out these seconds, or H:MM:SS-H:MM:SS. May be repeated."),
]
Limit = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE", help="Change what counts as an episode, as in pause=3. May be repeated."
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", min=1, metavar="N", help="The most processes at once. [default: every core]"
    ),
]
OnlySummary = Annotated[
    bool, typer.Option("--only-summary", help="Write just summary.csv, with a row for each recording.")
]


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings, or folders of them.")],
    method: options.Method = None,
    param: options.Parameters = None,
    mark: options.MarkTexts = None,
    start: options.Start = None,
    end: options.End = None,
    exclude: Exclude = None,
    leads: options.Leads = None,
    fs: options.Rate = None,
    units: options.Units = None,
    band: options.Band = None,
    mains: options.Mains = None,
    no_preprocess: options.NoPreprocess = False,
    limit: Limit = None,
    seed: options.Seed = 0,
    out: options.Out = Path("out"),
    figure: options.Figures = "png",
    only_summary: OnlySummary = False,
    jobs: Jobs = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as one JSON object.")] = False,
    plugin: PluginFiles = None,
) -> None:
    """Measure the atrial activity of recordings, and write their waves, episodes and atrial signal."""
    from dataclasses import replace

    from atrialab.analysis._analyze import Destination, analyze_into
    from atrialab.analysis._cohort.folder import is_folder
    from atrialab.analysis._cohort.run import Cohort, analyze_cohort
    from atrialab.analysis._cohort.table import describe_cohort, json_object
    from atrialab.analysis._measures.limits import Limits
    from atrialab.analysis._outputs import figure_formats
    from atrialab.analysis._progress import Progress
    from atrialab.analysis._recipe import Recipe
    from atrialab.analysis._text import describe
    from atrialab.io._write_tables import to_json

    with options.warnings_on_success():
        pipeline = options.chosen_pipeline(method, param, bool(mark))
        preprocess = options.chosen_preprocessing(band, mains, no_preprocess)
        limits = Limits.chosen(options.named_values(limit, "--limit", "pause=3"))
        recipe = Recipe(pipeline, (), preprocess, seed, limits, only_summary)
        reading = options.chosen_reading(fs, units, leads, start, end, exclude)
        to = Destination(out, figure_formats(figure))
        is_one = len(files) == 1 and not is_folder(files[0])
        if is_one and not only_summary:
            part = reading.open(files[0])
            recipe = replace(recipe, marks=options.chosen_marks(mark, part.recording.name))
            with Progress() as progress:
                account = analyze_into(to, part, recipe, jobs, progress)
            print(to_json(account).rstrip() if as_json else describe(account))
            return
        if mark and mark != ["auto"] and not is_one:
            raise InputError("a mark belongs to one recording; give --mark auto, or one file at a time")
        recipe = replace(recipe, marks=options.chosen_marks(mark, files[0].stem))
    table, rows = analyze_cohort(files, Cohort(reading, recipe, to, with_times=as_json), jobs)
    print(to_json(json_object(table, rows)).rstrip() if as_json else describe_cohort(table, rows))
    if any(row["error"] for row in rows):
        raise typer.Exit(2)
