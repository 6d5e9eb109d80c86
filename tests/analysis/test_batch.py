import json
import shutil

import pandas as pd
import pytest

from atrialab.datasets import simulate

QUICK = ("--figure", "none")


@pytest.fixture
def folder(save, tmp_path):
    """Two recordings of one name, and a third."""
    for place, name, rhythm in (
        ("a", "ecg", "sinus"),
        ("b", "ecg", "complete-block"),
        ("b", "other", "sinus"),
    ):
        header = save(simulate(rhythm, fs=250, seed=1).record, name)
        (tmp_path / "in" / place).mkdir(parents=True, exist_ok=True)
        for file in (header, header.with_suffix(".dat")):
            shutil.move(file, tmp_path / "in" / place)
    return tmp_path / "in"


def test_a_folder_gives_one_table_and_outputs_for_each(cli, analyze, folder):
    status, out, _ = cli("analyze", folder, folder / "a/ecg", *QUICK)
    table = pd.read_csv("out/summary.csv")
    assert status == 0 and "summary.csv" in out and "dissociated" in out
    assert table["outputs"].tolist() == [f"{stem}_analysis.json" for stem in ("a_ecg", "b_ecg", "other")]
    alone = analyze(folder / "a/ecg", "--out", "alone")["summary"]
    assert table.iloc[0][list(alone)].dropna().to_dict() == {k: v for k, v in alone.items() if v is not None}


def test_earlier_outputs_are_not_taken_for_recordings(analyze, folder):
    first, second = (analyze(folder, "--out", folder)["records"] for _ in range(2))
    assert len(first) == 3 and first == second and len(first[0]["times"]) == first[0]["waves"]


def test_a_bad_file_costs_only_its_own_row(cli, folder):
    (folder / "b/ecg.dat").write_bytes(b"short")
    status, out, err = cli("analyze", folder, "absent", "--json", *QUICK)
    assert [bool(row["error"]) for row in json.loads(out)["records"]] == [False, True, False, True]
    assert status == 2 and err.count("error: ") == 2 and len(pd.read_csv("out/summary.csv")) == 4


def test_mistakes_are_refused_before_the_work(cli, folder, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "summary.csv").write_text("my own table")
    mistakes = {
        "holds no recording": ["empty"],
        "one file at a time": [folder, "--mark", "1:1.1"],
        "would replace": [folder, "--out", "."],
        "not a folder": [folder, "--out", "summary.csv"],
    }
    for message, words in mistakes.items():
        status, _, err = cli("analyze", *words)
        assert (status, err.count("\n")) == (2, 1) and message in err
    assert (tmp_path / "summary.csv").read_text() == "my own table"


def test_a_records_segments_are_not_recordings(analyze, data, tmp_path):
    (tmp_path / "in").mkdir()
    for file in (data / "formats/wfdb").glob("041s*"):
        shutil.copy(file, tmp_path / "in")
    assert [row["record"] for row in analyze("in")["records"]] == ["041s"]
