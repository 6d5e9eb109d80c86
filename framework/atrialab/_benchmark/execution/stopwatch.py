"""Times a method, and ends the process if it takes too long. Imports count for neither."""

import faulthandler
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LONGEST_IMPORT = 120.0


class Stopwatch:
    """With a `timeout`, it writes every thread's stack to the file descriptor `log` before the end."""

    def __init__(self, timeout: float | None = None, log: int = 2) -> None:
        self._timeout, self._log = timeout, log
        self._started: float | None = None
        self._importing = False

    def install(self) -> None:
        """Stop the clock during imports, or a slow library would time out in every new worker."""
        # Unlike `__import__`, this is reached only for a module that is not loaded yet.
        machinery: Any = sys.modules["_frozen_importlib"]
        find_and_load = machinery._find_and_load

        def untimed(*arguments: Any) -> Any:
            if self._started is None or self._importing:
                return find_and_load(*arguments)
            with self._paused():
                return find_and_load(*arguments)

        machinery._find_and_load = untimed

    @property
    def seconds(self) -> float:
        assert self._started is not None
        return time.perf_counter() - self._started

    @contextmanager
    def running(self) -> Iterator[None]:
        self._set_alarm(0.0)
        self._started = time.perf_counter()
        try:
            yield
        finally:
            self._started = None
            if self._timeout:
                faulthandler.cancel_dump_traceback_later()

    @contextmanager
    def _paused(self) -> Iterator[None]:
        used, modules, self._importing = self.seconds, len(sys.modules), True
        self._set_alarm(used - _LONGEST_IMPORT * (used < (self._timeout or 0)))
        try:
            yield
        finally:
            self._importing = False
            if self._started is not None:
                if len(sys.modules) > modules:
                    self._started = time.perf_counter() - used
                self._set_alarm(self.seconds)

    def _set_alarm(self, used: float) -> None:
        # Its thread needs no GIL, so it also ends a loop in compiled code.
        if self._timeout:
            faulthandler.dump_traceback_later(max(self._timeout - used, 1e-3), exit=True, file=self._log)
