"""Spreads the fits or the records of a run over this process, local workers or a Dask cluster."""

from __future__ import annotations

import os
import queue
import sys
import threading
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import cloudpickle

from atrialab._benchmark.execution.stopwatch import Stopwatch
from atrialab._benchmark.execution.supervisor import Supervisor
from atrialab._benchmark.execution.trainer import Trainer
from atrialab._benchmark.execution.trials import Trials
from atrialab._benchmark.result import Result
from atrialab._benchmark.store.files import FileWatcher, digest_if_there, is_installed
from atrialab._benchmark.study.plan import Fit, Plan, Report, Task
from atrialab._pipeline.shipping import pack
from atrialab.errors import AtrialabWarning, InputError, PluginError

# A report, and why it lacks some rows.
Answers: TypeAlias = Generator[tuple[Report, Result | None], None, None]
Role: TypeAlias = type[Trials] | type[Trainer]
Job: TypeAlias = Task | Fit

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 10.0
_RESUBMISSIONS = 3


def run_here(role: Role, plan: Plan, tasks: Sequence[Job]) -> Answers:
    work: Any = role(plan, Stopwatch(), FileWatcher())
    for task in tasks:
        files = {file.name: digest_if_there(file) for file in task.files}
        yield Report(task.number, [row for row in work.rows(task) if row], files, work.provenance()), None


def run_locally(role: Role, plan: Plan, tasks: Sequence[Job], jobs: int) -> Answers:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count, payload = min(cores if jobs == -1 else jobs, len(tasks)), pack((role, plan))
    idle: queue.SimpleQueue[Supervisor] = queue.SimpleQueue()

    def run(task: Job) -> tuple[Report, Result | None]:
        supervisor = idle.get()
        try:
            return supervisor.run(task.number, _packed(task))
        finally:
            idle.put(supervisor)

    with ThreadPoolExecutor(count) as threads, ExitStack() as stack:
        for _ in range(count):
            supervisor = Supervisor(payload, plan.timeout)
            stack.callback(supervisor.close)
            idle.put(supervisor)
        for _, future in _as_finished(lambda task: threads.submit(run, task), tasks, lambda: 2 * count):
            yield future.result()


def run_on_dask(role: Role, plan: Plan, tasks: Sequence[Job], address: str) -> Answers:
    """Each thread of a Dask worker supervises a process, so that a bad method cannot kill the worker."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask; install it with pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
        ) from None
    # A script's own modules are found where the cluster shares its folder.
    folders = [str(Path(folder).absolute()) for folder in sys.path[:1] if not is_installed(folder)]
    with client:
        # Unlike scattered data, a task's result is made again when its worker is lost.
        recipe = client.submit(tuple, (pack((role, plan)), plan.timeout, folders), pure=False)
        run, threads = uuid.uuid4().hex, sum(client.nthreads().values())
        if not threads:
            warnings.warn(f"{address} has no worker yet; waiting for one", AtrialabWarning, stacklevel=2)

        def submit(task: Job) -> Any:
            return client.submit(_run_on_worker, run, recipe, task.number, _packed(task), pure=False)

        def window() -> int:
            return max(4 * threads, 16)

        for finished, (task, future) in enumerate(_as_finished(submit, tasks, window)):
            if finished % 50 == 0:
                threads = sum(client.nthreads().values())
            for _ in range(_RESUBMISSIONS):
                if future.status != "error" or not isinstance(future.exception(), KilledWorker):
                    break
                future = submit(task)
                future.exception()
            if future.status == "cancelled":
                raise InputError(f"lost the Dask scheduler at {address}; run again to go on from here")
            if isinstance(cause := future.exception(), ImportError):
                raise InputError(f"a Dask worker cannot run Atrialab ({cause}); install it on every worker")
            yield future.result()


def _as_finished(
    submit: Callable[[Job], Any], tasks: Sequence[Job], window: Callable[[], int]
) -> Iterator[tuple[Job, Any]]:
    """Keep only a window of tasks under way, so that memory does not grow with the run."""
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    running: dict[Any, Job] = {}
    waiting = iter(tasks)
    while True:
        for task in islice(waiting, max(window() - len(running), 0)):
            future = submit(task)
            running[future] = task
            future.add_done_callback(finished.put)
        if not running:
            return
        future = finished.get()
        yield running.pop(future), future


def _packed(task: Job) -> bytes:
    try:
        return bytes(cloudpickle.dumps(task))
    except Exception as error:
        raise PluginError(
            f"{task} cannot be sent to a worker ({error}); "
            "make its load a plain function, or a functools.partial of one"
        ) from None


_resting: dict[threading.Timer, tuple[str, Supervisor]] = {}
_resting_lock = threading.Lock()


def _run_on_worker(
    run: str, recipe: tuple[Any, ...], number: int, task: bytes
) -> tuple[Report, Result | None]:
    """Use a process that rests from this run, or start one. One that is not needed again soon ends."""
    with _resting_lock:
        timer = next((timer for timer, (owner, _) in _resting.items() if owner == run), None)
        supervisor = _resting.pop(timer)[1] if timer else Supervisor(*recipe)
    if timer:
        timer.cancel()
    try:
        return supervisor.run(number, task)
    finally:
        timer = threading.Timer(_IDLE_SECONDS, _retire)
        timer.daemon = True
        with _resting_lock:
            _resting[timer] = run, supervisor
        timer.start()


def _retire() -> None:
    with _resting_lock:
        retired = _resting.pop(threading.current_thread(), None)  # type: ignore[call-overload]
    if retired:
        retired[1].close()
