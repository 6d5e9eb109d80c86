import runpy
import sys
from pathlib import Path

import atrialab
from atrialab.datasets import patients_for_testing

EXAMPLE = Path(__file__).parents[2] / "examples/trained_detector.py"


def test_a_trained_detector_gets_a_table_and_a_figure(fresh_registry, data, tmp_path, monkeypatch):
    monkeypatch.setenv("ATRIALAB_DATA", str(data))
    monkeypatch.setattr(sys, "argv", [str(EXAMPLE), str(tmp_path)])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    results = atrialab.open_results(tmp_path)
    (fit,) = results.manifest["fits"]
    assert set(results.records.patient) <= patients_for_testing()
    assert len(fit["patients"]) > 50 and patients_for_testing().isdisjoint(fit["patients"])
    assert not results.records.trained_on.any()
    row = results.summary.set_index(["dataset", "method"]).loc["ludb", "small-net"]
    assert 0.75 < row.f1_low < row.f1 < row.f1_high
    table = (tmp_path / "summary.tex").read_text(encoding="ascii")
    assert f"small-net & {100 * row.f1:.1f} & {100 * row.f1_low:.1f}--" in table
    assert f"Test patients only. Trained on {len(fit['patients'])} other patients: small-net." in table
    assert (tmp_path / "figures/scores-ludb-detection.pdf").read_bytes().startswith(b"%PDF")
