"""Time and peak memory of `atrialab analyze` on Holter-length records.

    python benchmarks/long_records.py [OPTIONS OF ANALYZE]

Each record repeats ten simulated minutes of four rhythms, so every repeat should give the same waves wherever
the seams fall. One repeat shows the fixed cost of the imports and the figure. What is left, for each further
hour, is compared between a long record and a short one analysed in the same run.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from atrialab.datasets import simulate
from atrialab.evaluation import count_waves

RHYTHMS = {"sinus": 240, "premature-ventricular": 120, "fibrillation": 120, "second-degree-block": 120}
REPEAT = sum(RHYTHMS.values())
# Leads, sampling rate, and the hours of the baseline and of the long record.
GROUPS = [(["II", "V1"], 360, (2, 24)), (None, 500, (1, 6))]
MOST_GIB = 0.75
MOST_RATIO = 1.3
STEPS_A_MILLIVOLT = 1000


def write_record(header: Path, leads: list[str] | None, fs: int, repeats: int) -> np.ndarray:
    """Returns the true times of the waves."""
    cases = [simulate(rhythm, duration=seconds, fs=fs, seed=2) for rhythm, seconds in RHYTHMS.items()]
    records = [case.record.select(leads) for case in cases]
    samples = np.rint(np.vstack([record.signal for record in records]) * STEPS_A_MILLIVOLT).astype("<i2")
    data = header.with_suffix(".dat")
    with data.open("wb") as file:
        file.writelines([samples.tobytes()] * repeats)
    lines = [f"{header.stem} {samples.shape[1]} {fs} {repeats * len(samples)}"]
    lines += [f"{data.name} 16 {STEPS_A_MILLIVOLT}/mV 16 0 0 0 0 {lead}" for lead in records[0].leads]
    header.write_text("\n".join(lines) + "\n")
    starts = np.cumsum([0, *RHYTHMS.values()])
    once = np.concatenate([case.truth.times + start for case, start in zip(cases, starts, strict=False)])
    return (once + REPEAT * np.arange(repeats)[:, None]).ravel()


def measure(header: Path) -> tuple[float, float, list[float]]:
    """The CPU seconds and peak GiB of a whole run in a process of its own, and the waves that it found."""
    command = [sys.executable, "-m", "atrialab", "analyze", header, "--out", header.parent, "--json"]
    with subprocess.Popen(command + sys.argv[1:], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("analyze failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 2**30, json.loads(output)["times"]


def run(leads: list[str] | None, fs: int, repeats: int) -> tuple[float, float, float]:
    """CPU seconds, peak GiB and F1."""
    with tempfile.TemporaryDirectory() as folder:
        header = Path(folder, "holter.hea")
        true = write_record(header, leads, fs, repeats)
        seconds, gib, times = measure(header)
    return seconds, gib, 100 * count_waves(true, times).f1


def main() -> str | None:
    print("| Record | CPU s | CPU s a further hour | Ratio to the shorter | Peak GiB | F1 |")
    print("|---|--:|--:|--:|--:|--:|")
    misses = []
    for leads, fs, lengths in GROUPS:
        fixed, baseline = run(leads, fs, 1)[0], None
        for hours in lengths:
            seconds, gib, f1 = run(leads, fs, hours * 3600 // REPEAT)
            hourly = (seconds - fixed) / (hours - REPEAT / 3600)
            baseline = baseline or hourly
            ratio, name = hourly / baseline, f"{hours} h × {len(leads or range(12))} leads, {fs} Hz"
            print(
                f"| {name} | {seconds:.0f} | {hourly:.1f} | {ratio:.2f} | {gib:.2f} | {f1:.2f} |", flush=True
            )
            misses += [name] if gib > MOST_GIB or ratio > MOST_RATIO else []
    return f"over {MOST_GIB} GiB or {MOST_RATIO} times the baseline: {'; '.join(misses)}" if misses else None


if __name__ == "__main__":
    sys.exit(main())
