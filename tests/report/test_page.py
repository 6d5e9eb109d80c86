import json
import re
import shutil
import subprocess
from html import unescape
from pathlib import Path

import numpy as np
import pytest

import atrialab
from tests import drawn

NAME = "<script>x</script> & co"
# Runs in a page of the test's own, since the report allows no script.
INSPECTOR = """<!doctype html><pre id="seen"></pre><iframe src="{page}" width="{width}" height="900" onload='
const page = this.contentDocument, all = query => [...page.querySelectorAll(query)];
const shown = query => all(query).filter(each => each.getBoundingClientRect().width > 2).length;
const link = page.querySelector("#timeline a").getAttribute("href");
seen.textContent = JSON.stringify({{
  title: page.querySelector("h1").innerText,
  summary: page.querySelector("#summary dl").innerText,
  sections: all("section").map(each => each.id),
  scripts: all("script").length,
  fetched: this.contentWindow.performance.getEntriesByType("resource").length,
  overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
  trends: shown("path.trend"),
  linked: page.querySelector(link + " summary").innerText,
  traces: [shown(link + " path.lead"), shown(link + " path.signal"), shown(link + " path.blocked")],
}})'></iframe>"""


@atrialab.separator("faint")
def faint(record, detection=None):
    return record.signal / 10


@pytest.fixture(autouse=True)
def _no_figures(monkeypatch):
    """They take most of the time, and have their own tests."""
    monkeypatch.setattr("atrialab.report.save_figure", lambda paths, *_: [path.touch() for path in paths])


def page_of(record, onsets, rhythms=None):
    found = atrialab.analyze(record, [faint, drawn.reporting(onsets, rhythms)], preprocess=False)
    return found.save("out")["page"]


def test_a_browser_shows_the_episodes_offline_on_a_narrow_screen(tmp_path):
    browser = shutil.which("chromium") or pytest.skip("needs Chromium")
    onsets = np.arange(0.5, 79, 0.8)
    record = drawn.ecg(onsets, np.delete(onsets, [31, 33]) + drawn.PR, 80, name=NAME)
    page = page_of(record, onsets, [(0, 80, "organised")])
    Path("inspector.html").write_text(INSPECTOR.format(page=page.as_posix(), width=400))
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-background-networking",
        "--allow-file-access-from-files",
    ]
    command = [browser, *flags, f"--user-data-dir={tmp_path}/browser", "--dump-dom"]
    dom = subprocess.run([*command, (tmp_path / "inspector.html").as_uri()], capture_output=True, check=True)
    seen = json.loads(unescape(re.search('id="seen">(.*?)</pre>', dom.stdout.decode())[1]))
    assert (seen["title"], seen["scripts"], seen["fetched"], seen["overflows"]) == (NAME, 0, 0, False)
    assert seen["sections"] == ["summary", "timeline", "trends", "mean-wave", "strip", "episodes"]
    assert "75 bpm" in seen["summary"] and seen["linked"].split()[:3] == ["Block", "0:00:24", "0:00:27"]
    assert (seen["trends"], seen["traces"]) == (3, [2, 1, 2])


def test_a_short_record_gets_the_strip_and_the_mean_waves():
    onsets = np.arange(0.5, 9, 0.8)
    text = page_of(drawn.ecg(onsets, onsets + drawn.PR, 10), onsets).read_text("utf-8")
    assert re.findall('<section id="(.*?)"', text) == ["summary", "mean-wave", "strip", "episodes"]
    assert text.count("<figure>") == 2 and "the recording has no lead I" in text


def test_any_length_stays_under_five_megabytes_and_says_what_is_left_out():
    """The page lists, and draws, no more than this: a longer record adds nothing to it."""
    fs, onsets = 250, np.arange(0.5, 4399, 2.5)
    signal = drawn.ventricles(onsets + drawn.PR, 4400, fs, leads=3)
    signal += np.random.default_rng(0).normal(0, 0.03, signal.shape)
    rhythms = [(0, 100, "organised"), (100, 101, "unreadable"), (101, 4400, "organised")]
    page = page_of(atrialab.Record(signal, fs), onsets, rhythms)
    text = page.read_text("utf-8")
    assert page.stat().st_size < 5e6 and text.count("<details open") == 60
    assert re.search(r"Of 1,7\d\d episodes, the 60 longest", text) and "left out of this list" in text
    assert re.search("<summary[^>]*><span><i[^>]*></i>Unreadable", text), "a rare kind is not crowded out"


def test_no_figure_means_no_page():
    assert "page" not in drawn.analysed(np.arange(0.5, 9, 0.8)).save("out", figure="none")
    assert not list(Path("out").glob("*.html"))
