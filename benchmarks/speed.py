"""Atrialab's speed beside its baselines: python benchmarks/speed.py "$ATRIALAB_DATA"

All but `atrialab analyze` runs on one thread. It needs the extra `peers` and a quiet machine. It names the
rows that miss their targets, and ends with status 1 if the two sides of a row disagree.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import speed_analysis
import speed_baselines as baselines
import speed_limits
from speed_timing import best_seconds, milliseconds, print_table
from threadpoolctl import threadpool_limits

import atrialab
from atrialab import FloatArray, Record, datasets, dsp, kernels
from atrialab.evaluation import match_waves

INDEPENDENT = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
STEP = 0.004
KERNEL_TABLES = {
    "growth": speed_limits.print_growth,
    "paths": speed_limits.print_paths,
    "limits": speed_limits.print_limits,
}


class Row(NamedTuple):
    """Our call and the baseline's for each record, and how far apart their answers may be."""

    work: str
    baseline: str
    target: float
    calls: Sequence[tuple[Callable[[], Any], Callable[[], Any]]]
    difference: Callable[[Sequence[Any], Sequence[Any]], float] | None = None
    allowed: float = 0.0
    rounds: int = 3


class Marked(NamedTuple):
    """Eight preprocessed leads, and the first P wave in samples."""

    record: Record
    start: int
    stop: int

    @classmethod
    def of(cls, case: datasets.Case) -> "Marked":
        leads = case.record.select(INDEPENDENT)
        clean = Record(dsp.Preprocessing().apply(leads.signal, leads.fs), leads.fs, leads.leads)
        return cls(clean, *(round(edge * leads.fs) for edge in case.marks[0]))


def largest_difference(ours: Sequence[Any], theirs: Sequence[Any]) -> float:
    return float(np.max([np.abs(one - other).max() for one, other in zip(ours, theirs, strict=True)]))


def unshared_waves(ours: Sequence[FloatArray], theirs: Sequence[FloatArray]) -> float:
    """The share of all reported waves that only one side has. Different methods never agree in full."""
    shared = sum(len(match_waves(one, other)) for one, other in zip(ours, theirs, strict=True))
    return 1 - 2 * shared / sum(map(len, [*ours, *theirs]))


def scan_calls(record: Record, start: int, stop: int) -> tuple[Callable[[], Any], Callable[[], Any]]:
    marks = [(start / record.fs, stop / record.fs)]
    detect = partial(atrialab.detect, record, "sumer-scan", marks=marks, step=STEP, preprocess=False)
    baseline = partial(baselines.scan, record.signal, start, stop, round(STEP * record.fs))
    return lambda: detect().details["correlation"], baseline


def ascent_calls(record: Record, start: int, stop: int) -> tuple[Callable[[], Any], Callable[[], Any]]:
    return (
        lambda: kernels.ascend(*kernels.scatter_matrices(record.signal, [(start, stop)])).ratio,
        lambda: baselines.best_ratio(record.signal, start, stop)[0],
    )


def filter_calls(record: Record) -> tuple[Callable[[], Any], Callable[[], Any]]:
    given = record.signal, record.fs
    return partial(dsp.Preprocessing().apply, *given), partial(baselines.preprocess, *given)


def auto_calls(record: Record) -> tuple[Callable[[], Any], Callable[[], Any]]:
    return lambda: atrialab.detect(record, "auto").times, speed_analysis.neurokit_call(record)


def start_up_calls(word: str) -> tuple[Callable[[], Any], Callable[[], Any]]:
    # NumPy's byte code is cached at its installation; ours may only be at the first run.
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL, env=settings)
    command = Path(sys.executable).with_name("atrialab")
    return partial(run, [command, word]), partial(run, [sys.executable, "-c", "import numpy"])


def rows(raw: list[Record], marked: list[Marked], long: list[Record]) -> Iterator[Row]:
    scans, ascents = ([calls(*each) for each in marked] for calls in (scan_calls, ascent_calls))
    yield Row("`sumer-scan`, 8 leads", "batched NumPy", 20, scans, largest_difference, 1e-5)
    yield Row("energy kernel and ascent", "BLAS and `eigh`", 3, ascents, largest_difference, 1e-8)
    filters = list(map(filter_calls, raw))
    yield Row("preprocessing, 12 leads", "`sosfiltfilt`", 4, filters, largest_difference, 1e-9)
    peer = "NeuroKit2, one lead"
    yield Row("`auto`, 12 raw leads", peer, 1, list(map(auto_calls, raw)), unshared_waves, 0.25)
    yield Row("`auto`, 30 minutes of 2 leads", peer, 1, list(map(auto_calls, long)), unshared_waves, 0.25, 2)
    for word in ("--help", "methods"):
        yield Row(f"`atrialab {word}`", "`import numpy`", 1 / 3, [start_up_calls(word)], rounds=8)


def measured(row: Row, missed: list[str], disagreeing: list[str]) -> list[str]:
    apart = ""
    if row.difference is not None:
        difference = row.difference(*zip(*((ours(), theirs()) for ours, theirs in row.calls), strict=True))
        apart = f"{difference:.2g}"
        if not difference <= row.allowed:
            disagreeing.append(f"{row.work}: the answers differ by {apart}, more than {row.allowed:g}")
    ours, theirs = np.mean([best_seconds(*pair, rounds=row.rounds) for pair in row.calls], axis=0)
    if theirs / ours < row.target:
        missed.append(f"{row.work} should have a speed-up of {row.target:.2g}")
    times = milliseconds(ours), row.baseline, milliseconds(theirs)
    return [row.work, *times, f"{theirs / ours:.3g}×", apart]


def analysis_rows(options: argparse.Namespace, missed: list[str]) -> Iterator[list[str]]:
    for work, most, measure in speed_analysis.rows(options.data, options.records):
        if options.row in work:
            ours, theirs = measure()
            if ours / theirs > most:
                missed.append(f"{work} should have a ratio of at most {most:g}")
            yield [work, milliseconds(ours), milliseconds(theirs), f"{ours / theirs:.2f}"]


def print_tables(options: argparse.Namespace, missed: list[str], disagreeing: list[str]) -> None:
    if "analysis" in options.only:
        print_table(("Work", "Time", "NeuroKit2", "Ratio"), analysis_rows(options, missed))
    if set(options.only) == {"analysis"}:
        return
    ludb = [
        entry.load() for entry in list(datasets.entries("ludb", options.data / "ludb"))[: options.records]
    ]
    marked = [Marked.of(case) for case in ludb if case.marks]
    if "ratios" in options.only:
        long = speed_analysis.records_of("pwave", options.data, options.records)
        every = [row for row in rows([case.record for case in ludb], marked, long) if options.row in row.work]
        heads = "Work", "Time", "Baseline", "Its time", "Speed-up", "Difference"
        print_table(heads, (measured(row, missed, disagreeing) for row in every))
    for name, print_one in KERNEL_TABLES.items():
        if name in options.only:
            print_one(marked[0].record)


def main() -> None:
    tables = ("analysis", "ratios", *KERNEL_TABLES)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the data sets ludb, pwave, mitdb and rdb")
    parser.add_argument("--records", type=int, help="use only so many of each data set")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables, help="the tables to print")
    parser.add_argument("--row", default="", help="of the first two tables, only the rows with this text")
    parser.add_argument("--isa", choices=kernels.instruction_sets(), default=kernels.instruction_sets()[-1])
    options = parser.parse_args()
    print(f"Instruction set: {options.isa}")
    missed: list[str] = []
    disagreeing: list[str] = []
    try:
        with threadpool_limits(1), kernels.use_threads(1), kernels.use_instruction_set(options.isa):
            print_tables(options, missed, disagreeing)
    except atrialab.AtrialabError as error:
        parser.error(str(error))
    for miss in missed:
        print(f"\nMissed: {miss}")
    if disagreeing:
        sys.exit("\n".join(disagreeing))


if __name__ == "__main__":
    main()
