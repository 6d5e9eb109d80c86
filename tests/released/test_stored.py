"""What a release wrote still opens, and what it printed is still printed."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

import atrialab
from atrialab._benchmark.store.store import Store
from atrialab.datasets import entries, simulate

pytestmark = pytest.mark.usefixtures("study")


def stored(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def keys(value, within=""):
    """Each key of nested objects, as a path, and which of them hold lists."""
    if isinstance(value, list):
        return {f"{within}[]"}
    if not isinstance(value, dict):
        return {within}
    return {within}.union(*(keys(item, f"{within}/{key}") for key, item in value.items()))


def test_simulated_cases_open_whole_and_their_seed_still_gives_them():
    listed = entries("hybrid", "cases")
    assert [entry.rhythm for entry in listed] == ["complete-block", "flutter", "sinus"]
    for entry in listed:
        case, made = entry.load(), simulate(entry.rhythm, seed=0, duration=6, fs=125)
        columns = [made.record.find_lead(lead) for lead in case.record.leads]
        np.testing.assert_allclose(case.record.signal, made.record.signal[:, columns], atol=5e-4)
        np.testing.assert_allclose(case.truth.atrial, made.truth.atrial[:, columns], atol=1e-4)
        np.testing.assert_allclose(case.truth.beats, made.truth.beats, atol=0.0041)
        if entry.rhythm != "flutter":
            np.testing.assert_allclose(case.truth.times, made.truth.times, atol=0.0041)
            assert case.truth.notes == made.truth.notes


def test_saved_marks_are_used(analyze):
    assert (
        analyze("cases/complete-block_0.hea", "--marks", "marks.json")["marks"]
        == (stored("marked/complete-block_0_analysis.json")["marks"])
    )


@pytest.mark.parametrize("files", ["*_waves.csv", "*.waves"])
def test_the_waves_of_an_analysis_can_be_scored(files):
    [row] = atrialab.bench(
        {"hybrid": "cases"}, detections={"old": f"analyses/{files}"}, records="sinus_0", in_process=True
    ).itertuples()
    assert row.tp + row.fp == len(stored("analyses/sinus_0_analysis.json")["times"]) > 5


def test_the_atrial_signal_of_an_analysis_opens():
    record, expected = (
        atrialab.read("analyses/flutter_0_atrial.hea"),
        wfdb.rdsamp("analyses/flutter_0_atrial"),
    )
    assert record.leads == ("I", "II", "V1")
    np.testing.assert_allclose(record.signal, expected[0])


@pytest.mark.parametrize("table", ["summary", "rhythms", "records", "comparisons"])
def test_a_results_folder_opens_with_its_tables_unchanged(table):
    before, now = pd.read_csv(f"results/{table}.csv"), getattr(atrialab.open_results("results"), table)
    numbers = before.select_dtypes("number").dropna(axis=1, how="all")
    assert numbers.size and set(before.columns) <= set(now.columns)
    np.testing.assert_array_equal(now[numbers.columns].astype(float), numbers)


def test_every_result_in_a_store_opens_whole(release):
    store, files = Store.open("results/store"), list((release / "results/store").glob("??/*.json"))
    assert len(files) == len(pd.read_csv("results/records.csv"))
    for file in files:
        before, now = stored(file), vars(store.get(file.parent.name + file.stem))
        if isinstance(before["sketch"], list):
            before["sketch"] = {"II": before["sketch"]} if before["sketch"] else {}
        assert {name: now[name] for name in before} == before


def test_a_manifest_repeats_its_run():
    # The data and the plugin have moved, so they are named anew.
    again = atrialab.bench(
        {"hybrid": "cases"}, config="results/manifest.json", plugins=["plugin.py"], in_process=True
    ).set_index("method")
    before = pd.read_csv("results/summary.csv").set_index("method")
    assert list(again.index) == list(before.index)
    # A paper's method, the plugin and the validators give what they gave; only `auto` may improve.
    kept = before.drop(index="auto")[["tp", "fp", "fn", "r", "spectral.Fp", "residue.residue"]]
    pd.testing.assert_frame_equal(again.loc[kept.index, kept.columns].astype(float), kept, rtol=1e-3)


def test_the_same_commands_still_write_every_file_column_and_key(release, cli):
    """They run over the old outputs and the old store, as they would for a user."""
    for command in Path("commands.txt").read_text().splitlines():
        status, _, err = cli(*command.split())
        assert status == 0, err
    outputs = [
        file for folder in ("marked", "analyses", "results") for file in (release / folder).glob("*.*")
    ]
    for old in outputs:
        new = old.relative_to(release)
        assert new.stat().st_mtime > old.stat().st_mtime, f"{new} is no longer written"
        if old.suffix == ".csv":
            assert not set(pd.read_csv(old).columns) - set(pd.read_csv(new).columns), new
        elif old.suffix == ".json":
            assert not keys(stored(old)) - keys(stored(new)), new


def test_the_listing_of_methods_keeps_its_keys(cli):
    old = stored("listing.json")
    [new] = [method for method in json.loads(cli("methods", "--json")[1]) if method["name"] == old["name"]]
    assert not keys(old) - keys(new)
    assert not keys(old["parameters"][0]) - keys(new["parameters"][0])
