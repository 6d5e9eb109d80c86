import csv
import json
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import pytest

import atrialab
from atrialab.datasets import entries
from tests.benchmark.toy_runs import SIMULATED, bench, choosy, entry, spikes

METHOD, RECORD = "=<i>a|b_c & 50%</i>", "=1+1<script>document.title='run'</script>"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    toys = [replace(entry("a", [1, 2, 5], times=[1, 2, 3]), name=RECORD), entry("b", [1], times=[1])]
    datasets = {"toy": toys, "simulated": entries("simulated", count=3, duration=4, fs=125)}
    methods = {METHOD: spikes, "choosy": choosy, "sumer": "sumer+threshold+spectral"}
    with pytest.warns(atrialab.AtrialabWarning):
        bench(datasets, methods, snr=[10], marks=2, out=folder)
    return folder


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.text += text


def test_the_page_has_every_part_and_loads_nothing(out):
    html = (out / "report.html").read_text(encoding="utf-8")
    page = Page(html)
    links = {value for name, value in page.attributes if name in ("href", "src")}
    assert links == {f"#{value}" for name, value in page.attributes if name == "id"}
    assert links > {
        "#leaderboard",
        "#rhythms",
        "#pairs",
        "#time",
        "#noise",
        "#marks",
        "#validators",
        "#worst",
    }
    assert not re.search(r"url\(|@import|\bnan\b", html)
    assert "2 found, 1 false, 1 missed" in page.text
    assert 'raise RuntimeError("only one")' in page.text


def test_names_stay_text_in_a_browser(out, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("needs Chromium")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", f"--user-data-dir={tmp_path}"]
    shown = subprocess.run(
        [browser, *flags, "--dump-dom", (out / "report.html").as_uri()],
        capture_output=True,
        text=True,
        check=True,
    )
    page = Page(shown.stdout)
    assert "script" not in page.tags
    assert METHOD in page.text
    assert RECORD in page.text


def test_names_stay_text_in_a_spreadsheet_and_in_a_paper(out):
    for table in ("summary", "records", "rhythms", "comparisons"):
        with (out / f"{table}.csv").open(encoding="utf-8", newline="") as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        assert f"'{METHOD}" in cells
        assert not any(cell.startswith("=") for cell in cells)
    assert r"| =&lt;i>a\|b\_c &amp; 50%&lt;/i> | 75.0 |" in (out / "summary.md").read_text(encoding="utf-8")
    assert r"a\textbar{}b\_c \& 50\%" in (out / "summary.tex").read_text(encoding="ascii")


def test_the_manifest_has_versions_parameters_seeds_and_checksums(out):
    manifest = json.loads((out / "manifest.json").read_text(encoding="utf-8"))
    assert manifest["pipelines"][METHOD][0]["parameters"] == {"delay": 0}
    assert manifest["workers"][0]["environment"]["numpy"]
    assert (manifest["settings"]["seed"], manifest["settings"]["snr"]) == (0, [10])
    assert len({dataset["checksum"] for dataset in manifest["data"].values()}) == 2


def test_a_manifest_of_version_1_runs_and_a_newer_one_is_refused(write):
    settings = {
        "datasets": [SIMULATED],
        "methods": ["sumer"],
        "limit": 2,
        "leads": [["I", "II"]],
        "timeout": None,
    }
    manifest = {"format": "atrialab-bench", "version": 1, "settings": settings}
    assert bench(None, None, config=write("manifest.json", json.dumps(manifest))).records[0] == 2
    with pytest.raises(atrialab.InputError, match="newer"):
        bench(None, None, config=write("manifest.json", json.dumps(manifest | {"version": 2})))


def test_a_method_that_refuses_everything_is_still_shown(cli, tmp_path):
    words = ["--rhythms", "sinus", "-m", "sumer+threshold", "--mark", "none", "--in-process"]
    status, out, _ = cli("bench", SIMULATED, *words, "--out", tmp_path)
    assert status == 0
    assert re.search(r"N/A +Failed\n +sumer\+threshold +2 +0", out)
    assert "it needs a mark" in (tmp_path / "report.html").read_text(encoding="utf-8")
