"""The process in which methods run, so that one that hangs or crashes takes nothing else with it."""

import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
import warnings
from pathlib import Path
from typing import IO, Any

from atrialab._benchmark.execution.stopwatch import Stopwatch
from atrialab._benchmark.store.files import FileWatcher, digest_if_there
from atrialab._pipeline.shipping import unpack
from atrialab.errors import AtrialabError, PluginError


def serve() -> None:
    """Read a packed role and plan and then tasks from standard input, and answer on standard output."""
    log_path = sys.argv[1]
    requests, answers = _take_over_pipes()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox, Path(log_path)), daemon=True).start()
    log = os.open(log_path, os.O_WRONLY | os.O_APPEND)
    faulthandler.enable(log)

    def answer(kind: str, content: object = None) -> None:
        pickle.dump((kind, content), answers)
        answers.flush()

    try:
        work = _set_up(inbox.get(), log)
        answer("ready", work.provenance())
        while True:
            packed, start, death = inbox.get()
            task = _unpickled(packed)
            for row in work.rows(task, start, death):
                answer("row" if row else "loaded", row)
            answer("spent" if work.is_spent else "done", {it.name: digest_if_there(it) for it in task.files})
    except AtrialabError as error:
        answer("fatal", error)


def _set_up(payload: bytes, log: int) -> Any:
    watcher = FileWatcher()
    watcher.install()
    try:
        # The run's own process has already warned of the plugins that fail to load.
        with watcher.watching(), warnings.catch_warnings(action="ignore"):
            role, plan = unpack(payload)
    except Exception as error:
        raise _not_installed("methods", error) from None
    if plan.store:
        plan.store.check_reachable()
    clock = Stopwatch(plan.timeout, log)
    clock.install()
    return role(plan, clock, watcher)


def _unpickled(packed: bytes) -> Any:
    try:
        return pickle.loads(packed)
    except Exception as error:
        raise _not_installed("data set", error) from None


def _not_installed(what: str, error: Exception) -> PluginError:
    return PluginError(
        f"a worker cannot load the {what} ({error}); install the same packages on every worker"
    )


def _take_over_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes out of the methods' way: what they print goes to standard error."""
    requests, answers = os.dup(0), os.dup(1)
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    if sys.platform != "win32":
        # Or a process that a method forks would keep the pipe open, and hide this one's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(nothing, answers))
    return os.fdopen(requests, "rb"), os.fdopen(answers, "wb")


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[Any], log: Path) -> None:
    """When the run ends, however it ends, so do this process and any that its methods started."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        if sys.platform != "win32":
            log.unlink(missing_ok=True)
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)
