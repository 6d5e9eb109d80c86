"""Records with no beats, or too short to show a rhythm."""

import contextlib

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
SINUS = simulate("sinus", fs=FS, seed=2)
SHORT = {f"{count} samples": SINUS.record.signal[:count] for count in (1, 20, 130, 260, 490)}


def _pipelines():
    registry = default_registry()
    for kind in ("separator", "detector", "validator"):
        for method in registry.all(kind):
            before = ["combiner"] if method.inputs.get("separation") or method.inputs.get("detection") else []
            before += ["threshold"] if method.inputs.get("detection") else []
            if method.function.__module__.startswith("atrialab_plugins") and "neurokit" not in method.name:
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
@pytest.mark.parametrize("name", NO_BEATS)
def test_auto_invents_no_waves(name, leads):
    with contextlib.suppress(atrialab.NotApplicable):
        found = atrialab.detect(NO_BEATS[name][:, :leads], "auto", fs=FS)
        assert not len(found.times) and found.details["reason"]


@pytest.mark.parametrize("name", SHORT)
def test_under_two_seconds_auto_reports_no_false_wave(name):
    with contextlib.suppress(atrialab.NotApplicable):
        assert count_waves(SINUS.truth.times, atrialab.detect(SHORT[name], "auto", fs=FS).times).fp == 0


@pytest.mark.parametrize("name", ["zeros", "all missing", "white noise"])
def test_analyze_invents_no_figures(cli, tmp_path, name):
    np.save(tmp_path / "ecg.npy", NO_BEATS[name][:, :2])
    status, out, err = cli("analyze", tmp_path / "ecg.npy", "--fs", FS, "--out", tmp_path, "--figure", "svg")
    assert (status, err.count("\n")) == (2, 1) or (status == 0 and "a minute" not in out and " ms" not in out)
