"""How `atrialab bench` scales with its jobs and with its records: python benchmarks/scaling.py

Each run is the whole command, from an empty store to the finished report. It needs a quiet machine.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

METHODS = ("auto", "sumer+threshold")
_POLL_SECONDS = 0.25


class Usage(NamedTuple):
    """The megabytes are peaks of resident memory: of all the run's processes together, and of its own."""

    seconds: float
    total_megabytes: float
    main_megabytes: float


def run(records: int, jobs: int) -> Usage:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "atrialab", "bench", f"simulated(count={records})", "--out", out]
        command += ["--jobs", str(jobs), *(f"--method={method}" for method in METHODS)]
        start, total, main = time.perf_counter(), 0, 0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            watched = psutil.Process(process.pid)
            while process.returncode is None:
                with suppress(psutil.Error):
                    sizes = [each.memory_info().rss for each in (watched, *watched.children(recursive=True))]
                    total, main = max(total, sum(sizes)), max(main, sizes[0])
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
        if process.returncode:
            sys.exit(f"the run ended with status {process.returncode}")
        return Usage(time.perf_counter() - start, total / 1e6, main / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--records", type=int, default=5000, help="in the large runs; the small one has a tenth"
    )
    large = parser.parse_args().records
    runs = {size: run(*size) for size in ((large // 10, 2), (large, 2), (large, 1))}
    print("| Records | Jobs | Seconds | Peak MB, all processes | Peak MB, main process |")
    print("|---:|---:|---:|---:|---:|")
    for (records, jobs), usage in runs.items():
        print(f"| {records} | {jobs} | {usage[0]:.1f} | {usage[1]:.0f} | {usage[2]:.0f} |")
    small, two, one = runs.values()
    print(f"\nTwo jobs are {one.seconds / two.seconds:.2f} times as fast as one.")
    print(
        f"Ten times the records take {two.total_megabytes / small.total_megabytes:.2f} times the memory "
        f"({two.main_megabytes / small.main_megabytes:.2f} in the main process)."
    )


if __name__ == "__main__":
    main()
