from pathlib import Path

from atrialab.cli import _analysis_options as options
from atrialab.cli._options import PluginFiles


def command(
    method: options.Method = None,
    seed: options.Seed = 0,
    out: options.Out = Path("out"),
    figure: options.Figures = "png",
    plugin: PluginFiles = None,
) -> None:
    """Analyse a simulated 12-lead ECG with complete heart block, and score the result."""
    from atrialab.analysis._analyze import Destination, analyze_into
    from atrialab.analysis._outputs import figure_formats
    from atrialab.analysis._part import Reading
    from atrialab.analysis._recipe import Recipe
    from atrialab.analysis._text import describe
    from atrialab.datasets import simulate
    from atrialab.evaluation import count_waves
    from atrialab.record import Record

    case = simulate("complete-block", seed=seed)
    pipeline = options.chosen_pipeline(method, None, marked=False)
    marks = case.marks[:1] if pipeline.needs("marks") else ()
    record = Record(case.record.signal, case.record.fs, case.record.leads, "complete-block")
    to = Destination(out, figure_formats(figure))
    account = analyze_into(to, Reading().open(record), Recipe(pipeline, marks, seed=seed))
    scores = []
    if account["times"] is not None and case.truth.times is not None:
        scores.append(
            ("Score", str(count_waves(case.truth.times, account["times"], scored=case.truth.scored)))
        )
    print(describe(account, *scores))
