import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from atrialab.datasets import save_case, simulate
from atrialab.io import Recording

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


def test_only_the_summary_has_the_same_figures_with_any_number_of_jobs(cli, save, folder):
    for rhythm in ("fibrillation", "flutter"):
        save_case(simulate(rhythm, fs=250, seed=1), folder, rhythm)
    cli("analyze", folder, *QUICK, "--out", "whole")
    for jobs in (1, 2):
        status, _, err = cli("analyze", folder, "--only-summary", "--jobs", jobs, "--out", jobs)
        assert status == 0 and "5 of 5" in err
        assert [file.name for file in Path(str(jobs)).iterdir()] == ["summary.csv"]
    whole, one, two = (pd.read_csv(f"{out}/summary.csv").drop(columns="outputs") for out in ("whole", 1, 2))
    assert one.equals(two) and one.equals(whole)
    assert one["f_wave_amplitude"].count() == 2 and one["p_axis"].count() == 3


def test_only_the_summary_needs_no_atrial_signal_without_f_waves(cli, folder, tmp_path):
    plugin = tmp_path / "costly.py"
    plugin.write_text(
        "import atrialab\n\n@atrialab.separator('costly')\n"
        "def costly(record, detection=None):\n    raise RuntimeError('was called')\n"
    )
    words = ("analyze", folder, "--plugin", plugin, "-m", "costly+auto")
    assert cli(*words, "--only-summary")[0] == 0 and "was called" in cli(*words, *QUICK)[2]


@pytest.mark.parametrize("outputs", [["--only-summary"], QUICK])
def test_an_interrupted_run_goes_on_where_it_stopped(cli, folder, monkeypatch, outputs):
    cli("analyze", folder, *outputs, "--out", "unbroken")
    read, names, stop_at = Recording.read, [], {"other"}

    def spying(recording, *span):
        if recording.name in stop_at:
            raise KeyboardInterrupt
        names.append(recording.files[0].parent.name + recording.name)
        return read(recording, *span)

    monkeypatch.setattr(Recording, "read", spying)
    assert cli("analyze", folder, *outputs)[0] == 130 and not Path("out/summary.csv").exists()
    names.clear()
    assert cli("analyze", folder, *outputs, "--only-summary", "--leads", "II")[0] == 130
    assert set(names) == {"aecg", "becg"}, "other options must not take the earlier rows"
    names.clear()
    stop_at.clear()
    (folder / "a/ecg.dat").touch()
    status, _, err = cli("analyze", folder, *outputs)
    assert status == 0 and "1 of 3 recordings are done" in err and set(names) == {"aecg", "bother"}
    assert Path("out/summary.csv").read_text() == Path("unbroken/summary.csv").read_text()
    assert not list(Path("out").glob(".*"))


def test_what_is_no_recording_is_skipped_with_a_note(cli, tmp_path):
    folder = tmp_path / "in"
    save_case(simulate("sinus", fs=250), folder, "sinus")
    (folder / "LICENSE.txt").write_text("Open Data Commons Attribution License\n\n1.0 Definitions of words\n")
    (folder / "REFERENCE.csv").write_text("".join(f"A{number:05},N\n" for number in range(300)))
    (folder / "labels.csv").write_text(
        "id,sex,age,rhythm\n"
        + "".join(f"{number},F,{20 + number * 37 % 70},sinus\n" for number in range(300))
    )
    status, _, err = cli("analyze", folder, "--only-summary")
    assert status == 0 and pd.read_csv("out/summary.csv")["record"].tolist() == ["sinus_0"]
    for name in ("LICENSE.txt", "REFERENCE.csv", "labels.csv", "sinus_0_atrial.hea"):
        assert f"note: skipped {folder / name}: " in err
    assert cli("analyze", folder / "sinus_0_atrial", folder / "LICENSE.txt", "--only-summary")[0] == 2
    assert pd.read_csv("out/summary.csv")["error"].notna().tolist() == [False, True]


def test_a_recording_that_kills_its_worker_costs_only_its_own_row(cli, save, folder, tmp_path):
    plugin = tmp_path / "fatal.py"
    plugin.write_text(
        "import os\nimport atrialab\n\n@atrialab.detector('fatal')\n"
        "def fatal(record):\n    return [] if len(record.leads) > 1 else os._exit(1)\n"
    )
    lone = save(simulate("sinus", fs=250).record.select(["II"]), "lone")
    status, _, err = cli(
        "analyze", lone, folder / "a", "--plugin", plugin, "-m", "fatal", "--only-summary", "-j", 2
    )
    assert status == 2 and "process died" in err
    assert pd.read_csv("out/summary.csv")["error"].notna().tolist() == [True, False]
