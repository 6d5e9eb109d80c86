"""A window in which a person marks atrial waves and sees what a method makes of them."""

from __future__ import annotations

import ctypes
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from atrialab._viewer.window import Controls, Window
from atrialab.analysis._tracing import SECONDS_SHOWN, Tracing
from atrialab.errors import AtrialabError
from atrialab.record import Marks
from atrialab.report._strip import Strip, lead_spacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTHS = (0.2, 120.0)
_GAINS = (1 / 16, 32.0)
_STILL_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")


class Stop(NamedTuple):
    """A moment that a key steps to."""

    time: float
    description: str


class Model(Protocol):
    """What the viewer shows. Times count from the start of the file."""

    title: str
    span: tuple[float, float]
    methods: list[str]

    def with_mark(self, method: str, marks: Marks) -> tuple[str, Marks]:
        """A method that takes marks, and the marks sorted and merged. A bad one raises an AtrialabError."""

    def solve(self, method: str, marks: Marks, start: float, end: float) -> tuple[Tracing, str]:
        """A tracing that covers the span, and a line on how the method fared."""

    def stops(self, method: str, marks: Marks) -> dict[str, list[Stop]]:
        """Each "episode" and each "blocked wave" of the whole span, in order. May raise an AtrialabError."""

    def save(self, marks: Marks) -> Path:
        """Store the marks, and say where."""


def can_interact() -> bool:
    """Whether Matplotlib's backend has a window or a notebook widget to show a figure in."""
    from matplotlib import pyplot

    _hold_the_display()
    try:
        backend = pyplot.get_backend()
        # A backend that the user named is not loaded until now.
        pyplot.switch_backend(backend)
    except ImportError:
        return False
    return backend.lower() not in _STILL_BACKENDS and "inline" not in backend


@cache
def _hold_the_display() -> None:
    """A bare X server restarts whenever its last client leaves, and so fails Matplotlib's repeated probes."""
    with suppress(OSError):
        ctypes.CDLL("libX11.so.6").XOpenDisplay(None)


class Viewer:
    """What `atrialab.view` returns.

    Attributes:
        marks: The (start, end) pairs that are marked now, in seconds.
        method: The pipeline that is chosen now.
        figure: The Matplotlib figure. Its first two axes hold the leads and the source.
    """

    def __init__(self, model: Model, method: str, marks: Marks) -> None:
        self._model, self.method, self.marks = model, method, marks
        self._history: list[Marks] = []
        self._saved: tuple[Path, Marks] | None = None
        self._gain = 1.0
        self._all_leads = (0.0, 0.0)
        first, last = model.span
        focus = marks[0][0] if marks and marks[0][1] > first + SECONDS_SHOWN else first
        self._start, self._end = self._bounded(focus - SECONDS_SHOWN / 2, focus + SECONDS_SHOWN / 2)
        self._stop: tuple[tuple[float, float], str, Stop] | None = None
        controls = Controls(
            add_mark=self._add_mark,
            remove_mark=self._remove_mark,
            clear=lambda: self._set_marks(()),
            undo=self._undo,
            save=self._save,
            choose=self._choose,
            show=self._show,
            magnify=self._magnify,
            step=self._step,
        )
        self._window = Window(controls, model.title, model.methods, (first, last))
        self.figure: Figure = self._window.figure
        self._strip = Strip(self._window.leads, self._window.source)
        self._solve()

    def __repr__(self) -> str:
        marks = ", ".join(f"({start:.3f}, {end:.3f})" for start, end in self.marks)
        return f"<Viewer of {self._model.title}: {self.method}, marks [{marks}]>"

    def _add_mark(self, start: float, end: float) -> None:
        first, last = self._model.span
        mark = (max(round(float(start), 3), first), min(round(float(end), 3), last))
        try:
            self.method, marks = self._model.with_mark(self.method, (*self.marks, mark))
        except AtrialabError as error:
            self._window.say(str(error))
        else:
            self._set_marks(marks)

    def _remove_mark(self, time: float, slack: float) -> None:
        hit = [mark for mark in self.marks if mark[0] - slack <= time <= mark[1] + slack]
        if hit:
            nearest = min(hit, key=lambda mark: abs(sum(mark) / 2 - time))
            self._set_marks(tuple(mark for mark in self.marks if mark != nearest))

    def _set_marks(self, marks: Marks) -> None:
        if marks != self.marks:
            self._history.append(self.marks)
        self.marks = marks
        self._solve()

    def _undo(self) -> None:
        if self._history:
            self.marks = self._history.pop()
            self._solve()

    def _choose(self, method: str) -> None:
        self.method = method
        self._solve()

    def _save(self) -> None:
        try:
            if not self.marks:
                raise AtrialabError("There is no mark to save; drag over one atrial wave")
            self._saved = self._model.save(self.marks), self.marks
            self._window.say(f"Saved the marks in {self._saved[0]}")
        except (AtrialabError, OSError) as error:
            self._window.say(str(error))

    def _magnify(self, factor: float) -> None:
        self._gain = min(max(self._gain * factor, _GAINS[0]), _GAINS[1])
        self._draw()

    def _step(self, kind: str, forward: bool) -> None:
        self._window.say(f"Finding each {kind}…", at_once=True)
        try:
            stops = self._model.stops(self.method, self.marks)[kind]
        except AtrialabError as error:
            self._window.say(str(error))
            return
        view, half = (self._start, self._end), (self._end - self._start) / 2
        # Near the ends the view cannot centre on a stop, so the last one is remembered until the view moves.
        if self._stop and self._stop[0] == view:
            here = self._stop[2] if self._stop[1] == kind else Stop(self._stop[2].time, "")
        else:
            here = Stop(self._start - 1e-6 if forward else self._end, "")
        ahead = [stop for stop in sorted(stops) if (stop > here if forward else stop < here)]
        if not ahead:
            self._window.say(f"No {('later ' if forward else 'earlier ') * bool(stops)}{kind}")
            return
        stop = ahead[0 if forward else -1]
        self._show(stop.time - half, stop.time + half)
        self._stop = (self._start, self._end), kind, stop
        self._window.say(f"{kind.capitalize()} {stops.index(stop) + 1} of {len(stops)}: {stop.description}")

    def _show(self, start: float, end: float) -> None:
        self._start, self._end = self._bounded(start, end)
        origin, record = self._tracing.origin, self._tracing.record
        slack = 1 / record.fs
        if origin - slack <= self._start and self._end <= origin + record.duration + slack:
            self._draw()
        else:
            self._solve()

    def _bounded(self, start: float, end: float) -> tuple[float, float]:
        first, last = self._model.span
        width = min(max(end - start, _WIDTHS[0]), _WIDTHS[1], last - first)
        left = min(max((start + end - width) / 2, first), last - width)
        return left, left + width

    def _solve(self) -> None:
        tracing, verdict = self._model.solve(self.method, self.marks, self._start, self._end)
        marks = tuple((start - tracing.origin, end - tracing.origin) for start, end in self.marks)
        self._tracing = replace(tracing, marks=marks)
        # Taken once for the tracing, so that the leads keep their size while the view moves.
        self._spacing = lead_spacing(tracing.record.signal)
        self._window.show_method(self.method, tracing.separation.method if tracing.separation else None)
        self._window.say(verdict)
        self._draw()

    def _draw(self) -> None:
        leads, earlier = self._window.leads, self._all_leads
        chosen = leads.get_ylim()
        self._strip.draw(self._tracing, self._start, self._end, self._spacing / self._gain)
        self._all_leads = leads.get_ylim()
        if self._all_leads == earlier:
            # The toolbar may have zoomed in on a few leads.
            leads.set_ylim(chosen)
        self._window.show_position(self._start, self._end)
