import numpy as np
import pandas as pd
import pytest
import wfdb

import atrialab
from tests.benchmark.toy_runs import FS, SIMULATED, bench, entry, scores, spikes

MARKS = tuple((second - 0.05, second + 0.05) for second in range(1, 7))


@pytest.fixture
def seen():
    """A detector "spy", and what it was handed in each call."""
    calls = []

    @atrialab.register
    @atrialab.detector("spy", raw=True)
    def spy(record, marks):
        calls.append((record, marks))
        return []

    return calls


def test_a_grid_reaches_each_method_that_has_the_parameter(cli, tmp_path):
    grid = ["--grid", "level=0.4,0.6", "--grid", "band=(2,16),(3,12)"]
    cli(
        "bench",
        SIMULATED,
        "--limit",
        1,
        "-m",
        "sumer+threshold",
        "-m",
        "sumer",
        *grid,
        "--in-process",
        "-o",
        tmp_path,
    )
    bands = ("(2.0, 16.0)", "(3.0, 12.0)")
    expected = [f"sumer+threshold(band={band}, level={level})" for band in bands for level in (0.4, 0.6)]
    assert pd.read_csv(tmp_path / "summary.csv").method.tolist() == [*expected, "sumer"]


def test_subsets_of_records():
    records = [
        entry(name, rhythm="flutter" if name == "b2" else "sinus")
        for name in ("a1", "a2", "b1", "b2", 7 * "c")
    ]

    def chosen(**settings):
        return bench(records, spikes, table="records", **settings).record.tolist()

    assert chosen(records=["a*", "b2"], exclude="a1") == ["a2", "b2"]
    assert chosen(rhythms="sinus", limit=3) == ["a1", "a2", "b1"]


def test_sets_of_leads(seen):
    table = bench([entry("a", marks=MARKS)], "spy", leads=[["all"], ["ii"]])
    assert [record.leads for record, _ in seen] == [("I", "II"), ("II",)]
    assert table.condition.tolist() == ["standard", "lead ii"]


def test_every_method_gets_the_same_noise_at_the_chosen_ratio(seen):
    table = bench([entry("a", marks=MARKS)], {"one": "spy", "two": "spy"}, snr=[10])
    clean, _, noisy, again = (record.signal for record, _ in seen)
    assert np.array_equal(noisy, again)
    assert clean.var(axis=0).sum() / (noisy - clean).var(axis=0).sum() == pytest.approx(10)
    assert table.condition.tolist() == 2 * ["standard"] + 2 * ["white noise at 10 dB"]


def test_a_method_gets_one_mark_at_a_time_and_no_name(seen):
    table = bench([entry("a", marks=MARKS)], ["spy", spikes], marks=3, jitter=0.02)
    assert [marks for _, marks in seen[:3]] == [(MARKS[0],), (MARKS[2],), (MARKS[4],)]
    shifts = np.array([marks[0] for _, marks in seen[3:]]) - MARKS[::2]
    assert np.allclose(shifts[:, 0], shifts[:, 1])
    assert 0 < abs(shifts).min() <= abs(shifts).max() <= 0.02
    assert table.method.value_counts().to_dict() == {"spy": 6, "spikes": 1}
    assert seen[0][0].name == ""


def test_an_automatic_mark_owes_nothing_to_the_truth(seen):
    case = atrialab.datasets.simulate("sinus")
    bench([atrialab.datasets.Case(case.record, atrialab.datasets.Truth())], "spy", mark="auto")
    (((start, end),),) = (marks for _, marks in seen)
    assert ((start < case.truth.times) & (case.truth.times < end)).sum() == 1


def test_a_toml_file_and_a_manifest_give_the_same_run_as_flags(cli, write, tmp_path):
    config = write(
        "settings/run.toml",
        """
        methods = ["sumer+threshold"]
        out = "../from-file"
        snr = [10]
        tolerance = 0.01
        grid = { level = [0.5] }
        datasets.simulated = { count = 2, duration = 4 }
        """,
    )
    flags = ["simulated(count=2, duration=4)", "-m", "sumer+threshold(level=0.5)", "--snr", 10]
    cli("bench", *flags, "--tolerance", 0.05, "--in-process", "-o", tmp_path / "flags")
    cli("bench", "--config", config, "--tolerance", 0.05, "--in-process")
    cli("bench", "--config", tmp_path / "from-file/manifest.json", "--in-process", "-o", tmp_path / "again")
    first, *others = (pd.read_csv(tmp_path / out / "records.csv") for out in ("flags", "from-file", "again"))
    assert first.tp.sum() > 0
    for other in others:
        pd.testing.assert_frame_equal(scores(first), scores(other))


@pytest.mark.parametrize(
    "text",
    [
        "1\n2\n5\n",
        "5,1,2",
        "   1.0e+00   2.0e+00   5.0e+00\n",
        "\ufeffTime (s)\r\n1,0\r\n2,0\r\nNaN\r\n5,0\r\n",
        "beat;peak_ms\n1;1000,0\n2;2000\n3;5000\n",
        '"sample"\n100\n200\n500\n',
        "time,onset,offset,confidence\n1,,,\n2,1.9,2.1,1\n5,4.9,5.1,1\n",
    ],
)
def test_detections_from_a_table(write, text):
    folder = write("theirs/a.csv", text).parent
    (row,) = bench([entry("a", times=[1, 2, 3])], [], detections={"matlab": folder}).itertuples()
    assert (row.method, row.tp, row.fp, row.fn) == ("matlab", 2, 1, 1)


@pytest.mark.parametrize("symbols", ["pNp", "N~N"])
def test_detections_from_annotations(tmp_path, symbols):
    wfdb.wrann("a", "test", np.array([1, 2, 3]) * FS, list(symbols), write_dir=str(tmp_path))
    (row,) = bench([entry("a", times=[1, 2])], [], detections={"theirs": tmp_path}).itertuples()
    assert (row.tp, row.fp, row.fn) == (1, 1, 1)


def test_missing_or_misread_detections_fail_and_an_empty_file_does_not(write):
    write("theirs/samples.csv", "100\n200\n")
    folder = write("theirs/empty.csv", "").parent
    records = [entry(name, times=[1]) for name in ("samples", "empty", "missing")]
    with pytest.warns(atrialab.AtrialabWarning):
        table = bench(records, [], detections={"theirs": folder}, table="records")
    assert (table.status.tolist(), table.fn.tolist()) == (["failed", "ok", "failed"], [1, 1, 1])
    assert "head the column sample" in table.reason[0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-m", "sumer"], "no data set"),
        (["ludb=nowhere", "-m", "sumer"], "nowhere is not a folder"),
        (["simulatd", "-m", "sumer"], "did you mean 'simulated'"),
        (["simulated(5)", "-m", "sumer"], "write it as in"),
        (["simulated"], "no method"),
        (["simulated", "-m", "threshold"], "needs a separation"),
        (["--config", "nowhere.toml"], "nowhere.toml"),
        *(
            ([SIMULATED, "-m", "sumer", *words], cause)
            for words, cause in [
                (["--grid", "level=1"], "no method has the parameter 'level'"),
                (["--grid", "tolerance=low"], "must be float"),
                (["--records", "x"], "no record matches 'x'"),
                (["--leads", "V9"], "no record has the lead 'V9'"),
                (["--noise", "white"], "--snr"),
                (["--snr", "nan"], "snr must be"),
                (["--jitter", "20"], "in seconds"),
                (["--mark", "1:2"], "given, auto, none"),
                (["--tolerance", "-1"], "0 or more"),
                (["--jobs", "0"], "1 or more"),
                (["--refusals", "drop"], "'exclude' | 'count'"),
                (["--detections", "x=nowhere"], "not a folder"),
            ]
        ),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(cli, tmp_path, words, cause):
    status, out, err = cli("bench", *words, "--in-process", "--out", tmp_path / "out")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not (tmp_path / "out").exists()
