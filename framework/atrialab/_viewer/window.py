"""The viewer's layout, and what the mouse and the keys do in it."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from atrialab.io._write_text import printable
from atrialab.report._strip import MARK_COLOUR, WAVE_COLOUR

if TYPE_CHECKING:
    from matplotlib.backend_bases import KeyEvent, MouseEvent

_HELP = """\
Drag: mark a wave
Right click: remove a mark
Right drag, ← →: move
Wheel, + −: zoom
↑ ↓: taller, flatter
N: next episode
B: next blocked wave
Shift N, B: back   M: method
S: save   Z: undo   Q: quit"""
_BUTTON = "0.88"
_ZOOM = 1.4
# A press and a release within this many pixels are a click.
_CLICK = 3
# As shares of the figure.
_LEFT, _WIDTH, _PANEL, _PANEL_WIDTH = 0.075, 0.69, 0.825, 0.17


@dataclass(frozen=True)
class Controls:
    """What the mouse and the keys can ask for. Times are in seconds."""

    add_mark: Callable[[float, float], None]
    remove_mark: Callable[[float, float], None]
    clear: Callable[[], None]
    undo: Callable[[], None]
    save: Callable[[], None]
    choose: Callable[[str], None]
    show: Callable[[float, float], None]
    magnify: Callable[[float], None]
    step: Callable[[str, bool], None]


class Window:
    """Turns events into calls of its controls, and shows what the viewer tells it."""

    def __init__(self, controls: Controls, title: str, methods: list[str], span: tuple[float, float]) -> None:
        from matplotlib import pyplot
        from matplotlib.backend_bases import MouseButton
        from matplotlib.widgets import Button, RadioButtons, Slider, SpanSelector

        self._controls, self._methods, self._span = controls, methods, span
        self._grip: tuple[float, float, float] | None = None
        self.figure = figure = pyplot.figure(figsize=(12, 7.5), layout="none")
        # Matplotlib holds callbacks weakly, and a notebook's user may not keep the viewer.
        vars(figure)["_atrialab_window"] = self
        self.leads = figure.add_axes((_LEFT, 0.29, _WIDTH, 0.63))
        self.source = figure.add_axes((_LEFT, 0.11, _WIDTH, 0.16), sharex=self.leads)
        self.leads.tick_params(labelbottom=False)
        figure.text(_LEFT, 0.985, printable(title, 80), va="top", weight="bold", parse_math=False)
        self._status = figure.text(_LEFT, 0.945, "", va="center", size=9, color=WAVE_COLOUR, parse_math=False)
        figure.text(_PANEL, 0.02, _HELP, size=9, color="#555555", linespacing=1.5)

        height = min(0.035 * (len(methods) + 1), 0.58)
        panel = figure.add_axes((_PANEL - 0.015, 0.92 - height, _PANEL_WIDTH, height), frameon=False)
        panel.set_title("Method", x=0.1, ha="left", size=10, weight="bold", pad=0)
        labels = [printable(name, 25) for name in methods]
        self._radio = RadioButtons(panel, labels, useblit=False, activecolor=WAVE_COLOUR)
        # It would draw the whole figure at once, with the earlier result, before each update.
        self._radio.drawon = False
        for label in self._radio.labels:
            label.set(size=9, parse_math=False)
        self._radio.on_clicked(lambda _: controls.choose(methods[self._radio.index_selected]))
        actions = {"Save": controls.save, "Undo": controls.undo, "Clear": controls.clear}
        self._buttons = []
        for place, (name, action) in enumerate(actions.items()):
            axes = figure.add_axes((_PANEL + place * _PANEL_WIDTH / 3, 0.28, 0.3 * _PANEL_WIDTH, 0.04))
            # So would a change of colour under the mouse.
            self._buttons.append(Button(axes, name, color=_BUTTON, hovercolor=_BUTTON, useblit=False))
            self._buttons[-1].on_clicked(_ignoring_the_event(action))
        self._slider = Slider(figure.add_axes((_LEFT, 0.015, _WIDTH, 0.03)), "", *span, initcolor="none")
        self._slider.valtext.set_visible(False)
        self._slider.on_changed(self._centre_on)
        shade = {"facecolor": MARK_COLOUR, "alpha": 0.4}
        self._selectors = [
            SpanSelector(
                axes, self._on_span, "horizontal", useblit=True, props=shade, button=MouseButton.LEFT
            )
            for axes in (self.leads, self.source)
        ]
        self._connect(title)

    def say(self, message: str, at_once: bool = False) -> None:
        self._status.set_text("\n".join(textwrap.wrap(printable(message, 260), 135)))
        self.figure.canvas.draw_idle()
        if at_once:
            self.figure.canvas.flush_events()

    def show_method(self, method: str, separator: str | None) -> None:
        self._radio.eventson = False
        self._radio.set_active(self._methods.index(method))
        self._radio.eventson = True
        label = f"{printable(separator, 18)}\nsource (mV)" if separator else "No source"
        self.source.yaxis.label.set(text=label, parse_math=False)

    def show_position(self, start: float, end: float) -> None:
        self._slider.eventson = False
        self._slider.set_val((start + end) / 2)
        self._slider.eventson = True
        self._slider.poly.set(x=start, width=end - start)
        self._slider.ax.set_visible(end - start < self._span[1] - self._span[0] - 1e-6)

    def _connect(self, title: str) -> None:
        canvas: Any = self.figure.canvas
        canvas.manager.set_window_title(f"Atrialab: {printable(title, 80)}")
        # Matplotlib's own keys would save a picture on S, and switch to logarithmic axes on L.
        canvas.mpl_disconnect(canvas.manager.key_press_handler_id)
        # Or a notebook's page scrolls while the wheel zooms.
        canvas.capture_scroll = True
        canvas.mpl_connect("key_press_event", self._on_key)
        canvas.mpl_connect("scroll_event", self._on_wheel)
        canvas.mpl_connect("button_press_event", self._on_press)
        canvas.mpl_connect("motion_notify_event", self._on_move)
        canvas.mpl_connect("button_release_event", self._on_release)
        for axes in (self.leads, self.source):
            # The toolbar's pan and zoom set the limits, and the traces must follow.
            axes.callbacks.connect("xlim_changed", self._on_limits)
            vars(axes)["format_coord"] = lambda time, _: f"{time:.3f} s"

    def _on_limits(self, axes: Any) -> None:
        self._controls.show(*axes.get_xlim())

    def _on_span(self, start: float, end: float) -> None:
        if end - start > _CLICK * self._seconds_a_pixel():
            self._controls.add_mark(start, end)

    def _on_press(self, event: MouseEvent) -> None:
        on_a_trace = event.inaxes in (self.leads, self.source)
        if on_a_trace and event.button != 1 and not self.figure.canvas.widgetlock.locked():
            self._grip = (event.x, *self.leads.get_xlim())

    def _on_move(self, event: MouseEvent) -> None:
        if self._grip is not None and abs(event.x - self._grip[0]) > _CLICK:
            x, start, end = self._grip
            shift = (x - event.x) * self._seconds_a_pixel()
            self._controls.show(start + shift, end + shift)

    def _on_release(self, event: MouseEvent) -> None:
        grip, self._grip = self._grip, None
        if grip is not None and abs(event.x - grip[0]) <= _CLICK and event.xdata is not None:
            self._controls.remove_mark(event.xdata, _CLICK * self._seconds_a_pixel())

    def _on_wheel(self, event: MouseEvent) -> None:
        if event.inaxes in (self.leads, self.source):
            self._zoom(_ZOOM ** (1 if event.step < 0 else -1), event.xdata)

    def _on_key(self, event: KeyEvent) -> None:
        from matplotlib import pyplot

        controls, (start, end) = self._controls, self.leads.get_xlim()
        middle, width = (start + end) / 2, end - start
        key = (event.key or "").removeprefix("ctrl+")
        forward = key.islower()
        following = self._methods[(self._radio.index_selected + 1) % len(self._methods)]
        actions: dict[str, Callable[[], None]] = {
            "left": lambda: self._centre_on(middle - width / 2),
            "right": lambda: self._centre_on(middle + width / 2),
            "home": lambda: self._centre_on(self._span[0]),
            "end": lambda: self._centre_on(self._span[1]),
            "+": lambda: self._zoom(1 / _ZOOM),
            "=": lambda: self._zoom(1 / _ZOOM),
            "-": lambda: self._zoom(_ZOOM),
            "up": lambda: controls.magnify(2),
            "down": lambda: controls.magnify(0.5),
            "m": lambda: controls.choose(following),
            "n": lambda: controls.step("episode", forward),
            "b": lambda: controls.step("blocked wave", forward),
            "s": controls.save,
            "z": controls.undo,
            "q": lambda: pyplot.close(self.figure),
        }
        if action := actions.get(key.lower()):
            action()

    def _zoom(self, factor: float, around: float | None = None) -> None:
        start, end = self.leads.get_xlim()
        fixed = (start + end) / 2 if around is None else around
        self._controls.show(fixed + (start - fixed) * factor, fixed + (end - fixed) * factor)

    def _centre_on(self, time: float) -> None:
        start, end = self.leads.get_xlim()
        self._controls.show(time - (end - start) / 2, time + (end - start) / 2)

    def _seconds_a_pixel(self) -> float:
        start, end = self.leads.get_xlim()
        return float((end - start) / self.leads.bbox.width)


def _ignoring_the_event(action: Callable[[], None]) -> Callable[[object], None]:
    return lambda _: action()
