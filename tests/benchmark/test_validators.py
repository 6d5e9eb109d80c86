"""Separators compared by validators, with no truth."""

import pytest

import atrialab
from tests.benchmark.toy_runs import bench, entry, spike_times

whole = atrialab.separator("whole", raw=True)(lambda record: record.signal)
halved = atrialab.separator("halved", raw=True)(lambda record: record.signal / 2)


@atrialab.validator("judge", raw=True, better={"left": "lower", "kept": "higher"})
def judge(record, separation):
    count, left = len(spike_times(record)), separation.atrial[:, 0].sum()
    return {
        "left": 1e-15 * left,
        "kept": left,
        "count": count,
        "odd": count % 2 == 1,
        "size": "ab"[count > 5],
    }


@pytest.fixture
def out(tmp_path):
    atrialab.register(judge)
    records = [entry(str(n), range(1, n + 1)) for n in range(1, 8)]
    bench(records, {"whole": whole, "half": halved}, validators="judge", out=tmp_path)
    return tmp_path


def test_figures_get_intervals_and_paired_tests_in_their_direction(out):
    results = atrialab.open_results(out)
    row = results.summary.set_index("method").loc["whole"]
    assert row["judge.kept_low"] < row["judge.kept"] == 4 < row["judge.kept_high"]
    assert (row["judge.odd"], row["judge.size"]) == (pytest.approx(4 / 7), "a: 5; b: 2")
    assert row["judge.odd_low"] < 4 / 7 < row["judge.odd_high"]
    tests = results.comparisons.set_index("score")
    assert tests.method.to_dict() == {"judge.left": "half", "judge.kept": "whole"}
    assert tests.p.tolist() == 2 * [2 / 2**7]


def test_a_validators_figures_stand_together_in_every_medium(out, cli):
    status, terminal, _ = cli("report", out)
    assert status == 0
    for text in (terminal, (out / "summary.md").read_text(encoding="utf-8")):
        headings, *rows = (line for line in text.splitlines() if "left ↓" in line or "a: 5; b: 2" in line)
        assert "kept ↑" in headings and len(rows) == 2
        assert "4.00 (" in rows[1] and "57.1 (" in rows[1]
    assert r"left $\downarrow$ & kept $\uparrow$" in (out / "summary.tex").read_text(encoding="ascii")
    assert "toy: mean judge.left" in (out / "report.html").read_text(encoding="utf-8")
