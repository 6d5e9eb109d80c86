"""`atrialab bench`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    datasets: Annotated[list[str], typer.Argument(metavar="NAME=PATH...", help="The data sets.")],
    methods: Annotated[list[str], typer.Option("--method", "-m", help="A pipeline. May be repeated.")],
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("atrialab-bench"),
    tolerance: Annotated[float, typer.Option(help="Seconds by which a detection may miss its wave.")] = 0.075,
) -> None:
    """Score methods on annotated data sets."""
    import pandas as pd

    from atrialab._pipeline import parse_pipeline, require_complete
    from atrialab.datasets import entries
    from atrialab.evaluation import Counts
    from atrialab.evaluation._bench import score_records, summarise
    from atrialab.io._atomic import staged_folder

    pipelines = [parse_pipeline(method, "detector") for method in dict.fromkeys(methods)]
    for pipeline in pipelines:
        require_complete(pipeline)
    rows = []
    for name, _, path in (dataset.partition("=") for dataset in datasets):
        rows += score_records(name, entries(name, path or None), pipelines, tolerance)
    tables = {
        "records": rows,
        "summary": summarise(rows, ["dataset", "method"]),
        "rhythms": summarise(rows, ["dataset", "method", "rhythm"]),
    }
    with staged_folder(out) as stage:
        for name, table in tables.items():
            pd.DataFrame(table).to_csv(stage / f"{name}.csv", index=False)
    for row in tables["summary"]:
        print(
            f"{row['dataset']}  {row['method']}  {Counts(row['tp'], row['fp'], row['fn'])}; "
            f"{row['records']} records, {row['not_applicable']} not applicable, {row['failed']} failed"
        )
    if any(row["failed"] for row in tables["summary"]):
        raise typer.Exit(1)
