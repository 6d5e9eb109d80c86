"""Takes several recordings through the same analysis."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import atrialab
from atrialab.analysis._analyze import Destination, analyze_into, analyze_part
from atrialab.analysis._cohort import table
from atrialab.analysis._cohort.folder import list_recordings, reason_of
from atrialab.analysis._cohort.journal import Journal, states
from atrialab.analysis._cohort.table import Row, table_row
from atrialab.analysis._part import Reading
from atrialab.analysis._progress import Progress
from atrialab.analysis._recipe import Recipe
from atrialab.analysis._workers import DIED, count_workers, spread
from atrialab.errors import AtrialabError, InputError
from atrialab.io._faults import NotARecording
from atrialab.io._write_text import counted, printable
from atrialab.registry import default_registry

# Unless workers are asked for, fewer recordings go one after another, and a long one gets every core.
_FEWEST_FOR_WORKERS = 8
_SKIPS_NAMED = 5


@dataclass(frozen=True)
class Cohort:
    """What is done with each recording. `with_times` adds its waves' times to its row."""

    reading: Reading
    recipe: Recipe
    to: Destination
    with_times: bool = False


class _Task(NamedTuple):
    file: Path
    stem: str
    was_named: bool


@dataclass
class _Done:
    """A recording's row and the state of its files, or else why the file was skipped."""

    file: Path
    row: Row | None = None
    files: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    skipped: str = ""


def analyze_cohort(named: Sequence[Path], cohort: Cohort, jobs: int | None) -> tuple[Path, list[Row]]:
    """Write the table, and return its path and rows. Progress, notes and faults go to standard error."""
    stems, skipped = list_recordings(named)
    path, folder = cohort.to.folder / table.NAME, cohort.to.folder.resolve()
    beside = {parent for parent in {file.parent for file in stems} if parent.resolve() == folder}
    in_the_way = tuple(file for file in stems if file.parent in beside or file.is_symlink())
    table.check_table(path, in_the_way)
    journal = Journal(path.parent, _settings(cohort))
    earlier = journal.rows()
    rows = {file: earlier[str(file)] for file in stems if str(file) in earlier}
    if rows:
        _say("note", f"resuming an interrupted run; {len(rows):,} of {len(stems):,} recordings are done")
    cohort, given = replace(cohort, to=replace(cohort.to, keep=in_the_way)), set(named)
    tasks = [_Task(file, stem, file in given) for file, stem in stems.items() if file not in rows]
    workers = count_workers(jobs, len(tasks)) if jobs or len(tasks) >= _FEWEST_FOR_WORKERS else 1
    with Progress() as progress:
        work = partial(_analyze_file, cohort, *((jobs, progress) if workers == 1 else (1, None)))
        with closing(spread(work, tasks, workers, _died)) as results:
            for done in progress.track(results, len(tasks), "All", "recordings"):
                if done.row is None:
                    skipped[done.file] = done.skipped
                    continue
                rows[done.file] = done.row
                for text in done.warnings:
                    _say("warning", _naming(done.file, text))
                if done.row["error"]:
                    _say("error", _naming(done.file, done.row["error"]))
                else:
                    journal.add(done.row, done.files)
    _note_skipped(skipped)
    if not rows:
        raise InputError(f"there is no recording in {', '.join(map(str, named))}; name another folder")
    ordered = [rows[file] for file in stems if file in rows]
    table.write_summary(path, ordered)
    journal.finish()
    return path, ordered


def _analyze_file(cohort: Cohort, jobs: int | None, progress: Progress | None, task: _Task) -> _Done:
    try:
        with warnings.catch_warnings(record=True) as caught:
            part, cells = cohort.reading.open(task.file), {}
            files = states(part.recording.files)
            if cohort.recipe.only_summary:
                found = analyze_part(part, cohort.recipe, jobs, progress)
                about, summary = found._about, found.summary
                times = found._findings.waves["time"].round(6) if found._findings.detected else None
            else:
                about = analyze_into(replace(cohort.to, stem=task.stem), part, cohort.recipe, jobs, progress)
                summary, times = about["summary"], about["times"]
                cells["outputs"] = about["files"]["analysis"].name
                files |= states(about["files"].values())
    except Exception as error:
        if isinstance(error, NotARecording) and not task.was_named:
            return _Done(task.file, skipped=reason_of(task.file, error))
        # One bad file, or a plugin's crash on it, must not cost the others.
        fault = str(error) if isinstance(error, AtrialabError | OSError) else repr(error)
        return _Done(task.file, table_row(task.file, error=fault))
    if cohort.with_times:
        cells["times"] = None if times is None else times.tolist()
    row = table_row(task.file, about, **summary, **cells)
    return _Done(task.file, row, files, list(dict.fromkeys(str(warning.message) for warning in caught)))


def _died(task: _Task) -> _Done:
    return _Done(task.file, table_row(task.file, error=DIED.partition(";")[0]))


def _settings(cohort: Cohort) -> str:
    """All that a row depends on besides its recording, the files of the methods' code included."""
    recipe = cohort.recipe
    modules = (sys.modules.get(stage.method.function.__module__) for stage in recipe.pipeline.stages)
    code = [Path(file) for module in modules if (file := getattr(module, "__file__", None))]
    code += default_registry().files
    stages = [(stage.method.kind, str(stage)) for stage in recipe.pipeline.stages]
    options = (cohort.reading, vars(recipe) | {"pipeline": stages}, cohort.to.figures, cohort.with_times)
    return repr((atrialab.__version__, Path.cwd(), options, states(code)))


def _note_skipped(skipped: dict[Path, str]) -> None:
    # The rare kinds first, which a folder's many true signals would hide.
    files = sorted(skipped, key=lambda file: (file.name.endswith("_atrial.hea"), file))
    for file in files[:_SKIPS_NAMED]:
        _say("note", f"skipped {file}: {skipped[file]}")
    if len(files) > _SKIPS_NAMED:
        _say("note", f"skipped {counted(len(files) - _SKIPS_NAMED, 'more file')} of these kinds")


def _naming(file: Path, message: str) -> str:
    return message if str(file) in message else f"{file}: {message}"


def _say(kind: str, message: str) -> None:
    print(f"{kind}: {printable(' '.join(message.splitlines()))}", file=sys.stderr)
