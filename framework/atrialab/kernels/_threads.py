"""Shares the parts of a long record among threads."""

import numbers
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from atrialab.errors import InputError

_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def use_threads(count: int) -> Iterator[None]:
    """Let the kernels called inside a `with` block spread a long record over at most `count` threads.

    Otherwise the limit is OMP_NUM_THREADS or, without that, the number of cores. No result depends on it.
    """
    if not (isinstance(count, numbers.Integral) and count >= 1):
        raise InputError(f"the number of threads must be a whole number from 1, not {count!r}")
    token = _chosen.set(int(count))
    try:
        yield
    finally:
        _chosen.reset(token)


def in_parts(fill: Callable[[int, int], None], total: int, size: int) -> None:
    """Call `fill(first, stop)` for each `size` items of `total`. The cuts ignore the thread count."""
    firsts = range(0, total, size)
    stops = [*firsts[1:], total]
    threads = min(_thread_limit(), len(firsts)) if total > size else 1
    if threads == 1:
        list(map(fill, firsts, stops))
        return
    from concurrent.futures import ThreadPoolExecutor

    # A pool that outlived the call would not survive a fork.
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fill, firsts, stops))


def _thread_limit() -> int:
    # joblib and Dask set this variable in their workers, which would otherwise crowd each other.
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _chosen.get() or (asked.isdecimal() and int(asked)) or cores or 1
