"""All that it takes to repeat a run."""

import os
import platform
from contextlib import suppress
from dataclasses import asdict, fields
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from atrialab._benchmark.execution.tally import Tally
from atrialab._benchmark.store.files import digest_if_there
from atrialab._benchmark.store.fingerprint import digest
from atrialab._benchmark.study.plan import Plan
from atrialab._benchmark.study.settings import MANIFEST_FORMAT, MANIFEST_VERSION, Settings, with_paths
from atrialab._pipeline.resolve import Stage
from atrialab._plugins.declare import declaration_of
from atrialab.datasets import noise_files
from atrialab.dsp import Preprocessing
from atrialab.evaluation._statistics import PERMUTATIONS, RESAMPLES
from atrialab.registry import THIS_PROGRAM, default_registry

# They change where and how fast the work is done, and no score.
_EXECUTION = ("out", "store", "jobs", "scheduler", "in_process")


def manifest_of(settings: Settings, plan: Plan, tally: Tally, records: pd.DataFrame) -> dict[str, Any]:
    """Its paths start from the folder of the results, so that they hold when a project moves."""
    home = Path(settings.out or "").expanduser().resolve()
    given = {setting.name: getattr(settings, setting.name) for setting in fields(settings)}
    given["preprocess"] = asdict(plan.preprocess) if isinstance(plan.preprocess, Preprocessing) else False
    given["plugins"] = list(map(str, default_registry().files))
    values = with_paths(given, partial(_relative, home))
    noises = [file for kind in settings.noise for file in noise_files(kind, settings.nstdb)]
    return {
        "format": MANIFEST_FORMAT,
        "version": MANIFEST_VERSION,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "atrialab": version("atrialab"),
        "platform": platform.platform(),
        "settings": {name: _named(value) for name, value in values.items() if name not in _EXECUTION},
        "execution": {name: values[name] for name in _EXECUTION},
        "statistics": {"seed": settings.seed, "resamples": RESAMPLES, "permutations": PERMUTATIONS},
        "pipelines": {
            it.name: [_stage(stage, home) for stage in it.pipeline.stages] for it in plan.contenders
        },
        "fits": _fits(plan),
        "workers": tally.provenance,
        "noise": {file.name: digest_if_there(file) for file in noises},
        "data": {
            name: _dataset(rows, tally.files[name]) for name, rows in records.groupby("dataset", sort=False)
        },
    }


def _relative(home: Path, path: str) -> str:
    place = Path(os.path.expandvars(path)).expanduser().resolve()
    # On Windows, no relative path leads to another drive.
    with suppress(ValueError):
        place = Path(os.path.relpath(place, home))
    return place.as_posix()


def _fits(plan: Plan) -> list[dict[str, Any]]:
    return [
        {"method": str(plan.learners[learner]), "leads": leads, "fold": fold, "status": model.result.status}
        | {"seconds": model.result.seconds, "stored": model.stored, "model": model.digest}
        | {"records": model.records, "patients": model.patients}
        for (learner, leads, fold), model in plan.models.items()
    ]


def _named(value: Any) -> Any:
    """A function stands as its method's name, and records that were handed over in memory as their type."""
    if isinstance(value, dict):
        return {name: _named(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_named(item) for item in value]
    if method := declaration_of(value):
        return method.name
    return type(value).__name__ if type(value).__module__.startswith("atrialab") else value


def _stage(stage: Stage, home: Path) -> dict[str, Any]:
    method = stage.method
    origin = default_registry().origins.get(method, THIS_PROGRAM)
    return {
        "kind": method.kind,
        "name": method.name,
        "origin": _relative(home, origin) if Path(origin).is_absolute() else origin,
        "needs_mark": bool(method.inputs.get("marks")),
        "parameters": {
            name: stage.parameters.get(name, it.default) for name, it in method.parameters.items()
        },
    }


def _dataset(rows: pd.DataFrame, digests: dict[str, str | None]) -> dict[str, Any]:
    signals, files = rows.groupby("record")["checksum"].max(), dict(sorted(digests.items()))
    return {
        "records": len(signals),
        "patients": rows["patient"].nunique(),
        "checksum": digest(sorted(signals.items()), files),
        "files": files,
    }
