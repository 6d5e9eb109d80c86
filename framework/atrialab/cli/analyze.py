from pathlib import Path
from typing import Annotated

import typer

from atrialab.cli import _analysis_options as options
from atrialab.cli._options import PluginFiles


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")],
    method: options.Method = None,
    param: options.Parameters = None,
    mark: options.MarkTexts = None,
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
    """Find the atrial signal and waves of a recording, and write them with a figure."""
    from atrialab.analysis._analyze import Settings, analyze
    from atrialab.analysis._text import describe
    from atrialab.io import open_recording
    from atrialab.io._write_tables import to_json

    with options.warnings_on_success():
        marks = options.chosen_marks(mark)
        settings = Settings(
            options.chosen_pipeline(method, param, marks),
            out,
            marks,
            options.chosen_preprocessing(band, mains, no_preprocess),
            seed,
            options.chosen_figures(figure),
        )
        recording = open_recording(file, fs, units)
        account = analyze(recording.read(0, recording.n_samples), settings, recording.files)
    print(to_json(account).rstrip() if as_json else describe(account))
