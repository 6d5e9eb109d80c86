"""The call that compares methods."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from atrialab._benchmark.execution.runner import Progress, carry_out
from atrialab._benchmark.findings import TABLES, Findings
from atrialab._benchmark.folder import check_folder, write_folder
from atrialab._benchmark.report.problems import problems_of
from atrialab._benchmark.study.settings import Settings, read_settings
from atrialab._plugins.parameters import suggestion
from atrialab.errors import AtrialabWarning, InputError

if TYPE_CHECKING:
    import pandas as pd


def bench(
    datasets: Any = None,
    methods: Any = None,
    *,
    config: str | Path | None = None,
    table: Literal["summary", "records", "rhythms", "comparisons", "confusion"] = "summary",
    progress: bool = True,
    **settings: Any,
) -> pd.DataFrame:
    """Run methods on data sets and score them, as `atrialab bench` does. A failure is a row and a warning.

    Args:
        datasets: "ludb=PATH", "simulated(count=50)" or a list of such; or a mapping from a name to a folder,
            to the data set's parameters, or to a list of your own `datasets.Case` or `datasets.Entry`.
        methods: A list of pipelines. Each is a text such as "sumer+threshold", a declared function, or a list
            of both. In a mapping, the keys name them.
        config: A TOML file of these settings, or the manifest.json of a run. Arguments override it.
        table: Which to return: a row for each data set, condition and method ("summary"), for each record
            ("records") or each rhythm ("rhythms") of these, for each pair of methods ("comparisons"), or for
            each true and reported rhythm ("confusion"). `atrialab.open_results(out)` has them all.
        progress: Show a bar on a terminal or in a notebook.
        **settings: Every option of the command, such as `out`, `store`, `jobs`, `split="test"`, `folds`,
            `train`, `validators`, `grid={"level": [0.4, 0.6]}`, `leads` and `snr`; the benchmarking page
            lists all. Without `out` or `store`, nothing is written.
    """
    if table not in TABLES:
        raise InputError(f"bench has no table {table!r}; {suggestion(table, TABLES)}")
    run = run_and_report(
        read_settings(config, {"datasets": datasets, "methods": methods, **settings}), progress
    )
    for problem in problems_of(run.records):
        if problem.is_failure:
            warnings.warn(str(problem), AtrialabWarning, stacklevel=2)
    return getattr(run, table)


def run_and_report(settings: Settings, progress: bool) -> Findings:
    out = Path(settings.out).expanduser() if settings.out else None
    if out:
        check_folder(out)
    with _progress_bar() if progress else nullcontext(lambda *_: None) as advance:
        run = carry_out(settings, advance)
    if out:
        write_folder(run, out)
    return run


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, TimeRemainingColumn
    from rich.progress import Progress as Bar

    console = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    if not (console.is_terminal or console.is_jupyter):
        # Older versions of rich print an empty line even for a bar that is disabled.
        yield lambda *_: None
        return
    with Bar(
        *columns,
        console=console,
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda what, done, total: (bar.update if done else bar.reset)(
            task, description=what, completed=done, total=total
        )
