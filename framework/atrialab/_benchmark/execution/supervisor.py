"""Keeps one worker process at work, and replaces it when a method kills it."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from atrialab._benchmark.result import FAILED, UNREADABLE, Result
from atrialab._benchmark.study.plan import Report
from atrialab.errors import PluginError

# One thread a worker: jobs do not fight over cores, and roundings do not depend on their number.
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS} | {"VECLIB_MAXIMUM_THREADS": "1"}
# Not multiprocessing: it would run a user's script again in each worker, and Dask's workers may not use it.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; from atrialab._benchmark.execution.worker import serve; serve()"
)


class Supervisor:
    """Runs tasks in a worker that knows the packed plan `payload`, and can also import from `folders`."""

    def __init__(self, payload: bytes, timeout: float | None, folders: Sequence[str] = ()) -> None:
        self._payload, self._timeout, self._folders = payload, timeout, folders
        self._process: subprocess.Popen[bytes] | None = None
        self._log = Path()
        self._closed = False
        self._lock = threading.Lock()

    def run(self, number: int, packed_task: bytes) -> tuple[Report, Result | None]:
        """The task's report, and why it lacks rows if the record itself kills the worker."""
        report, death = Report(number), None
        while True:
            if self._process is None or self._process.poll() is not None:
                report.provenance = self._start()
            loaded = False
            self._send((packed_task, len(report.rows), death))
            while message := self._receive():
                kind, content = message
                if kind in ("done", "spent"):
                    if kind == "spent":
                        self._stop()
                    report.files = content
                    return report, None
                if kind == "row":
                    report.rows.append(content)
                    death = None
                loaded = True
            if not loaded or death:
                return report, self._post_mortem(UNREADABLE)
            death = self._post_mortem(FAILED)

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _start(self) -> Any:
        self._stop()
        with self._lock:
            if self._closed:
                raise RuntimeError("the run has ended")
            handle, log = tempfile.mkstemp(prefix="atrialab-worker-")
            os.close(handle)
            self._log = Path(log)
            self._process = subprocess.Popen(
                [sys.executable, "-u", "-c", _PROGRAM, log, *map(str, sys.path), *self._folders],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
            )
        self._send(self._payload)
        if message := self._receive():
            return message[1]
        reason = self._post_mortem(FAILED).reason
        raise PluginError(
            f"a worker could not start: {reason}; see what the plugins do when they are imported"
        )

    def _send(self, message: object) -> None:
        # If the worker has died, the next read says so.
        with suppress(OSError):
            assert self._process is not None and self._process.stdin is not None
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()

    def _receive(self) -> tuple[str, Any] | None:
        assert self._process is not None and self._process.stdout is not None
        try:
            kind, content = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            return None
        if kind == "fatal":
            raise content
        return kind, content

    def _post_mortem(self, status: str) -> Result:
        assert self._process is not None
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code, stacks = self._process.returncode, self._log.read_text(errors="replace")
        self._stop()
        if stacks.startswith("Timeout"):
            return Result(status, f"timeout: it took longer than {self._timeout:g} s", stacks)
        how = f"exit status {code}" if code is None or code >= 0 else signal.strsignal(-code)
        return Result(status, f"its process crashed ({how})", stacks)

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return
            with suppress(OSError):
                if sys.platform != "win32":
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            with suppress(OSError), process:
                self._log.unlink(missing_ok=True)
