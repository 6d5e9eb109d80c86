import shlex
from pathlib import Path
from typing import Annotated

import typer

from atrialab.cli import _analysis_options as options
from atrialab.cli._options import PluginFiles
from atrialab.errors import InputError


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")],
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
    plugin: PluginFiles = None,
) -> None:
    """Show a recording in a window, to mark atrial waves with the mouse and save the marks for analyze."""
    from matplotlib import pyplot

    from atrialab._viewer.session import Session, marks_file
    from atrialab._viewer.viewer import can_interact

    with options.warnings_on_success():
        part = options.chosen_reading(fs, units, leads, start, end).open(file)
        if not can_interact():
            raise InputError(
                "there is no display to open a window on, or no toolkit such as Tk or Qt; "
                f"give the wave's seconds instead: atrialab analyze {shlex.quote(str(file))} --mark START:END"
            )
        saved = marks_file(out, part)
        pipeline = options.chosen_pipeline(method, param, bool(mark)) if method or param else None
        session = Session(
            part, saved, pipeline, options.chosen_preprocessing(band, mains, no_preprocess), seed
        )
        viewer = session.open(options.chosen_marks(mark, part.recording.name) if mark else session.resume())
    pyplot.show(block=True)
    if viewer.marks:
        is_saved = viewer._saved == (saved, viewer.marks) and not session.elsewhere
        texts = [str(saved)] if is_saved else [f"{first}:{last}" for first, last in viewer.marks]
        given = {"--start": start, "--end": end, "--leads": leads and ",".join(leads), "--fs": fs}
        given |= {"--units": units, "--band": band, "--mains": mains, "--seed": seed, "-m": viewer.method}
        pairs = [*given.items(), *(("--plugin", each) for each in plugin or ())]
        pairs += [("--mark", text) for text in texts]
        words = [str(word) for pair in pairs if pair[1] for word in pair]
        words += ["--no-preprocess"] if no_preprocess else []
        print(shlex.join(["atrialab", "analyze", str(file), *words]))
