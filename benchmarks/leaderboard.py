"""Regenerates docs/leaderboard.md: python benchmarks/leaderboard.py --data "$ATRIALAB_DATA" """

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from tuned_classics import CLASSICS, tuned_for

import atrialab
from atrialab._benchmark.report.columns import fraction, interval, number, significant
from atrialab._benchmark.report.text_tables import markdown_table
from atrialab._benchmark.scoring.tables import summarise
from atrialab.datasets import patients_for_testing

TEMPLATE = Path(__file__).with_suffix(".md")
PAGE = Path(__file__).parents[1] / "docs" / "leaderboard.md"
PEERS = ["neurokit-prominence", "neurokit-dwt", "openecg"]
OTHERS = ["matched", "cwt", "sumer-scan", "sumer+threshold", "combiner+threshold"]
WITH_WAVES = ["ludb", "rdb", "pwave", "qtdb", "ludb-hybrid"]
HYBRID_RHYTHMS = ["fibrillation", "flutter", "dissociated", "block"]
CINC_WEIGHTS = {"cinc2017.sinus": 4, "cinc2017.other": 2}
WITHOUT_A_MARK = [name for name in CLASSICS if name not in ("sumer", "combiner")]


class Line(NamedTuple):
    """A row of a table: one score of the records of a data set that `where` chooses."""

    words: str
    dataset: str
    score: str
    where: str = "condition == 'standard'"


LEAD_II = "condition == 'lead II'"
REAL = [
    Line("P waves at rest, F1", "ludb", "f1"),
    Line("… in lead II alone", "ludb", "f1", LEAD_II),
    Line("P waves at rest, F1", "rdb", "f1"),
    Line("P waves in Holter records, F1", "pwave", "f1"),
    Line("P waves in Holter records, F1", "qtdb", "f1"),
    Line("Premature atrial beats with a wave", "mitdb", "premature_se"),
    Line("Their annotated waves found within 75 ms", "pwave", "premature_timing_se"),
    Line("Blocked waves found, without record 219", "mitdb", "blocked_se", "record != '219'"),
    Line("… in record 219, where they are barely visible", "mitdb", "blocked_se", "record == '219'"),
    Line("Sinus cycles with no wave ↓", "mitdb", "sinus_none"),
    Line("Sinus cycles with several ↓", "mitdb", "sinus_several"),
    Line("Fibrillation records with no false wave", "chapman", "no_wave"),
    Line("P onset in lead II, SD of the error in ms ↓", "ludb", "onset_sd_ms", LEAD_II),
    Line("P offset in lead II, SD of the error in ms ↓", "ludb", "offset_sd_ms", LEAD_II),
]
RHYTHMS = [
    Line("Fibrillation by duration, Se", "mitdb", "fibrillation_se"),
    Line("Fibrillation by duration, PPV", "mitdb", "fibrillation_ppv"),
    Line("Hand-held fibrillation, F1", "cinc2017", "fibrillation_f1"),
    Line("Hand-held unreadable, F1", "cinc2017", "unreadable_f1"),
    Line("Flutter called flutter", "rdb", "flutter_se"),
    Line("Fibrillation called fibrillation", "rdb", "fibrillation_se"),
    Line("Sinus rhythms called organised", "rdb", "organised_se", "rhythm.str.startswith('sinus')"),
    Line("Other tachycardias called organised", "rdb", "organised_se", "~rhythm.str.startswith('sinus')"),
]
HYBRIDS = [
    Line("Dissociation and 2:1 block, F1", "ludb-hybrid", "f1"),
    Line("… waves in a QRS or T wave, Se", "ludb-hybrid", "hidden_se"),
    Line("… waves in a QRS, Se", "ludb-hybrid", "in_qrs_se"),
    Line("Flutter with the right rate", "ludb-hybrid", "flutter_rate"),
    Line("Fibrillation with no false wave", "ludb-hybrid", "no_wave"),
    Line("Irregular waves, F1", "ludb-control", "f1", "rhythm == 'irregular'"),
    Line("Retrograde waves, F1", "ludb-control", "f1", "rhythm == 'retrograde'"),
    Line("A blocked wave of another shape, Se", "ludb-control", "blocked_se"),
    Line("A false wave before an early beat that has none ↓", "ludb-control", "early_false"),
    Line("Motion called fibrillation or flutter ↓", "ludb-control", "false_af", "rhythm == 'motion'"),
]


class Runs:
    """Runs `atrialab.bench` with one store, and keeps each run's report."""

    def __init__(self, data: Path | None, out: Path, jobs: int) -> None:
        self._data, self._out, self._jobs = data, out, jobs

    def __call__(self, name: str, datasets: list[str], methods: Any, **settings: Any) -> pd.DataFrame:
        folders = {each: self._data and self._data / each.partition("-")[0] for each in datasets}
        settings = {"table": "records", "split": "test", "refusals": "count"} | settings
        return atrialab.bench(
            folders, methods, out=self._out / name, store=self._out / "store", jobs=self._jobs, **settings
        )


def detections(run: Runs, weights: dict[str, int]) -> pd.DataFrame:
    """`auto` on every patient, and all other methods on the test patients."""
    controlled = [*WITH_WAVES, "mitdb", "ludb-control"]
    runs = [
        run("auto", [*controlled, "chapman"], ["detector:auto"], split=None),
        run("auto-hand-held", ["cinc2017"], ["detector:auto"], split=None, weights=weights),
        run("auto-lead-ii", ["ludb"], ["detector:auto"], leads="II", split=None),
        run("peers", controlled, PEERS),
        run("peers-lead-ii", ["ludb"], PEERS, leads="II"),
        run("peers-fibrillation", ["chapman"], PEERS, rhythms="fibrillation"),
        run("others", WITH_WAVES, OTHERS),
    ]
    records = pd.concat(runs, ignore_index=True).replace({"method": {"detector:auto": "auto"}})
    return records.assign(is_test=records["patient"].isin(patients_for_testing()))


def scores(records: pd.DataFrame, line: Line, method: str, is_test: bool = True) -> dict[str, Any] | None:
    own = records["dataset"].eq(line.dataset) & records["method"].eq(method) & records["is_test"].eq(is_test)
    chosen = records[own].query(line.where).drop(columns="is_test")
    return summarise(chosen).iloc[0].to_dict() if len(chosen) else None


def cell(row: dict[str, Any] | None, score: str) -> str:
    if row is None or pd.isna(row[score]):
        return "–"
    return shown(score)(row[score]) + " †" * (row["trained_on"] > 0 and row["method"] != "auto")


def bounds(row: dict[str, Any] | None, score: str) -> str:
    """Where no patient differs from the rest, resampling them says nothing."""
    varies = row is not None and row.get(f"{score}_low", 0) < row.get(f"{score}_high", 0)
    return interval(row, score, shown(score)) if varies else "–"


def shown(score: str) -> Callable[[Any], str]:
    form, scale = ".2f" if score.startswith("sinus") else ".1f", 1 if score.endswith("_ms") else 100
    return partial(number, form=form, scale=scale)


def beside_peers(records: pd.DataFrame, lines: list[Line], peers: list[str]) -> str:
    def rows() -> Iterator[list[str]]:
        yield ["Measure", "Data", "auto", "95 % CI", *peers, "auto, training patients"]
        for line in lines:
            own = scores(records, line, "auto")
            others = [*(scores(records, line, peer) for peer in peers), scores(records, line, "auto", False)]
            cells = [cell(row, line.score) for row in others]
            yield [line.words, line.dataset, cell(own, line.score), bounds(own, line.score), *cells]

    return markdown_table(list(rows()), 2)


def every_detector(records: pd.DataFrame) -> str:
    rows = [["Method", *WITH_WAVES]]
    for method in ["auto", *OTHERS, *PEERS]:
        found = [scores(records, Line("", dataset, "f1"), method) for dataset in WITH_WAVES]
        rows.append([method, *(cell(row, "f1") for row in found)])
    return markdown_table(rows, 1)


def sizes(records: pd.DataFrame) -> str:
    own = records.query("method == 'auto' and condition == 'standard'")
    counts = own.groupby("dataset", sort=False)["is_test"].agg(["sum", "size"])
    rows = [["Test", *map(str, counts["sum"])], ["All", *map(str, counts["size"])]]
    return markdown_table([["Records", *counts.index], *rows], 1)


def separation(run: Runs) -> str:
    runs = [run("separators", ["ludb-hybrid"], ["separator:auto", *CLASSICS], refusals=None)]
    runs += [run(f"tuned-{each}", ["ludb-hybrid"], **tuned_for(each)) for each in HYBRID_RHYTHMS]
    r = pd.concat(runs).pivot_table("r", "method", "rhythm", "median")[HYBRID_RHYTHMS]
    own, classics = r.loc["separator:auto"], r.drop("separator:auto")
    rows = [["Method", *HYBRID_RHYTHMS], ["auto", *map(fraction, own)]]
    for name in CLASSICS:
        pairs = zip(r.loc[name], r.loc[f"{name} tuned"], strict=True)
        rows.append([name, *(" → ".join(filter(None, map(fraction, pair))) or "–" for pair in pairs)])
    rows.append(["auto's lead over the best", *(number(lead, "+.2f") for lead in own - classics.max())])
    return markdown_table(rows, 1)


def without_truth(run: Runs) -> str:
    tuned = tuned_for("fibrillation")
    tuned["methods"] |= {"auto": "separator:auto"} | {name: name for name in WITHOUT_A_MARK}
    summary = run("real-fibrillation", ["chapman"], validators=["residue"], table="summary", **tuned)
    rows = [["Method", "uVR ↓", "Spectral concentration"]]
    for name in ["auto", *WITHOUT_A_MARK]:
        both = summary[summary["method"].isin([name, f"{name} tuned"])].sort_values("method")
        uvr, concentration = both["residue.uvr"], both["residue.concentration"]
        rows.append([name, " → ".join(map(significant, uvr)), " → ".join(map(fraction, concentration))])
    return markdown_table(rows, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="holds a folder for each data set (default: those fetched)")
    parser.add_argument("--out", type=Path, default=Path("out/leaderboard"), help="for the runs' reports")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument(
        "--whole-cinc2017", action="store_true", help="it is not thinned, so needs no weights"
    )
    options = parser.parse_args()
    run = Runs(options.data, options.out, options.jobs)
    records = detections(run, {} if options.whole_cinc2017 else CINC_WEIGHTS)
    text = TEMPLATE.read_text(encoding="utf-8").format(
        sizes=sizes(records),
        real=beside_peers(records, REAL, PEERS),
        rhythms=beside_peers(records, RHYTHMS, []),
        hybrids=beside_peers(records, HYBRIDS, PEERS),
        detectors=every_detector(records),
        separation=separation(run),
        without_truth=without_truth(run),
    )
    PAGE.write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
