"""Spreads blocks, or recordings, over worker processes. No result depends on their number."""

from __future__ import annotations

import numbers
import os
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

from atrialab.errors import AtrialabError, InputError, PluginError

Item = TypeVar("Item")
Result = TypeVar("Result")

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
DIED = "a worker process died, for lack of memory or in a method's compiled code; try --jobs 1"

_payload = b""


def check_jobs(jobs: object) -> None:
    if not (jobs is None or (isinstance(jobs, numbers.Integral) and int(jobs) >= 1)):
        raise InputError(f"jobs must be a whole number from 1, or None for every core, not {jobs!r}")


def count_workers(jobs: int | None, tasks: int) -> int:
    """By default, one for each core that this process may use."""
    if tasks < 2 or jobs == 1:
        return 1
    from multiprocessing import current_process

    from joblib import cpu_count

    # A daemon, as in a multiprocessing pool, may have no children.
    return 1 if current_process().daemon else min(jobs or cpu_count(), tasks)


def spread(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    workers: int,
    if_fatal: Callable[[Item], Result] | None = None,
) -> Generator[Result, None, None]:
    """Each item's result. Items are taken only as workers get free, and warnings are given in this process.

    The results come in order. With `if_fatal`, which stands in for an item that kills its worker, the items
    have nothing to do with each other, and each result comes when it is ready.
    """
    payload = None
    if workers > 1:
        from atrialab._pipeline.shipping import pack

        # A method that cannot travel still works here.
        with suppress(PluginError):
            payload = pack(work)
    if payload is None:
        from threadpoolctl import threadpool_limits

        # Threads add up their shares of a product in another order than a worker does.
        with threadpool_limits(1):
            yield from map(work, items)
        return
    for result, caught in _in_workers(payload, iter(items), workers, if_fatal):
        for category, text in caught:
            warnings.warn(text, category, stacklevel=2)
        yield result


def _in_workers(
    payload: bytes, items: Iterator[Any], workers: int, if_fatal: Callable[[Any], Any] | None
) -> Iterator[tuple[Any, list[tuple[type[Warning], str]]]]:
    from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait

    while True:
        running: dict[Any, Any] = {}
        try:
            with _pool(payload, workers) as pool:
                while True:
                    for item in islice(items, (2 * workers if if_fatal else workers + 1) - len(running)):
                        # Listed first, since a broken pool refuses it.
                        running[None] = item
                        running[pool.submit(_work, item)] = running.pop(None)
                    if not running:
                        return
                    ready = wait(running, return_when=FIRST_COMPLETED).done if if_fatal else running
                    done = next(iter(ready))
                    yield done.result()
                    del running[done]
        except BrokenExecutor:
            if if_fatal is None:
                raise AtrialabError(DIED) from None
        # Any of them may be the cause, so each gets a worker to itself.
        for item in running.values():
            try:
                with _pool(payload, 1) as pool:
                    result = pool.submit(_work, item).result()
            except BrokenExecutor:
                result = if_fatal(item), []
            yield result


@contextmanager
def _pool(payload: bytes, workers: int) -> Iterator[Any]:
    # Unlike Python's own pool, this one is safe beside threads, and does not run the user's script again.
    from joblib.externals.loky import ProcessPoolExecutor

    limits = dict.fromkeys(_THREAD_LIMITS, "1")
    pool = ProcessPoolExecutor(workers, initializer=_begin, initargs=(payload,), env=limits)
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _begin(payload: bytes) -> None:
    global _payload
    _payload = payload
    # Ctrl-C is for the parent to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers."""
    while os.getppid() == parent:
        threading.Event().wait(1)
    os._exit(1)


def _work(item: Any) -> tuple[Any, list[tuple[type[Warning], str]]]:
    from atrialab._pipeline.shipping import unpack

    work = unpack(_payload)
    with warnings.catch_warnings(record=True) as caught:
        result = work(item)
    return result, [(warning.category, str(warning.message)) for warning in caught]
