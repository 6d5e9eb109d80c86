"""Runs each of the papers' experiments on a few records."""

import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread

EXAMPLES = Path(__file__).parents[2] / "examples/papers"


@pytest.fixture
def run(data, tmp_path, monkeypatch):
    def run_script(name, *figures):
        monkeypatch.syspath_prepend(EXAMPLES)
        monkeypatch.setattr(sys, "argv", [name, "--quick", "--out", str(tmp_path)])
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        for figure in figures:
            assert imread(tmp_path / f"{figure}.png")[..., :3].std() > 0.05
        return lambda table=name, index_col=0, **how: pd.read_csv(
            tmp_path / f"{table}.csv", index_col=index_col, **how
        )

    return run_script


def test_sumer_and_ica(run):
    table = run("sumer_and_ica", "sumer_and_ica", "sumer_scan")
    assert table().shape == (5, 2)
    assert table().loc["flutter", "SUMER"] > 0.3
    assert table("sumer_electrode")["electrode (Hz)"].between(4.5, 7).all()


def test_detection_by_rhythm(run):
    scores = run("detection_by_rhythm")(header=[0, 1, 2]).iloc[:, 1:]
    assert scores.shape == (9, 12)
    assert scores.loc["all simulated"].between(75, 100).all()


@pytest.mark.parametrize("has_hybrids", [True, False])
def test_p_on_t(run, data, tmp_path, monkeypatch, capsys, has_hybrids):
    if not has_hybrids:
        (tmp_path / "ludb").symlink_to(data / "ludb")
        monkeypatch.setenv("ATRIALAB_DATA", str(tmp_path))
    table = run("p_on_t", "p_on_t")()
    assert table.loc["dissociated hybrids", "count"] >= 2
    assert table.loc["LUDB 111 at 3.17 s", "PCA"] > 0.7
    assert ("made from LUDB" in capsys.readouterr().err) != has_hybrids


def test_spectral_parameters(run):
    table = run("spectral_parameters", "spectral_ica")
    assert table("spectral_ica_statistics", [0, 1]).notna().to_numpy().sum() == 3 * 5 * 7
    p_values, areas = table("spectral_ica_p").stack(), table("spectral_ica_discrimination", [0, 1])["AUC"]
    assert (p_values.count(), areas.count()) == (2 * 7, 6)
    # Even three records of each rhythm show that sinus rhythm has a slower and narrower peak.
    assert p_values["both v. sinus", "Fp"] < 0.2 and areas["both v. sinus", "M2"] > 0.8


def test_wavelet_energy(run):
    medians = run("wavelet_energy", "wavelet_energy")(index_col=[0, 1])["median"].unstack()
    assert (medians.loc["sinus (simulated)"] > medians.loc["wandering-pacemaker (simulated)"]).all()


def test_missing_data_is_one_line(run, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ATRIALAB_DATA", str(tmp_path))
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path)
    with pytest.raises(SystemExit, match="2"):
        run("p_on_t")
    assert "atrialab fetch ludb" in capsys.readouterr().err
