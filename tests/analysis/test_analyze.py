import json
import re
import shutil
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import wfdb

import atrialab
from atrialab.datasets import simulate
from atrialab.evaluation import count_waves

pytestmark = pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")

PIPELINE = "sumer+threshold"
QUICK = ("--figure", "none")


@pytest.fixture(scope="module")
def case():
    return simulate("complete-block", seed=1)


@pytest.fixture(scope="module")
def mark(case):
    return "{}:{}".format(*case.marks[0])


@pytest.fixture
def ecg(case, save):
    return save(case.record)


def test_all_outputs_agree_with_the_python_calls(cli, ecg, case, mark, tmp_path):
    status, out, _ = cli("analyze", ecg, "-m", PIPELINE, "--mark", mark, "--json", "--figure", "png,pdf,svg")
    expected = atrialab.detect(atrialab.read(ecg), PIPELINE, marks=case.marks[:1])
    account = json.loads(out)
    assert status == 0 and len(expected.times) > 5
    assert (account["format"], account["version"]) == ("atrialab-analysis", 1)
    assert account == json.loads((tmp_path / "out/ecg_analysis.json").read_text())
    np.testing.assert_allclose(account["times"], expected.times)
    np.testing.assert_allclose(pd.read_csv("out/ecg_waves.csv")["time"], expected.times, atol=1e-6)
    np.testing.assert_allclose(
        wfdb.rdann("out/ecg", "waves").sample, expected.times * account["fs"], atol=0.5
    )
    np.testing.assert_allclose(
        wfdb.rdrecord("out/ecg_atrial").p_signal, expected.separation.atrial, atol=1e-4
    )
    for ending, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        assert (tmp_path / f"out/ecg_figure.{ending}").read_bytes().startswith(start)


def test_options_reach_the_method(analyze, ecg, case):
    marks = [word for start, end in case.marks[:2] for word in ("--mark", f"{start}:{end}")]
    options = ("-p", "level=0.2", "--band", "1:30", "--mains", "none")
    account = analyze(ecg, "-m", f"{PIPELINE}+spectral", *marks, *options)
    preprocess = {"low": 1, "high": 30, "mains": None}
    expected = atrialab.detect(
        atrialab.read(ecg), PIPELINE, marks=case.marks[:2], level=0.2, preprocess=preprocess
    )
    np.testing.assert_allclose(account["times"], expected.times)
    assert len(account["marks"]) == 2
    figures = atrialab.validate(
        atrialab.read(ecg), "sumer+spectral", marks=case.marks[:2], preprocess=preprocess
    )
    assert account["validation"]["spectral"]["SCBP"] == pytest.approx(figures["SCBP"])
    assert "level=0.2" in account["method"]


@pytest.mark.parametrize(("marks", "method"), [(None, "auto"), ("given", "matched"), ("auto", "matched")])
def test_the_default_finds_the_waves_and_the_atrial_signal(analyze, ecg, case, mark, marks, method):
    words = ["--mark", mark if marks == "given" else marks] if marks else []
    account = analyze(ecg, *words)
    assert (account["method"], account["separator"], len(account["marks"])) == (method, "auto", bool(marks))
    assert count_waves(case.truth.times, account["times"]).f1 > 0.85
    assert wfdb.rdrecord("out/ecg_atrial").p_signal.shape == case.record.signal.shape


def test_a_part_keeps_the_files_time_axis(analyze, ecg, case):
    start, end = next(mark for mark in case.marks if mark[0] > 3)
    options = ("--start", "0:00:02.5", "--end", "9", "--leads", "v1,ii", "--leads", "V5")
    account = analyze(ecg, "-m", PIPELINE, "--mark", f"{start}:{end}", *options)
    part = atrialab.read(ecg, leads=["V1", "II", "V5"], start=2.5, end=9)
    expected = atrialab.detect(part, PIPELINE, marks=[(start - 2.5, end - 2.5)])
    assert (account["start"], account["end"], account["leads"]) == (2.5, 9, ["V1", "II", "V5"])
    np.testing.assert_allclose(account["times"], expected.times + 2.5)
    np.testing.assert_allclose(wfdb.rdann("out/ecg", "waves").sample, 500 * (expected.times + 2.5))
    assert wfdb.rdheader("out/ecg_atrial").base_counter == 2.5


def test_patient_details_reach_no_output(cli, save, case, mark, tmp_path):
    born = datetime(1961, 7, 23, 4, 5, 6)
    ecg = save(case.record, comments=["Name: Quenby Xanthos", "Born: 1961-07-23"], base_datetime=born)
    _, out, err = cli("analyze", ecg, "-m", PIPELINE, "--mark", mark, "--figure", "svg")
    texts = [out, err, *(file.read_text("latin-1") for file in (tmp_path / "out").iterdir())]
    assert len(texts) == 13
    assert not any(re.search("Xanthos|1961-07|07/1961|04:05:06", text) for text in texts)


def test_a_real_record(cli, data):
    status, out, _ = cli("analyze", data / "ludb/data/1", "-m", PIPELINE, "--mark", "2.50:2.61", *QUICK)
    assert status == 0 and "12 leads at 500 Hz" in out
    assert np.abs(pd.read_csv("out/1_waves.csv")["time"] - 2.555).min() < 0.05


def test_no_waves_is_a_result(cli, ecg, tmp_path):
    plugin = tmp_path / "nothing.py"
    plugin.write_text(
        "import atrialab\n\n@atrialab.detector('finds-nothing')\n"
        "def nothing(record):\n    return atrialab.Detection([], details={'reason': 'too quiet'})\n"
    )
    status, out, _ = cli("analyze", ecg, "--plugin", plugin, "-m", "finds-nothing", "--leads", "II")
    assert status == 0 and "too quiet" in out
    assert pd.read_csv("out/ecg_waves.csv").empty and not len(wfdb.rdann("out/ecg", "waves").sample)


@pytest.mark.parametrize("name", ["my ecg (2).v1", "心电图 $^$ =1"])
def test_any_file_name_works(cli, ecg, mark, name):
    small = ("--leads", "II,V1", "--figure", "svg")
    renamed = shutil.copy(ecg, ecg.with_name(f"{name}.hea"))
    status, out, _ = cli("analyze", renamed, "-m", PIPELINE, "--mark", mark, "--json", *small)
    account = json.loads(out)
    assert (status, account["record"]) == (0, name)
    assert wfdb.rdrecord(account["files"]["atrial"].removesuffix(".hea")).n_sig == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-m", "summer"], "did you mean 'sumer'"),
        (["-m", "threshold"], "needs a separation"),
        (["-p", "lvel=1"], "did you mean 'level'"),
        (["-p", "level"], "NAME=VALUE"),
        ([], "needs a mark"),
        (["--mark", "99:99.1"], "outside the record"),
        (["--mark", "1:1.004"], "too short"),
        (["--mark", "2:1"], "start before it ends"),
        (["--mark", "2.5"], "START:END"),
        (["--mark", "1:1.1", "--band", "40:1"], "band"),
        (["--mains", "european"], "50, 60 or none"),
        (["--mains", "50", "--no-preprocess"], "drop one"),
        (["--mark", "auto", "--mark", "1:1.1"], "give it alone"),
        (["--mark", "absent.json"], "file of marks"),
        (["--mark", "ecg.hea"], "not a file of marks"),
        (["--start", "11"], "lasts 10 s"),
        (["--start", "nan"], "holds no sample"),
        (["--start", "5", "--end", "4"], "holds no sample"),
        (["--end", "1:30"], "H:MM:SS"),
        (["--start", "5", "--mark", "1:1.1"], "start of the file"),
        (["--leads", "II,V9"], "no lead 'V9'"),
        (["--figure", "gif"], "png, pdf, svg"),
        (["--mark", "1:1.1", "--out", "ecg.dat"], "not a folder"),
    ],
)
def test_a_mistake_is_one_line(cli, ecg, tmp_path, words, message):
    status, out, err = cli("analyze", ecg, "-m", PIPELINE, *words)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert not (tmp_path / "out").exists()


def test_a_missing_file_and_a_lone_lead_are_one_line(cli, save, case, mark):
    for path, message in (("absent", "absent"), (save(case.record.select(["II"])), "leads")):
        status, _, err = cli("analyze", path, "-m", PIPELINE, "--mark", mark)
        assert (status, err.count("\n")) == (2, 1) and message in err


def test_another_recording_is_not_replaced(cli, ecg, save, case, mark):
    other = save(case.record, "ecg_atrial")
    before = other.read_bytes()
    status, _, err = cli("analyze", ecg, "-m", PIPELINE, "--mark", mark, "--out", ".")
    assert status == 2 and "would replace" in err and other.read_bytes() == before


def test_the_demo_prints_its_score_and_figure(cli, tmp_path):
    status, out, err = cli("demo", "--out", tmp_path / "demo")
    figure = tmp_path / "demo/complete-block_figure.png"
    assert (status, err) == (0, "") and "F1" in out and str(figure) in out and figure.stat().st_size > 50_000
