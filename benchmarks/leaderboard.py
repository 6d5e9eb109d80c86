"""Regenerates docs/leaderboard.md: python benchmarks/leaderboard.py --data "$ATRIALAB_DATA" """

import argparse
import os
import platform
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import atrialab
from atrialab._benchmark.report.columns import fraction, interval, milliseconds, number, percent
from atrialab._benchmark.report.text_tables import markdown_table
from atrialab._benchmark.scoring.tables import summarise
from atrialab.datasets import Entry, entries

PAGE = Path(__file__).parents[1] / "docs" / "leaderboard.md"
PEERS = ["neurokit-dwt", "neurokit-prominence"]
DETECTORS = ["auto", "matched", "cwt", "sumer-scan", "sumer+threshold", "combiner+threshold", *PEERS]
SEPARATORS = ["stc", "abs", "ica", "pca"]
DATASETS = ["ludb", "hybrid", "pwave", "qtdb", "chapman"]
PARTS = ["all", "tuning", "held out"]
RHYTHMS = ["fibrillation", "flutter", "dissociated", "block"]

INTRODUCTION = """\
# Leaderboard

One command writes this page, in under five minutes:

```sh
python benchmarks/leaderboard.py --data "$ATRIALAB_DATA"
```

The scores follow [the protocol](benchmarking.md#the-protocol), but a refusal counts as finding nothing
(`--refusals count`). Shares are in percent, and intervals are 95 %, over patients. Times are medians for a
record on one thread of {processor}.

**`auto` and `matched` contain a model that was trained on the tuning part**, and so do the automatic mark
and the `auto` separator, which use it. Their figures for that part, and so for all records, are optimistic.
The held-out part is the fairer estimate, though a small one; [cross-validation](auto.md#what-each-part-adds)
gives lower figures. It is the LUDB patients whose number is 3 modulo 8 with their hybrids, `pwave` 103 and
117, and every fourth record of `qtdb` and `chapman`, starting with the fourth. None was trained on, but the
false waves of `pwave` 103 prompted [one rule](auto.md#training), so that row is optimistic too.
"""
DETECTION = """\
## Detection

`matched`, `sumer-scan`, `sumer` and `combiner` are shown one true wave of each record, and refuse a record
that has none. [The evaluator is checked](benchmarking.md#peers) by the counts of the NeuroKit2 rows.
"""
SEPARATION = """\
## Separation

Medians on the hybrids, for all records and then (tuning, held out). Correlation with the true signal:
"""


def is_held_out(dataset: str, entry: Entry, place: int) -> bool:
    if dataset in ("ludb", "hybrid"):
        return int(entry.patient.removeprefix("ludb-")) % 8 == 3
    return entry.name in ("103", "117") if dataset == "pwave" else place % 4 == 3


def measure(data: Path | None, out: Path, jobs: int) -> pd.DataFrame:
    """Every record's row, once under the part "all" and once under its own."""
    listed = {name: entries(name, data and data / name) for name in DATASETS}
    held_out = {
        (name, entry.name)
        for name in listed
        for n, entry in enumerate(listed[name])
        if is_held_out(name, entry, n)
    }

    def run(name: str, datasets: list[str], methods: list[str], **settings: Any) -> pd.DataFrame:
        chosen = {dataset: data and data / dataset for dataset in datasets}
        common: dict[str, Any] = {
            "out": out / name,
            "store": out / "store",
            "jobs": jobs,
            "refusals": "count",
        }
        return atrialab.bench(chosen, methods, table="records", **common, **settings)

    runs = [
        run("detectors", DATASETS[:4], DETECTORS),
        run("fibrillation", ["chapman"], ["auto", "cwt", *PEERS], rhythms="fibrillation"),
        run("lead-ii", ["ludb"], ["auto", *PEERS], leads="II"),
        run("automatic-mark", ["ludb"], ["combiner+threshold"], mark="auto"),
        run("separators", ["hybrid"], SEPARATORS),
    ]
    records = pd.concat(runs, ignore_index=True)
    keys = zip(records["dataset"], records["record"], strict=True)
    parts = [PARTS[2] if key in held_out else PARTS[1] for key in keys]
    return pd.concat([records.assign(part=PARTS[0]), records.assign(part=parts)], ignore_index=True)


def by_part(records: pd.DataFrame, dataset: str, method: str, condition: str = "standard") -> list[Any]:
    """The summary's row for each of `PARTS`."""
    chosen = (
        records["dataset"].eq(dataset) & records["method"].eq(method) & records["condition"].eq(condition)
    )
    return list(summarise(records[chosen], by=["part"]).set_index("part").loc[PARTS].to_dict("records"))


def headline(records: pd.DataFrame) -> Iterator[list[str]]:
    def line(
        what: str,
        score: str,
        dataset: str,
        method: str = "auto",
        condition: str = "standard",
        rows: pd.DataFrame = records,
    ) -> list[str]:
        is_error = score.endswith("_ms")
        show: Callable[[Any], str] = partial(number, form=".1f") if is_error else percent
        peer = ""
        if method == "auto":
            peers = [by_part(rows, dataset, name, condition)[0][score] for name in PEERS]
            peer = show(min(peers) if is_error else max(peers))
        own = by_part(rows, dataset, method, condition)
        return [method, what, *(show(part[score]) for part in own), peer or "–"]

    def hybrid_lines(method: str) -> Iterator[list[str]]:
        for score, name in (
            ("f1", "F1"),
            ("hidden_se", "Se for hidden waves"),
            ("in_qrs_se", "Se inside the QRS"),
        ):
            yield line(f"hybrid, {name}", score, "hybrid", method)

    yield line("ludb, F1", "f1", "ludb")
    yield from hybrid_lines("auto")
    yield line("flutter hybrids, right rate", "flutter_rate", "hybrid")
    yield line("pwave, F1", "f1", "pwave")
    yield line("qtdb, F1", "f1", "qtdb")
    yield line("chapman fibrillation, no wave", "no_wave", "chapman")
    yield line("ludb lead II alone, F1", "f1", "ludb", condition="lead II")
    for condition, leads in (("lead II", "lead II alone"), ("standard", "twelve leads")):
        for edge in ("onset", "offset"):
            yield line(
                f"ludb {leads}, SD of the {edge} error in ms", f"{edge}_sd_ms", "ludb", condition=condition
            )
    yield line("ludb, F1", "f1", "ludb", "matched")
    yield from hybrid_lines("matched")
    with_waves = records[(records["tp"] + records["fn"]).fillna(0) > 0]
    for condition, mark in (("standard", "given"), ("mark auto", "automatic")):
        yield line(
            f"ludb with P waves, {mark} mark, F1", "f1", "ludb", "combiner+threshold", condition, with_waves
        )


def detection_table(records: pd.DataFrame, dataset: str) -> str:
    shares = {"Se": "se", "PPV": "ppv"} | (
        {"Hidden": "hidden_se", "In QRS": "in_qrs_se"} if dataset == "hybrid" else {}
    )
    parts = {method: by_part(records, dataset, method) for method in DETECTORS}
    lines = [
        ["Method", "F1", "95 % CI", "Tuning", "Held out", *shares, "TP/FP/FN", "ms", "Refused", "Failed"]
    ]
    for method, (whole, *others) in sorted(parts.items(), key=lambda item: -item[1][0]["f1"]):
        scores = [*(part["f1"] for part in others), *(whole[name] for name in shares.values())]
        lines.append(
            [
                *(method, percent(whole["f1"]), interval(whole, "f1"), *map(percent, scores)),
                "/".join(str(whole[name]) for name in ("tp", "fp", "fn")),
                *(milliseconds(whole["seconds"]), str(whole["not_applicable"]), str(whole["failed"])),
            ]
        )
    whole, _, held_out = parts[DETECTORS[0]]
    size = f"{whole['records']} records, {held_out['records']} of them held out."
    return f"### {dataset}\n\n{size}\n\n{markdown_table(lines, 1)}"


def separation_table(records: pd.DataFrame, methods: list[str], score: str) -> str:
    def cell(method: str, rhythm: str) -> str:
        parts = by_part(records[records["rhythm"] == rhythm], "hybrid", method)
        whole, *others = (fraction(part[score]) for part in parts)
        return f"{whole} ({', '.join(others)})" if parts[0]["ok"] and whole else "–"

    return markdown_table([["Method", *RHYTHMS], *([m, *(cell(m, r) for r in RHYTHMS)] for m in methods)], 1)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*:\s*(.+)", info.read_text()) if info.exists() else None
    return f"a machine with {os.cpu_count()} cores ({named[1] if named else platform.machine()})"


def page(records: pd.DataFrame) -> str:
    separators = ["auto", *SEPARATORS, "sumer+threshold", "combiner+threshold"]
    headings = ["Method", "Measure", "All", "Tuning", "Held out", "NeuroKit2's best, all"]
    sections = [
        INTRODUCTION.format(processor=processor()),
        "## The automatic methods\n",
        markdown_table([headings, *headline(records)], 2),
        DETECTION,
        *(detection_table(records, dataset) for dataset in DATASETS[:4]),
        SEPARATION,
        separation_table(records, separators, "r"),
        "Amplitude, as the estimate's RMS over the true signal's:\n",
        separation_table(records, separators, "amplitude"),
    ]
    return "\n".join(sections)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="holds a folder for each data set (default: those fetched)")
    parser.add_argument(
        "--out", type=Path, default=Path("out/leaderboard"), help="for the reports and the store"
    )
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    text = page(measure(options.data, options.out, options.jobs))
    PAGE.write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
