"""All that it takes to repeat a run."""

import platform
from dataclasses import asdict, fields
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from atrialab._benchmark.execution.runner import Run
from atrialab._benchmark.store.files import digest_if_there
from atrialab._benchmark.store.fingerprint import digest
from atrialab._benchmark.study.settings import MANIFEST_FORMAT, MANIFEST_VERSION, with_full_paths
from atrialab._pipeline.resolve import Stage
from atrialab._plugins.declare import declaration_of
from atrialab.datasets import noise_files
from atrialab.dsp import Preprocessing
from atrialab.evaluation._statistics import PERMUTATIONS, RESAMPLES
from atrialab.registry import THIS_PROGRAM, default_registry

# They change where and how fast the work is done, and no score.
_EXECUTION = ("out", "store", "jobs", "scheduler", "in_process")


def manifest(run: Run) -> dict[str, Any]:
    given = {setting.name: getattr(run.settings, setting.name) for setting in fields(run.settings)}
    preprocess = run.plan.preprocess
    given["preprocess"] = asdict(preprocess) if isinstance(preprocess, Preprocessing) else preprocess
    given["plugins"] = list(map(str, default_registry().files))
    settings = with_full_paths(given, Path())
    noises = [file for kind in run.settings.noise for file in noise_files(kind, run.settings.nstdb)]
    return {
        "format": MANIFEST_FORMAT,
        "version": MANIFEST_VERSION,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "atrialab": version("atrialab"),
        "platform": platform.platform(),
        "settings": {name: _named(value) for name, value in settings.items() if name not in _EXECUTION},
        "execution": {name: settings[name] for name in _EXECUTION},
        "statistics": {"seed": run.settings.seed, "resamples": RESAMPLES, "permutations": PERMUTATIONS},
        "pipelines": {each.name: list(map(_stage, each.pipeline.stages)) for each in run.plan.contenders},
        "workers": run.provenance,
        "noise": {file.name: digest_if_there(file) for file in noises},
        "data": {name: _dataset(run, name) for name in run.records["dataset"].unique()},
    }


def _named(value: Any) -> Any:
    """A function stands as its method's name, and records that were handed over in memory as their type."""
    if isinstance(value, dict):
        return {name: _named(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_named(item) for item in value]
    if method := declaration_of(value):
        return method.name
    return type(value).__name__ if type(value).__module__.startswith("atrialab") else value


def _stage(stage: Stage) -> dict[str, Any]:
    method = stage.method
    return {
        "kind": method.kind,
        "name": method.name,
        "origin": default_registry().origins.get(method, THIS_PROGRAM),
        "parameters": {
            name: stage.parameters.get(name, it.default) for name, it in method.parameters.items()
        },
    }


def _dataset(run: Run, name: str) -> dict[str, Any]:
    rows = run.records[run.records["dataset"] == name]
    signals = rows.groupby("record")["checksum"].max()
    files = dict(sorted(run.files[name].items()))
    return {
        "records": len(signals),
        "patients": rows["patient"].nunique(),
        "checksum": digest(sorted(signals.items()), files),
        "files": files,
    }
