"""The stopwatch and the table that the speed benchmarks share."""

import resource
import time
from collections.abc import Callable, Iterable, Sequence

SHORTEST_TURN = 0.02


def cpu_seconds() -> float:
    """Of this process and its finished children. On a busy machine the wall clock flatters short calls."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_seconds(
    *calls: Callable[[], object], rounds: int = 3, clock: Callable[[], float] = cpu_seconds
) -> list[float]:
    """Each call's shortest time. They take turns, so that a busy moment slows all of them alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for place, call in enumerate(calls):
            # A short call is repeated, since the call before has filled the caches with its own data.
            spent = 0.0
            while spent < SHORTEST_TURN:
                start = clock()
                call()
                taken = clock() - start
                best[place], spent = min(best[place], taken), spent + taken
    return best


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def print_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"\n| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
