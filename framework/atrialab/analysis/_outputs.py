"""The files that an analysis leaves: their names, and what each holds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np

import atrialab
from atrialab._pipeline.resolve import Pipeline
from atrialab.analysis._findings import Events
from atrialab.errors import InputError
from atrialab.io._atomic import check_targets
from atrialab.io._write_tables import to_json, write_table
from atrialab.io._write_wfdb import SignalSpool, record_writer, write_annotations
from atrialab.report._figure import save_figure
from atrialab.report._figure_scene import WAVE_ARRAYS, Scene
from atrialab.results import Detection

FORMAT = "atrialab-analysis"
VERSION = 1

_STAMP = f"{FORMAT} version {VERSION}"
_WAVE_COLUMNS = ("time", "onset", "offset", "confidence", "pr", "blocked")


class Outputs:
    """The files of one record. Each is written into a `stage`, from which the caller moves them all."""

    def __init__(self, folder: Path, stem: str, pipeline: Pipeline, figures: Sequence[str]) -> None:
        self._pipeline = pipeline
        self._figures = [folder / f"{stem}_figure.{ending}" for ending in figures]
        self.paths: dict[str, Path] = {}
        if pipeline.detector:
            self.paths["waves"] = folder / f"{stem}_waves.csv"
            self.paths["annotations"] = folder / f"{stem}.waves"
        if pipeline.separator:
            self.paths["atrial"] = folder / f"{stem}_atrial.hea"
        for number, path in enumerate(self._figures):
            self.paths[f"figure_{path.suffix[1:]}" if number else "figure"] = path
        self.paths["analysis"] = folder / f"{stem}_analysis.json"

    def check(self, inputs: Iterable[Path]) -> None:
        """Refuse, before the work is done, to replace an input or a recording that another program made."""
        header = self.paths.get("atrial")
        check_targets([*self.paths.values(), *([header.with_suffix(".dat")] if header else [])], inputs)
        if header and header.exists() and FORMAT.encode() not in header.read_bytes():
            raise InputError(f"the output {header} would replace another recording; choose another --out")

    def atrial_writer(
        self, stage: Path, fs: float, leads: Sequence[str], start: float
    ) -> AbstractContextManager[SignalSpool]:
        origin = f"Atrial activity by {self._pipeline.separator}, from {start:.12g} s of the input"
        return record_writer(stage / self.paths["atrial"].name, fs, leads, start, [_STAMP, origin])

    def write_waves(self, stage: Path, waves: Events, fs: float) -> None:
        columns = [waves[name].round(6) for name in (*WAVE_ARRAYS, "pr")]
        blocked = (None if np.isnan(flag) else int(flag) for flag in waves["blocked"])
        write_table(stage / self.paths["waves"].name, _WAVE_COLUMNS, zip(*columns, blocked, strict=True))
        write_annotations(stage / self.paths["annotations"].name, _detection(waves), fs, _STAMP)

    def write_figures(self, stage: Path, scene: Scene, title: str) -> None:
        for path in self._figures:
            save_figure(stage / path.name, scene, title)

    def write_account(self, stage: Path, account: Mapping[str, Any]) -> dict[str, Any]:
        """Store `account` with its format and the list of files, and return all that."""
        stamp = {"format": FORMAT, "version": VERSION, "atrialab": atrialab.__version__}
        whole = {**stamp, **account, "files": self.paths}
        (stage / self.paths["analysis"].name).write_text(to_json(whole), encoding="utf-8")
        return whole


def describe_waves(waves: Events | None) -> dict[str, Any]:
    """The waves' part of an account. All is None where the pipeline has no detector."""
    if waves is None:
        return dict.fromkeys((*WAVE_ARRAYS, "blocked"))
    found = _detection(waves)
    arrays = {name: getattr(found, name) for name in WAVE_ARRAYS}
    return arrays | {"blocked": found.times[waves["blocked"] == 1]}


def is_output(file: Path) -> bool:
    """Whether an analysis wrote this file, which a reader would take for a recording."""
    for ending in ("_waves.csv", "_atrial.hea", "_atrial.dat"):
        if file.name.endswith(ending):
            return file.with_name(f"{file.name.removesuffix(ending)}_analysis.json").exists()
    return False


def _detection(waves: Events) -> Detection:
    times, *others = (waves[name].round(6) for name in WAVE_ARRAYS)
    return Detection(times, *(None if np.isnan(values).any() else values for values in others))
