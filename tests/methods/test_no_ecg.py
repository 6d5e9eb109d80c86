"""Records with no beats, or too short to show a rhythm."""

import numpy as np
import pytest

import atrialab
from atrialab.datasets import simulate
from atrialab.evaluation import count_waves
from atrialab.registry import default_registry

pytestmark = pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")

FS = 250
_NOISE = np.random.default_rng(0).normal(size=(6 * FS, 12))
_SECONDS = np.arange(6 * FS)[:, None] / FS
NO_BEATS = {
    "zeros": 0 * _NOISE,
    "constant": 0 * _NOISE + 1.5,
    "all missing": np.nan * _NOISE,
    "white noise": 0.1 * _NOISE,
    "brown noise": 0.01 * _NOISE.cumsum(axis=0),
    "last-bit noise": 0.005 * np.rint(0.4 * _NOISE),
    "mains alone": 0.3 * np.sin(2 * np.pi * 50 * _SECONDS + _NOISE[0]),
    "breathing alone": 0.5 * np.sin(2 * np.pi * 0.3 * _SECONDS + _NOISE[0]) + 0.005 * _NOISE,
    "one step": (_SECONDS > 3) * _NOISE[0],
}
FLAT = ("zeros", "constant", "all missing")
SINUS = simulate("sinus", fs=FS, seed=2)
SHORT = {f"{count} samples": SINUS.record.signal[:count] for count in (1, 20, 130, 260, 490)}


def _pipelines():
    registry = default_registry()
    for kind in ("separator", "detector", "validator"):
        for method in registry.all(kind):
            before = ["combiner"] if method.inputs.get("separation") or method.inputs.get("detection") else []
            before += ["threshold"] if method.inputs.get("detection") else []
            is_peer = method.name.startswith(("neurokit", "openecg"))
            if method.function.__module__.startswith("atrialab_plugins") and not is_peer:
                yield pytest.param(kind, [*before, method.function], id=f"{kind} {method.name}")


@pytest.mark.parametrize(("kind", "pipeline"), list(_pipelines()))
def test_a_method_answers_or_refuses_in_its_own_words(kind, pipeline):
    call = {"separator": atrialab.separate, "detector": atrialab.detect, "validator": atrialab.validate}[kind]
    crashes = []
    for name, signal in (NO_BEATS | SHORT).items():
        for leads in (1, 3):
            try:
                call(signal[:, :leads], pipeline, fs=FS, marks=[(0.2, 0.3)])
            except (atrialab.NotApplicable, atrialab.InputError):
                pass
            except Exception as error:
                crashes.append(f"{name}, {leads} leads: {error!r}")
    assert not crashes


@pytest.mark.parametrize("leads", [1, 2, 12])
@pytest.mark.parametrize("name", [name for name in NO_BEATS if name not in FLAT])
def test_without_beats_auto_reports_no_wave_and_says_why(name, leads):
    found = atrialab.detect(NO_BEATS[name][:, :leads], "auto", fs=FS)
    assert not len(found.times) and found.reason


@pytest.mark.parametrize("name", FLAT)
def test_auto_refuses_a_flat_record(name):
    with pytest.raises(atrialab.NotApplicable, match="flat"):
        atrialab.detect(NO_BEATS[name], "auto", fs=FS)


@pytest.mark.parametrize("name", SHORT)
def test_auto_refuses_under_two_seconds(name):
    with pytest.raises(atrialab.NotApplicable, match="2 s"):
        atrialab.detect(SHORT[name], "auto", fs=FS)


@pytest.mark.parametrize("start", [0.0, 0.3, 3.0, 6.5])
def test_in_the_shortest_record_that_it_takes_auto_finds_waves_and_no_false_one(start):
    found = atrialab.detect(SINUS.record.select(None, start, start + 2), "auto")
    counts = count_waves(SINUS.truth.times, found.times + start)
    assert counts.tp > 0 and counts.fp == 0


@pytest.mark.parametrize("name", ["zeros", "all missing"])
def test_analyze_refuses_a_flat_record_in_one_line(cli, tmp_path, name):
    np.save(tmp_path / "ecg.npy", NO_BEATS[name][:, :2])
    status, _, err = cli("analyze", tmp_path / "ecg.npy", "--fs", FS, "--out", tmp_path)
    assert (status, err.count("\n")) == (2, 1)


def test_analyze_measures_nothing_in_noise(analyze, tmp_path):
    np.save(tmp_path / "ecg.npy", NO_BEATS["white noise"][:, :2])
    summary = analyze(tmp_path / "ecg.npy", "--fs", FS, "--out", tmp_path)["summary"]
    assert summary["waves"] == summary["beats"] == 0
    assert summary["atrial_rate"] is summary["ventricular_rate"] is summary["pr_interval"] is None
