"""For speed.py: how the kernels' cost grows, and how near they come to what the machine can do."""

import os
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import speed_baselines as baselines
from speed_timing import best_seconds, cpu_seconds, milliseconds, print_table

import atrialab
from atrialab import FloatArray, Record, dsp, kernels

FS, TEN_SECONDS, WIDTH, STEP = 500.0, 5000, 50, 2
HOUR = 360 * TEN_SECONDS


def kernel_calls(signal: FloatArray) -> dict[str, Callable[[], object]]:
    return {
        "preprocessing": partial(dsp.Preprocessing().apply, signal, FS),
        "resampling to 125 Hz": partial(dsp.resample, signal, FS, 125),
        "energy kernel": partial(kernels.scatter_matrices, signal, [(WIDTH, 2 * WIDTH)]),
        "scan": partial(kernels.scan, signal, np.ones(signal.shape[1]), WIDTH, STEP),
    }


def detector_calls(signal: FloatArray) -> dict[str, Callable[[], object]]:
    record = Record(signal, FS)
    return {
        "QRS detection": partial(dsp.find_beats, record),
        "`auto`": partial(atrialab.detect, record, "auto"),
    }


def sized(record: Record, samples: int, leads: int) -> FloatArray:
    """The record repeated to any length. Further leads are mixtures of its own, each with 10 µV of noise."""
    rng, (length, own) = np.random.default_rng(0), record.signal.shape
    mixed = record.signal @ rng.normal(size=(own, leads)) / own + 0.01 * rng.normal(size=(length, leads))
    return np.resize(np.hstack((record.signal, mixed))[:, :leads], (samples, leads))


def print_growth(record: Record) -> None:
    def row(samples: int, leads: int, threads: int = 1) -> list[object]:
        signal = sized(record, samples, leads)
        calls = kernel_calls(signal) | detector_calls(signal)
        # Processor time would add up the threads.
        clock = cpu_seconds if threads == 1 else time.perf_counter
        with kernels.use_threads(threads):
            times = best_seconds(*calls.values(), rounds=1 if samples == HOUR else 3, clock=clock)
        return [f"{samples / FS:g}", signal.shape[1], threads, *map(milliseconds, times)]

    sizes = [(times * TEN_SECONDS, 8) for times in (1, 10, 100)] + [(HOUR, 8), (HOUR, 8, os.cpu_count() or 1)]
    sizes += [(TEN_SECONDS, leads) for leads in (2, 4, 12, 24, 80)]
    heads = (
        "Seconds",
        "Leads",
        "Threads",
        *kernel_calls(record.signal),
        *detector_calls(record.signal),
    )
    print_table(heads, (row(*size) for size in sizes))


def print_paths(record: Record) -> None:
    calls = kernel_calls(record.signal) | {"`auto`": partial(atrialab.detect, record, "auto")}

    def row(name: str) -> list[str]:
        with kernels.use_instruction_set(name):
            return [name, *map(milliseconds, best_seconds(*calls.values()))]

    # The scalar path is built only to be tested, without optimisation.
    print_table(("Path", *calls), map(row, kernels.instruction_sets()[1:]))


def operations(signal: FloatArray) -> dict[str, float]:
    """The additions and multiplications that each algorithm needs, without padding or idle lanes."""
    samples, n = signal.shape
    triangle = n * (n + 1)
    shares = np.linalg.eigvalsh(baselines.window_problems(signal, WIDTH, STEP)[1])
    # The scan squares a window's matrix until one eigenvalue dominates: see csrc/energy/small_matrices.h.
    squarings, undecided = 0, np.ones(len(shares), dtype=bool)
    while undecided.any():
        squarings += undecided.sum()
        shares = (shares / shares.sum(axis=1, keepdims=True)) ** 2
        undecided &= shares.sum(axis=1) < 0.67
    each_window = (2 * STEP + 4) * triangle + 8 * 2 * n * n
    return {
        "preprocessing": 2 * 4 * 7 * n * (samples + 2 * FS / 0.5),
        "resampling to 125 Hz": 2 * 20 * n * samples,
        "energy kernel": triangle * samples,
        "scan": 2 * triangle * samples + each_window * len(shares) + n * triangle * squarings,
    }


def blas_rate(kind: type) -> float:
    left, right, product = np.ones((3, 768, 768), kind)
    return 2 * len(left) ** 3 / best_seconds(partial(np.matmul, left, right, out=product))[0]


def print_limits(record: Record) -> None:
    short, long = record.signal, sized(record, HOUR, 8)
    doubles, singles = blas_rate(np.float64), blas_rate(np.float32)
    bandwidth = 2 * long.nbytes / best_seconds(partial(np.copyto, np.empty_like(long), long))[0]
    print(
        f"\nBLAS multiplies at {doubles / 1e9:.0f} GFLOP/s, or {singles / 1e9:.0f} in single precision; "
        f"a copy moves {bandwidth / 1e9:.0f} GB/s."
    )

    def beside(rate: float, limit: float) -> tuple[str, str]:
        return f"{rate / 1e9:.1f}", f"{100 * rate / limit:.0f} %"

    def rows() -> Iterator[list[str]]:
        on_short, on_long = kernel_calls(short), kernel_calls(long)
        for name, count in operations(short).items():
            rate = count / best_seconds(on_short[name])[0]
            moved = long.nbytes + getattr(on_long[name](), "nbytes", 0)
            flow = moved / best_seconds(on_long[name], rounds=2)[0]
            yield [name, *beside(rate, doubles), *beside(flow, bandwidth)]
        # The network's costliest layer. It sees a long record in stretches, which stay in the cache.
        weights, frames = np.ones((5, 32, 32)), np.ones((TEN_SECONDS // 8, 32), np.float32)
        rate = 2 * weights.size * len(frames) / best_seconds(partial(kernels.Convolution(weights), frames))[0]
        yield ["convolution, single precision", *beside(rate, singles), "", ""]

    print_table(("Kernel", "GFLOP/s on 10 s", "Of BLAS", "GB/s on an hour", "Of a copy"), rows())
