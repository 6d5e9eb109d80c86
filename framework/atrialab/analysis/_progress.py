"""Shows the way through blocks and files on standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from atrialab.io._write_text import printable

Item = TypeVar("Item")

_LINES_IN_A_LOG = 5


class Progress:
    """Bars in a terminal, and a few lines in a log. Nothing shows until a list is tracked."""

    def __init__(self) -> None:
        self._bars: Any = None

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bars:
            self._bars.stop()

    def track(self, items: Iterable[Item], total: int, title: str, unit: str) -> Iterator[Item]:
        title = printable(title, 30)
        task = self._started().add_task(title, total=total) if sys.stderr.isatty() else None
        try:
            for done, item in enumerate(items, 1):
                yield item
                if task is not None:
                    self._bars.advance(task)
                elif done * _LINES_IN_A_LOG % total < _LINES_IN_A_LOG:
                    print(f"{title}: {done / total:.0%} ({done} of {total} {unit})", file=sys.stderr)
        finally:
            if task is not None:
                self._bars.remove_task(task)

    def _started(self) -> Any:
        from rich import progress
        from rich.console import Console

        if self._bars is None:
            name = progress.TextColumn("{task.description}", markup=False)
            columns = (name, *progress.Progress.get_default_columns()[1:])
            console = Console(stderr=True)
            self._bars = progress.Progress(*columns, console=console, transient=True, redirect_stdout=False)
            self._bars.start()
        return self._bars
