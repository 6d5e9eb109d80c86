"""What stands behind the viewer: the recording, the methods and the file of marks."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from atrialab._pipeline.marks import MarksSpec
from atrialab._pipeline.prepare import PreprocessSpec
from atrialab._pipeline.resolve import Pipeline, PipelineSpec, parse_pipeline
from atrialab._viewer.viewer import Stop, Viewer, can_interact
from atrialab.analysis._analysis import Analysis
from atrialab.analysis._analyze import analyze_part
from atrialab.analysis._blocks import Answer, read_block, run_block
from atrialab.analysis._part import Part
from atrialab.analysis._recipe import MARKED, UNMARKED, Recipe, beside, chosen_pipeline, name_of
from atrialab.analysis._saved_marks import load_marks, save_marks
from atrialab.analysis._text import episode_in_words
from atrialab.analysis._tracing import Tracing
from atrialab.errors import AtrialabError, AtrialabWarning
from atrialab.io import open_recording
from atrialab.io._write_text import counted
from atrialab.io._write_wfdb import record_name
from atrialab.record import Marks
from atrialab.registry import default_registry

# A longer part is analysed around the view only, so that an update stays immediate.
_LONGEST_WHOLE = 240.0
_AROUND_THE_VIEW = 30.0
# A separator is offered with this detector, and a marked detector beside this separator.
_FOLLOWER = "threshold"
_MARKED_SOURCE = "combiner"


def view(
    record: Any,
    method: PipelineSpec | None = None,
    *,
    marks: MarksSpec = None,
    preprocess: PreprocessSpec = True,
    fs: float | None = None,
    seed: int = 0,
) -> Viewer:
    """Show a record, and update the source and the detections as waves are marked with the mouse.

    In a script it returns when the window is closed. In a notebook, run `%matplotlib widget` first.

    Args:
        record: A raw Record, a file's path, or an array or pandas object in millivolts.
        method: The pipeline to begin with. By default "auto", and "matched" once there is a mark.
        marks: (start, end) pairs in seconds to begin with, or "auto".
        preprocess: False for none; a `Preprocessing` or a mapping of its settings to change it.
        fs: The sampling rate, if `record` is an array.
        seed: For methods that draw random numbers.

    Returns:
        The viewer. Its `marks` and `method` are ready for `detect`; `figure` is Matplotlib's.
    """
    from matplotlib import pyplot

    part = Part.between(open_recording(record, fs))
    pipeline = None if method is None else chosen_pipeline(method, {}, marked=False)
    viewer = Session(part, marks_file(Path("out"), part), pipeline, preprocess, seed).open(marks)
    if can_interact():
        pyplot.show()
    else:
        advice = "in a notebook, install ipympl and run `%matplotlib widget`; with no display, give marks="
        warnings.warn(f"this Matplotlib backend takes no mouse; {advice}", AtrialabWarning, stacklevel=2)
    return viewer


def marks_file(folder: Path, part: Part) -> Path:
    return folder / f"{record_name(part.recording.name or 'record')}_marks.json"


class Session:
    """The viewer's `Model` of a part of a recording. Without a `pipeline`, the marks choose the method."""

    def __init__(
        self, part: Part, file: Path, pipeline: Pipeline | None, preprocess: PreprocessSpec, seed: int
    ) -> None:
        self._part, self._file = part, file
        self.elsewhere: Marks = ()
        self._analysed: tuple[tuple[str, Marks], dict[str, list[Stop]]] | None = None
        self._recipe = Recipe(Pipeline(()), (), preprocess, seed)
        self._pipelines = {name: parse_pipeline(name) for name in _offered()}
        self._first = None if pipeline is None else name_of(pipeline)
        if pipeline is not None:
            self._pipelines[name_of(pipeline)] = pipeline
        self.title, self.span, self.methods = (
            part.recording.name or "record",
            part.span,
            list(self._pipelines),
        )

    def resume(self) -> Marks:
        """The saved marks inside the part. Those `elsewhere` are kept, so that saving again loses none."""
        saved = load_marks(self._file, self.title) if self._file.is_file() else ()
        self.elsewhere = tuple(mark for mark in saved if not self._part.holds(*mark))
        return tuple(mark for mark in saved if self._part.holds(*mark))

    def open(self, marks: MarksSpec) -> Viewer:
        start = self.span[0]
        checked = self._part.checked(marks)
        # Whatever is wrong with the file or the settings shows here, as an error and before any window.
        stretch = self._stretch(start, start)
        if isinstance(checked, str):
            block = self._run(stretch, self._pipelines[MARKED], checked)
            if block.refusal:
                raise block.refusal
            checked = tuple(
                (low + block.tracing.origin, high + block.tracing.origin) for low, high in block.tracing.marks
            )
        else:
            self._run(stretch, Pipeline(()), ())
        return Viewer(self, self._first or (MARKED if checked else UNMARKED), checked)

    def with_mark(self, method: str, marks: Marks) -> tuple[str, Marks]:
        checked = self._part.checked(marks)
        assert not isinstance(checked, str)
        return method if self._pipelines[method].takes("marks") else MARKED, checked

    def solve(self, method: str, marks: Marks, start: float, end: float) -> tuple[Tracing, str]:
        pipeline, stretch = self._pipelines[method], self._stretch(start, end)
        with warnings.catch_warnings(action="ignore"):
            try:
                if pipeline.needs("marks") and not marks:
                    raise AtrialabError("Drag over one atrial wave to mark it")
                tracing = self._tracing(pipeline, marks, stretch)
                return tracing, _verdict(tracing, stretch != self._part)
            except Exception as error:
                return self._run(stretch, Pipeline(()), ()).tracing, _fault(method, error)

    def stops(self, method: str, marks: Marks) -> dict[str, list[Stop]]:
        if self._analysed is None or self._analysed[0] != (method, marks):
            recipe = replace(self._recipe, pipeline=self._pipelines[method], marks=marks, only_summary=True)
            try:
                with warnings.catch_warnings(action="ignore"):
                    self._analysed = (method, marks), _stops(analyze_part(self._part, recipe))
            except Exception as error:
                raise AtrialabError(_fault(method, error)) from error
        return self._analysed[1]

    def save(self, marks: Marks) -> Path:
        save_marks(self._file, self.title, tuple(sorted(marks + self.elsewhere)), self._part.recording.files)
        return self._file

    def _tracing(self, pipeline: Pipeline, marks: Marks, stretch: Part) -> Tracing:
        choices = [pipeline]
        if pipeline.takes("marks") and marks and not pipeline.separator:
            # The source is what tells a user whether the mark is a good one.
            choices = [beside(_MARKED_SOURCE, pipeline), beside(UNMARKED, pipeline), pipeline]
        for choice in choices:
            block = self._run(stretch, choice, marks)
            if block.refusal is None:
                return block.tracing
        raise AtrialabError(str(block.refusal))

    def _run(self, stretch: Part, pipeline: Pipeline, marks: Marks | str) -> Answer:
        recipe = replace(self._recipe, pipeline=pipeline, marks=marks)
        return run_block(read_block(self._part, stretch, recipe), recipe)

    def _stretch(self, start: float, end: float) -> Part:
        whole = self._part.duration <= _LONGEST_WHOLE
        return self._part if whole else self._part.around(start, end, _AROUND_THE_VIEW)


def _offered() -> list[str]:
    registry = default_registry()
    alone = [method.name for method in registry.all("detector") if not method.inputs.get("separation")]
    paired = [f"{method.name}+{_FOLLOWER}" for method in registry.all("separator")]
    return list(dict.fromkeys([UNMARKED, MARKED, *paired, *alone]))


def _fault(method: str, error: Exception) -> str:
    """A plugin's crash must not take the window, and the marks, with it."""
    return str(error) if isinstance(error, AtrialabError) else f"{method} crashed: {error!r}"


def _stops(found: Analysis) -> dict[str, list[Stop]]:
    waves = found._findings.waves
    return {
        "episode": [Stop(episode.start, episode_in_words(episode)) for episode in found._episodes],
        "blocked wave": [Stop(time, f"at {time:.2f} s") for time in waves["time"][waves["blocked"] == 1]],
    }


def _verdict(tracing: Tracing, partial: bool) -> str:
    if tracing.detection is None:
        return "No detector"
    end = tracing.origin + tracing.record.duration
    where = f" from {tracing.origin:.0f} to {end:.0f} s" if partial else ""
    reason = tracing.detection.reason
    return counted(len(tracing.detection.times), "wave") + where + (f": {reason}" if reason else "")
