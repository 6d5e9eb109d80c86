"""For speed.py: what a user waits for, beside NeuroKit2's P waves of one lead on one thread."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import wfdb
from speed_baselines import p_peaks
from speed_timing import best_seconds

import atrialab
from atrialab import Record, datasets

HALF_HOURS = 8
MITDB_RATE = 360
Times = tuple[float, float]


def records_of(name: str, data: Path, count: int | None) -> list[Record]:
    return [entry.load().record for entry in list(datasets.entries(name, data / name))[:count]]


def neurokit_call(record: Record) -> Callable[[], object]:
    return partial(p_peaks, record.signal[:, record.find_lead("II") or 0].copy(), record.fs)


def call_times(call: Callable[[Record, str], object], data: Path, count: int | None) -> Times:
    records = records_of("ludb", data, count)
    ours, theirs = np.mean(
        [best_seconds(partial(call, each, "auto"), neurokit_call(each)) for each in records], 0
    )
    return ours, theirs


def command_times(arguments: list[str | Path], baseline: Callable[[], object]) -> Times:
    """By the wall clock, since the command uses several cores. Only our start-up is counted."""

    def analyze() -> None:
        # A run would resume in the folder of the one before.
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "atrialab", "analyze", *arguments, "--out", out]
            if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
                sys.exit(f"analyze failed:\n{done.stderr}")

    ours, theirs = best_seconds(analyze, baseline, rounds=2, clock=time.perf_counter)
    return ours, theirs


def headers_of(name: str, data: Path) -> list[Path]:
    return [entry.files[0].with_suffix(".hea") for entry in datasets.entries(name, data / name)]


def holter_times(data: Path, count: int | None) -> Times:
    """Half hours from all over the database, end to end."""
    headers, count = headers_of("mitdb", data), min(count or HALF_HOURS, HALF_HOURS)
    signal = np.vstack([atrialab.read(headers[len(headers) * part // count]).signal for part in range(count)])
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrsamp(
            "holter",
            MITDB_RATE,
            ["mV"] * 2,
            ["MLII", "V1"],
            signal,
            fmt=["16"] * 2,
            write_dir=folder,
        )
        arguments: list[str | Path] = [Path(folder, "holter.hea"), "--figure", "none"]
        return command_times(arguments, partial(p_peaks, signal[:, 0].copy(), MITDB_RATE))


def folder_times(data: Path, count: int | None) -> Times:
    headers = headers_of("rdb", data)[:count]

    def plain_loop() -> None:
        for header in headers:
            record = wfdb.rdrecord(str(header.with_suffix("")))
            # NeuroKit2 fails where it finds fewer than two beats.
            with suppress(IndexError):
                p_peaks(record.p_signal[:, 1], record.fs)

    return command_times(
        [*(headers if count else [data / "rdb"]), "--only-summary", "--jobs", "2"], plain_loop
    )


def rows(data: Path, count: int | None) -> Iterator[tuple[str, float, Callable[[], Times]]]:
    """Each work, the most that it should take as a multiple of NeuroKit2's time, and its measurement."""
    yield "`detect`, 10 s of 12 leads", 1, partial(call_times, atrialab.detect, data, count)
    yield "`separate`, 10 s of 12 leads", 1.25, partial(call_times, atrialab.separate, data, count)
    hours = min(count or HALF_HOURS, HALF_HOURS) / 2
    yield f"`analyze --figure none`, {hours:g} hours of 2 leads", 1.5, partial(holter_times, data, count)
    yield "`analyze rdb --only-summary --jobs 2`", 1, partial(folder_times, data, count)
