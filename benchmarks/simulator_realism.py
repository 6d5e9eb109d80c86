"""Sets the sizes and shapes of simulated sinus rhythm beside those of LUDB's records."""

import numpy as np
import pandas as pd

from atrialab import FloatArray, dsp
from atrialab.datasets import Case, entries, simulate

LEADS = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
FS = 500


def pieces(signal: FloatArray, times: FloatArray, before: float, after: float) -> FloatArray:
    places = np.rint(times[(times > 0.6) & (times < 9.4)] * FS).astype(int)
    return signal[places[:, None] + np.arange(-round(before * FS), round(after * FS))]


def measures(case: Case) -> dict[str, float]:
    signal, truth = dsp.bandpass(case.record.select(LEADS).signal, FS, 0.5, 40), case.truth
    wave = np.median(pieces(signal, truth.times, 0.07, 0.07), axis=0)
    wave -= np.linspace(wave[0], wave[-1], len(wave))
    beats = pieces(signal, truth.beats, 0.07, 0.45)
    beats -= beats.mean(axis=1, keepdims=True)
    beat = np.median(beats, axis=0)
    sizes = np.linalg.svd(beat - beat[0], compute_uv=False)
    return {
        "P in II (µV)": 1000 * np.ptp(wave[:, 1]),
        "P in V1 (µV)": 1000 * np.ptp(wave[:, 2]),
        "P width (ms)": 1000 * np.nanmedian(truth.offsets - truth.onsets),
        "QRS in II (µV)": 1000 * np.ptp(beat[:, 1]),
        "T in II (µV)": 1000 * np.abs(beat - beat[0])[round(0.2 * FS) :, 1].max(),
        "Beat-to-beat change (µV RMS)": 1000 * (beats - beat).std(),
        "QRST outside three dimensions (%)": 100 * np.linalg.norm(sizes[3:]) / np.linalg.norm(sizes),
    }


def main() -> None:
    groups: dict[str, list[Case]] = {"LUDB, tuned on": [], "LUDB, held out": []}
    for entry in entries("ludb"):
        case, number = entry.load(), int(entry.name)
        if len(case.truth.times) > 3:
            groups["LUDB, tuned on" if number % 2 and number % 8 != 3 else "LUDB, held out"].append(case)
    groups["simulated"] = [simulate("sinus", seed=seed, rate=55 + seed % 30) for seed in range(120)]
    columns = {
        f"{name} ({len(cases)})": pd.DataFrame(map(measures, cases)).apply(
            lambda values: "{:.0f} ({:.0f}–{:.0f})".format(*np.percentile(values, [50, 5, 95]))
        )
        for name, cases in groups.items()
    }
    print("Median (5th–95th percentile)", pd.DataFrame(columns).to_string(), sep="\n")


if __name__ == "__main__":
    main()
