"""A finished folder opens with no method and no data, wherever it is and whichever release wrote it."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import atrialab
from atrialab import AtrialabWarning, InputError
from atrialab.datasets import save_case, simulate
from tests.benchmark.toy_runs import bench, entry, spikes

FIRST_RELEASE = Path(__file__).parents[1] / "released/0.1.0/results"
METHODS = {"NA": spikes, "=$\\late$": "late", "last": "late"}


@pytest.fixture
def out(tmp_path):
    atrialab.register(atrialab.detector("late", raw=True)(lambda record: [2.0]))
    records = [replace(entry("a", [1, 2], times=[1, 2]), name="007"), entry("b", [2, 3], times=[2])]
    bench(records, METHODS, out=tmp_path / "out")
    return tmp_path / "out"


def test_the_tables_and_the_page_come_back_as_they_were(out, tmp_path):
    results = atrialab.open_results(out.rename(tmp_path / "moved"))
    assert list(results.summary.method) == list(METHODS)
    assert (results.records.record[0], results.summary.f1[0]) == ("007", pytest.approx(6 / 7))
    files = results.save_report(tmp_path / "again")
    for name in ("report.html", "summary.md", "summary.tex"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "moved" / name).read_bytes()
    pdfs = [file for file in files if file.suffix == ".pdf"]
    assert {file.name.partition("-")[0] for file in pdfs} == {"scores", "time", "pair"}
    for pdf in pdfs:
        assert b"/MediaBox [ 0 0 252 " in pdf.read_bytes() and b"/Type3" not in pdf.read_bytes()
        colours = re.findall(
            r"#([0-9a-f]{2})([0-9a-f]{2})([0-9a-f]{2})\b", pdf.with_suffix(".svg").read_text()
        )
        assert colours and all(len(set(colour)) == 1 for colour in colours)


def test_any_two_methods_can_be_plotted(out):
    results = atrialab.open_results(out)
    (axes,) = results.plot_pair("last", "NA", score="se").axes
    assert (axes.get_ylabel(), axes.get_xlabel()) == ("last", "NA")
    assert axes.lines[-1].get_xydata().tolist() == [[100, 50], [100, 100]]
    with pytest.raises(InputError, match="did you mean 'last'"):
        results.plot_pair("lost", "NA")


def test_a_folder_of_the_first_release_gets_a_report_and_loses_nothing(cli, tmp_path):
    folder = shutil.copytree(FIRST_RELEASE, tmp_path / "old")
    page, before = b"<h1>The release's own page</h1>", pd.read_csv(folder / "summary.csv")
    (folder / "report.html").write_bytes(page)
    status, out, err = cli("report", folder, "--pair", *before.method[:2])
    assert status == 0, err
    assert f"{100 * before.f1.max():.1f}" in out
    assert (folder / "report-original.html").read_bytes() == page
    assert not re.search(r"\bnan\b", (folder / "report.html").read_text(encoding="utf-8"))
    assert list((folder / "figures").glob("pair-*.svg"))
    summary = atrialab.open_results(folder).summary
    assert list(summary.columns) == list(before.columns)
    np.testing.assert_array_equal(summary.r, before.r)


@pytest.mark.parametrize("name", ["manifest.json", "summary.csv", "worst-records.json"])
def test_a_damaged_folder_is_refused_in_one_line(cli, out, name):
    (out / name).write_text("{")
    status, _, err = cli("report", out)
    assert (status, err.count("\n"), name in err) == (2, 1, True)


def test_a_manifest_holds_no_full_path_and_repeats_its_run_after_a_move(write, tmp_path, monkeypatch):
    project = tmp_path / "project"
    save_case(simulate("sinus", duration=3, fs=125), project / "data", "sinus")
    plugin = write("project/mine.py", "import atrialab\nf = atrialab.detector('mine')(lambda record: [1.0])")
    bench({"hybrid": project / "data"}, "mine", plugins=plugin, out=project / "runs/first")
    assert str(tmp_path) not in (project / "runs/first/manifest.json").read_text()

    def repeat(manifest):
        monkeypatch.setattr("atrialab.registry._default", None)
        return bench(None, None, config=manifest).ok.tolist()

    project = project.rename(tmp_path / "moved")
    assert repeat(project / "runs/first/manifest.json") == [1]
    # The results alone, to another depth.
    with pytest.warns(AtrialabWarning, match="does not exist; using"):
        assert repeat((project / "runs/first").rename(project / "first") / "manifest.json") == [1]


def test_each_table_shows_its_own_time_and_marks_a_stored_one(cli, write, tmp_path):
    plugin = """
        import time
        import atrialab

        @atrialab.separator("both", raw=True)
        def separate(record, marks=()):
            time.sleep(1.0)
            return record.signal

        detect = atrialab.detector("both", raw=True)(lambda record: [1.0])
    """
    words = ["simulated(count=1, rhythms=flutter, duration=3, fs=125)", "--plugin", write("both.py", plugin)]
    first, second = (cli("bench", *words, "-m", "both", "--out", tmp_path)[1] for _ in range(2))
    detection, separation = (float(time) for time in re.findall(r"both .* (\S+) +0 +0\n", first))
    assert detection < 1000 <= separation
    assert "Flutter rate" in first and "*" not in first
    assert len(re.findall(r"\d\* +0 +0\n", second)) == 2 and "stored times" in second
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert '<span class="tag">mark' not in page
    assert len({*re.findall(r">(\w+), [\d.]+ mV<", page), "II", "V1"}) == 3
