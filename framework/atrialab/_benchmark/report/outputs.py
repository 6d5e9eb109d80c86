"""The files that a run leaves."""

from pathlib import Path

from atrialab._benchmark.execution.runner import Run
from atrialab._benchmark.report.boards import boards_of
from atrialab._benchmark.report.manifest import manifest
from atrialab._benchmark.report.page import render_page
from atrialab._benchmark.report.text_tables import as_latex, as_markdown
from atrialab.errors import InputError
from atrialab.io._atomic import check_targets, staged_folder
from atrialab.io._write_tables import to_json, write_table

TABLES = ("summary", "records", "rhythms", "comparisons")
_TEXTS = ("report.html", "summary.md", "summary.tex", "manifest.json")


def check_folder(out: Path) -> None:
    """Refuse before the work is done, not after."""
    if out.exists() and not out.is_dir():
        raise InputError(f"cannot write into {out}: it is not a folder; choose another --out")
    check_targets(out / name for name in (*_TEXTS, *(f"{table}.csv" for table in TABLES)))


def write_outputs(run: Run, out: Path) -> None:
    boards, account = list(boards_of(run.summary)), manifest(run)
    texts = (render_page(run, boards, account), as_markdown(boards), as_latex(boards), to_json(account))
    with staged_folder(out) as stage:
        for name, text in zip(_TEXTS, texts, strict=True):
            (stage / name).write_text(text, encoding="utf-8", errors="replace")
        for name in TABLES:
            table = getattr(run, name)
            parts = (table[start : start + 1000] for start in range(0, len(table), 1000))
            rows = (row for part in parts for row in part.to_numpy(dtype=object, na_value=None).tolist())
            write_table(stage / f"{name}.csv", list(table.columns), rows)
