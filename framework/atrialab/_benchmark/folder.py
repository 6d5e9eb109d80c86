"""The folder that a run leaves: writes it, and reads it again."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from atrialab._benchmark.excerpt import Excerpt
from atrialab._benchmark.findings import CONFUSION_COLUMNS, TABLES, Example, Findings
from atrialab._benchmark.report.page import PAGES, pages_of
from atrialab._benchmark.scoring.measures import NUMBER, TEXT
from atrialab._benchmark.scoring.records import LABELS, further_columns, tidy_records
from atrialab._benchmark.study.settings import read_manifest
from atrialab.errors import InputError
from atrialab.io._atomic import check_targets, staged_folder
from atrialab.io._write_tables import to_json, write_table

MANIFEST, _EXAMPLES = "manifest.json", "worst-records.json"
_EXAMPLES_FORMAT, _EXAMPLES_VERSION = "atrialab-worst-records", 1
_TEXT_COLUMNS = (
    *("dataset", "method", "other", "record", "patient", "rhythm", "status", "condition", "leads", "noise"),
    *("mark", "score", "checksum", "reason", "warnings", "traceback", "unit", "true", "found", *LABELS),
)
_ROWS_AT_ONCE = 1000


def check_folder(out: Path) -> None:
    """Refuse before the work is done, not after."""
    if out.exists() and not out.is_dir():
        raise InputError(f"cannot write into {out}: it is not a folder; choose another --out")
    check_targets(out / name for name in (*PAGES, MANIFEST, _EXAMPLES, *(f"{table}.csv" for table in TABLES)))


def write_folder(findings: Findings, out: Path) -> None:
    examples = [[*example[:-1], asdict(example.excerpt)] for example in findings.examples or ()]
    kept = {"format": _EXAMPLES_FORMAT, "version": _EXAMPLES_VERSION, "examples": examples}
    texts = {MANIFEST: to_json(findings.manifest), _EXAMPLES: json.dumps(kept, separators=(",", ":"))}
    with staged_folder(out) as stage:
        for name, text in (pages_of(findings) | texts).items():
            (stage / name).write_text(text, encoding="utf-8", errors="replace")
        for name in TABLES:
            table = getattr(findings, name)
            parts = (table[start : start + _ROWS_AT_ONCE] for start in range(0, len(table), _ROWS_AT_ONCE))
            rows = (row for part in parts for row in part.to_numpy(dtype=object, na_value=None).tolist())
            write_table(stage / f"{name}.csv", list(table.columns), rows)


def read_folder(folder: Path) -> tuple[Findings, dict[str, pd.DataFrame]]:
    """The findings, and the tables of scores as they were written."""
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} has no {MANIFEST}; give the folder that `atrialab bench --out` wrote")
    manifest = read_manifest(folder / MANIFEST)
    is_first_release = "figures" not in manifest
    texts = [name for name, figure in manifest.get("figures", {}).items() if figure["kind"] == TEXT]
    tables = {
        name: _read_table(folder / f"{name}.csv", texts)
        for name in TABLES
        if name != "confusion" or not is_first_release
    }
    if lacking := [key for key in ("settings", "pipelines", "data") if key not in manifest]:
        raise InputError(f"{folder / MANIFEST} has no {lacking[0]}; run the benchmark again")
    if is_first_release:
        names = [name for name in further_columns(tables["records"]) if "." in name]
        manifest["figures"] = {name: {"kind": NUMBER, "better": None} for name in names}
        tables["confusion"] = pd.DataFrame(columns=CONFUSION_COLUMNS)
    records = tidy_records(tables.pop("records"), manifest["figures"])
    examples = None if is_first_release else _read_examples(folder / _EXAMPLES)
    return Findings(manifest, records, tables.pop("confusion"), examples), tables


def _read_table(file: Path, figures: list[str]) -> pd.DataFrame:
    try:
        # A record may be called 007, and a method NA.
        types: Any = dict.fromkeys([*_TEXT_COLUMNS, *figures], str)
        table = pd.read_csv(
            file, dtype=types, keep_default_na=False, na_values="", encoding="utf-8-sig", low_memory=False
        )
        if not {"dataset", "condition", "method"} <= set(table.columns):
            raise ValueError("it lacks the columns that a run writes")
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else " ".join(str(error).split())
        raise InputError(f"cannot read {file}: {reason}; restore it, or run the benchmark again") from None
    for name in types.keys() & set(table.columns):
        table[name] = table[name].fillna("").map(_unescaped)
    whole = [name for name in table if name in ("tp", "fp", "fn") or name.endswith(("_records", "_rank"))]
    return table.astype({name: "Int64" for name in whole if "." not in name}).copy()


def _unescaped(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(tuple("=+-@\t\r")) else cell


def _read_examples(file: Path) -> list[Example]:
    """They only illustrate, so a folder that was passed on without them still opens."""
    try:
        kept = json.loads(file.read_bytes())
        if kept["version"] > _EXAMPLES_VERSION:
            raise InputError(f"{file} was written by a newer Atrialab; upgrade to open it")
        return [Example._make([*names, Excerpt(**excerpt)]) for *names, excerpt in kept["examples"]]
    except FileNotFoundError:
        return []
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{file} is damaged; delete it, or run the benchmark again") from None
