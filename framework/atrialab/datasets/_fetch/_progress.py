"""Shows a download's progress on standard error: as a bar in a terminal, and as a few lines in a log."""

import sys
import threading
from typing import Any

_LINES_IN_A_LOG = 10


class Progress:
    def __init__(self, name: str, quiet: bool) -> None:
        self._name, self._quiet, self._lock = name, quiet, threading.Lock()
        self._files = self._done = self._bytes = 0
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def say(self, text: str) -> None:
        if not self._quiet:
            print(text, file=sys.stderr)

    def start(self, files: int, done: int) -> None:
        self._files, self._done = files, done
        if not self._quiet and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = ("{task.description}", progress.BarColumn(), progress.TimeRemainingColumn())
            self._bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
            self._task = self._bar.add_task(self._state(), total=files, completed=done)
            self._bar.start()

    def add_bytes(self, count: int) -> None:
        with self._lock:
            self._bytes += count
        if self._bar:
            self._bar.update(self._task, description=self._state())

    def add_file(self) -> None:
        self._done += 1
        if self._bar:
            self._bar.update(self._task, description=self._state(), completed=self._done)
        elif self._done * _LINES_IN_A_LOG % self._files < _LINES_IN_A_LOG:
            self.say(self._state())

    def _state(self) -> str:
        return f"{self._name}: {self._done} of {self._files} files, {self._bytes / 1e6:.1f} MB fetched"
