import sys

import pytest

import atrialab

# TP, FP and FN as another scorer counted them, with NeuroKit2 0.3.0.
COUNTS = {
    ("ludb", "neurokit-dwt"): (686, 81, 5),
    ("ludb", "neurokit-prominence"): (685, 84, 6),
    ("hybrid", "neurokit-dwt"): (232, 106, 338),
    ("hybrid", "neurokit-prominence"): (244, 98, 326),
}


@pytest.mark.parametrize(("dataset", "method"), COUNTS)
def test_the_evaluator_agrees_with_an_independent_scorer(data, dataset, method):
    pytest.importorskip("neurokit2")
    with_waves = "*" if dataset == "ludb" else ["block", "dissociated"]
    (row,) = atrialab.bench(
        {dataset: data / dataset}, method, rhythms=with_waves, in_process=True
    ).itertuples()
    assert (row.tp, row.fp, row.fn) == pytest.approx(COUNTS[dataset, method], abs=2)


def test_without_neurokit_the_run_stops_with_one_line(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "neurokit2", None)
    status, _, err = cli("bench", "simulated", "-m", "neurokit-dwt", "--in-process", "--out", tmp_path)
    assert (status, err.count("\n")) == (2, 1)
    assert '".[peers]"' in err
