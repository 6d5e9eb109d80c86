"""Time and peak memory of reading a day's recording in parts, and of a cohort of short WFDB records,
against each format's usual library.

python benchmarks/reading.py [HOURS]
"""

import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

FS = 250

IN_PARTS = """from atrialab.io import open_recording
recording = open_recording(path, 250)
for start in range(0, recording.n_samples, 150_000):
    recording.read(start, start + 150_000)"""
BASELINES = {
    "day.hea": ("wfdb", "import wfdb; wfdb.rdrecord(path[:-4])"),
    "day.edf": ("edfio", "import edfio; [signal.data for signal in edfio.read_edf(path).signals]"),
    "day.ecg": ("ecgdatakit", "import ecgdatakit; ecgdatakit.FileParser.parse(path)"),
    "day.npy": ("numpy", "import numpy; numpy.load(path).astype(float)"),
    "day.csv": ("pandas", "import pandas; pandas.read_csv(path)"),
}
RECORDS = 2000
COHORT = "import {0}\nfor _ in range({1}): {0}.{2}(path[:-4])"


def write_files(folder: Path, seconds: int) -> None:
    import edfio
    import numpy as np

    second = np.random.default_rng(0).integers(-900, 900, (FS, 2)).astype("<i2")
    steps = np.tile(second, (seconds, 1))
    steps.tofile(folder / "day.dat")
    (folder / "day.hea").write_text(f"day 2 {FS} {len(steps)}\n" + "day.dat 16 1000 16 0 0 0 0 ECG\n" * 2)
    signals = [edfio.EdfSignal(lead / 1000, FS, label="ECG", physical_dimension="mV") for lead in steps.T]
    edfio.Edf(signals).write(folder / "day.edf")
    header = bytearray(522)
    struct.pack_into("<8sH4I", header, 0, b"ISHNE1.0", 0, 0, len(steps), 522, 522)
    for offset, values in {156: (2, 6, 11), 206: (1000, 1000), 272: (FS,)}.items():
        struct.pack_into(f"<{len(values)}h", header, offset, *values)
    (folder / "day.ecg").write_bytes(bytes(header) + steps.tobytes())
    # 10 s of 12 leads at 500 Hz.
    np.resize(steps, (5000, 12)).tofile(folder / "rest.dat")
    leads = ["I", "II", "III", "aVR", "aVL", "aVF", *(f"V{number}" for number in range(1, 7))]
    lines = "".join(f"rest.dat 16 1000 16 0 0 0 0 {lead}\n" for lead in leads)
    (folder / "rest.hea").write_text(f"rest 12 500 5000\n{lines}")
    np.save(folder / "day.npy", steps / np.float32(1000))
    rows = ["", *(f".{4 * at:03},{one / 1000},{two / 1000}\n" for at, (one, two) in enumerate(second))]
    with (folder / "day.csv").open("w") as file:
        file.write("time,II,V1\n")
        file.writelines(str(whole).join(rows) for whole in range(seconds))


def cost(code: str, path: Path) -> tuple[float, float]:
    """CPU seconds and peak MiB of a new process, imports included."""
    process = subprocess.Popen([sys.executable, "-W", "ignore", "-c", f"path = {str(path)!r}\n{code}"])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"reading {path.name} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(hours: float = 24) -> None:
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own, since a child's peak memory starts at its parent's.
        writing = f"import pathlib, runpy; runpy.run_path({__file__!r})['write_files']"
        cost(f"{writing}(pathlib.Path(path), {round(hours * 3600)})", Path(name))
        print("| File | CPU s | Peak MiB | Baseline | Time ratio | Memory ratio |\n|---|---|---|---|---|---|")
        runs = [(Path(file).suffix, file, IN_PARTS, *baseline) for file, baseline in BASELINES.items()]
        for count in (1, RECORDS):
            own, other = COHORT.format("atrialab", count, "read"), COHORT.format("wfdb", count, "rdrecord")
            runs.append((f".hea, {count:,} × 10 s", "rest.hea", own, "wfdb", other))
        for title, file, own, library, other in runs:
            (seconds, peak), (its_seconds, its_peak) = (cost(code, Path(name, file)) for code in (own, other))
            ratios = f"{seconds / its_seconds:.2f} | {peak / its_peak:.2f}"
            print(f"| {title} | {seconds:.1f} | {peak:.0f} | {library} | {ratios} |")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
