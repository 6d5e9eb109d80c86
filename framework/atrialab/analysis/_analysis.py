"""What `analyze` returns. It alone in this package draws, and imports `report` only then."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import atrialab
from atrialab.analysis import _outputs as outputs
from atrialab.analysis import _tables as tables
from atrialab.analysis._measures.episodes import Episode, find_episodes
from atrialab.analysis._measures.findings import Findings
from atrialab.analysis._measures.limits import Limits
from atrialab.analysis._measures.mean_wave import MeanWave
from atrialab.analysis._measures.summary import summarise
from atrialab.analysis._signals import InMemory, OnDisk
from atrialab.analysis._spans import placed
from atrialab.analysis._text import aligned, findings_in_words
from atrialab.analysis._tracing import Tracing, chosen_window, excerpt_of
from atrialab.errors import NotApplicable
from atrialab.io._atomic import staged_folder
from atrialab.io._write_tables import to_json
from atrialab.io._write_wfdb import record_name
from atrialab.results import Detection, Separation

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Analysis:
    """A recording's measurements, waves, beats and episodes. `analyze` makes it, and `print` summarises it.

    Values are in seconds, hertz, millivolts and degrees, and rates in bpm. Every time counts from the start
    of the file. In the tables, what is unknown or was not judged is missing.

    Attributes:
        summary: The recording's figures by name, as in the JSON file; None where one does not apply.
            A validator's are named as in "spectral.Fp".
        reasons: For each figure that is None, why.
        mean_wave: The mean P wave of each lead with its bounds, or None if there is no P wave to average.
        validation: All that each validator reported, under its name.
    """

    def __init__(
        self, about: Mapping[str, Any], findings: Findings, signals: InMemory | OnDisk, inputs: Iterable[Path]
    ) -> None:
        self._about, self._findings, self._signals = about, findings, signals
        self._inputs = tuple(file.absolute() for file in inputs)
        summary, reasons = summarise(findings)
        self.summary: Mapping[str, Any] = summary
        self.reasons: Mapping[str, str] = reasons
        self.mean_wave: MeanWave | None = findings.mean_wave
        self.validation: Mapping[str, Mapping[str, Any]] = findings.validation

    @cached_property
    def waves(self) -> DataFrame:
        """A row for each atrial wave.

        Its columns are `time`, `onset`, `offset`, `confidence`, `pr`, and the flags `blocked`, `premature`,
        `conducted`, `in_qrs` and `in_t_wave`.
        """
        return tables.frame(tables.wave_columns(self._findings))

    @cached_property
    def beats(self) -> DataFrame:
        """A row for each QRS complex.

        Its columns are `time`, `onset`, `offset`, `wave` (the row of `waves` that set it off), `wave_time`,
        `pr` and `conduction`.
        """
        return tables.frame(tables.beat_columns(self._findings))

    @cached_property
    def episodes(self) -> DataFrame:
        """A row for each episode: `start`, `end`, `kind`, `duration`, `atrial_rate`, `ventricular_rate`.

        The kinds are "fibrillation", "flutter", "atrial-tachycardia", "block", "dissociation", "pause" and
        "unreadable". Episodes of different kinds may overlap.
        """
        return tables.frame(tables.episode_columns(self._episodes))

    @cached_property
    def by_lead(self) -> DataFrame:
        """For each lead: `p_amplitude`, `p_area`, `p_onset`, `p_offset`, `p_duration`, `f_wave_amplitude`."""
        return tables.frame(tables.lead_columns(self._findings)).set_index("lead")

    @cached_property
    def detection(self) -> Detection | None:
        """The waves and rhythms, or None with no detector.

        It has its `record` and `details` if the analysis began at 0 s and took one block.
        """
        found, signals = self._findings, self._signals
        if isinstance(signals, InMemory) and not signals.whole.origin:
            return signals.whole.detection
        if not found.detected:
            return None
        marks, gaps = found.spans["marks"], found.spans_of("gaps", "excluded")
        return replace(outputs.detection_of(found), method=self._about["method"], marks=marks, gaps=gaps)

    @cached_property
    def separation(self) -> Separation | None:
        """The atrial signal from the first analysed sample on, or None with no separator.

        That of a long recording is loaded from a temporary file when it is first asked for, and is zero in
        gaps. `save` and `plot` do not need it in memory.
        """
        return self._signals.separation()

    def plot(self, start: float | None = None, end: float | None = None) -> Figure:
        """Draw the leads, the atrial source and the waves; by default, ten seconds around the first wave."""
        from atrialab.report import draw_tracing, shown

        return shown(draw_tracing, self._tracing(start, end), self._title)

    def plot_mean_wave(self) -> Figure:
        """Draw the mean P wave of each lead, with its bounds."""
        from atrialab.report import draw_mean_wave, shown

        if self.mean_wave is None:
            raise NotApplicable(f"there is no mean P wave to draw: {self.reasons['p_duration']}")
        return shown(draw_mean_wave, self.mean_wave, self._title)

    def save(
        self,
        folder: str | os.PathLike[str],
        figure: str | Iterable[str] | None = "png",
        name: str | None = None,
    ) -> dict[str, Path]:
        """Write the files of `atrialab analyze`, all or none, and return their paths by kind.

        Args:
            folder: Where to write. It is made if need be.
            figure: Any of "png", "pdf" and "svg". With "none" or None, there is no figure and no page.
            name: What the files' names begin with; by default the recording's name.
        """
        stem = record_name(name or self._about["record"] or "record")
        return dict(self._save(Path(folder).expanduser(), stem, outputs.figure_formats(figure))["files"])

    def __repr__(self) -> str:
        return aligned(findings_in_words(self._account))

    @cached_property
    def _episodes(self) -> list[Episode]:
        return find_episodes(self._findings, Limits(**self._about["limits"]))

    @cached_property
    def _account(self) -> dict[str, Any]:
        """The JSON object, but for its files."""
        stamp = {"format": outputs.FORMAT, "version": outputs.VERSION, "atrialab": atrialab.__version__}
        figures = {"summary": self.summary, "reasons": self.reasons}
        return stamp | dict(self._about) | figures | outputs.describe_findings(self._findings, self._episodes)

    @property
    def _title(self) -> str:
        return ": ".join(filter(None, (self._about["record"], self._about["method"])))

    def _tracing(self, start: float | None = None, end: float | None = None) -> Tracing:
        marks = self._findings.spans["marks"]
        tracing = self._signals.tracing(
            *chosen_window(self._findings.span, marks, self.detection, start, end)
        )
        origin, duration = tracing.origin, tracing.record.duration
        waves = self.detection and excerpt_of(self.detection, origin, duration)
        return replace(tracing, marks=placed(marks, -origin, 0, duration), detection=waves)

    def _save(
        self, folder: Path, stem: str, figures: tuple[str, ...], keep: Iterable[Path] = ()
    ) -> dict[str, Any]:
        """Returns the JSON object. No output replaces an input or one of `keep`."""
        about, found, inputs = self._about, self._findings, (*self._inputs, *keep)
        paths = outputs.output_paths(
            folder,
            stem,
            figures,
            waves=found.detected,
            atrial=bool(about["separator"]),
            mean_wave=bool(self.mean_wave),
        )
        outputs.check_outputs(paths, inputs)
        account = self._account | {"files": paths}
        with staged_folder(folder, inputs) as stage:
            staged = {key: stage / path.name for key, path in paths.items()}
            outputs.write_events(staged, found, self._episodes, about["fs"])
            if "atrial" in staged and (spool := self._signals.spool()):
                outputs.write_atrial(staged["atrial"], spool, about)
            if figures:
                self._draw(staged)
            staged["analysis"].write_text(to_json(account), encoding="utf-8")
        return account

    def _draw(self, paths: Mapping[str, Path]) -> None:
        from atrialab.report import draw_mean_wave, draw_tracing, render_page, save_figure

        strips, means = ([paths[key] for key in paths if key.startswith(k)] for k in ("figure", "mean_wave"))
        save_figure(strips, draw_tracing, self._tracing(), self._title)
        if means:
            save_figure(means, draw_mean_wave, self.mean_wave, self._title)
        page = render_page(self._account, self._findings, self._episodes, self._tracing)
        paths["page"].write_text(page, encoding="utf-8", errors="replace")
