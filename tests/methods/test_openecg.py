import os
import sys

import numpy as np
import pytest

import atrialab
from atrialab.datasets import entries, simulate
from atrialab.evaluation import Counts, count_waves
from atrialab.registry import default_registry
from atrialab.testing import Noise, Scene
from atrialab_plugins import openecg


@pytest.mark.parametrize(("fs", "duration"), [(250, 4), (360, 23)])
def test_any_rate_and_length_keep_their_time_axis(fs, duration):
    pytest.importorskip("openecg")
    case = simulate("sinus", fs=fs, duration=duration, seed=2)
    true, found = case.truth.times, atrialab.detect(case.record, "openecg").times
    errors = np.abs(true[:, None] - found).min(axis=1)
    # Which waves it misses is the peer's affair; where they lie, up to the last window, is ours.
    assert np.median(errors) < 0.02 and np.median(errors[-3:]) < 0.03


def test_rounding_does_not_make_the_waves_depend_on_the_gain():
    pytest.importorskip("openecg")
    noise = Noise(white=0.05, mains=0.05, wander=0.5)
    record = Scene("premature-atrial", person=72, duration=7.3, fs=1000.0, leads=12, noise=noise).case.record
    scaled = (atrialab.Record(gain * record.signal, record.fs, record.leads) for gain in (0.1, 0.01))
    one, other = (atrialab.detect(each, "openecg") for each in scaled)
    np.testing.assert_array_equal(one.times, other.times)


def test_onnx_runtime_is_told_to_send_nothing_before_it_loads(monkeypatch):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(atrialab.PluginError):
        openecg._model.__wrapped__()
    assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"


def test_it_gives_the_counts_of_an_independent_scorer(data):
    pytest.importorskip("openecg")
    total = Counts()
    for case in (entry.load() for entry in entries("ludb", data / "ludb")):
        found = atrialab.detect(case.record, "openecg")
        total += count_waves(case.truth.times, found.times, scored=case.truth.scored)
    assert (total.tp, total.fp, total.fn) == pytest.approx((689, 27, 2), abs=3)


def test_it_is_marked_as_trained_on_ludb_and_qtdb(data):
    trained_on = default_registry().get("detector", "openecg").trained_on
    assert all(
        entry.patient in trained_on for name in ("ludb", "qtdb") for entry in entries(name, data / name)
    )
    assert "mitdb-207" not in trained_on


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    openecg._model.cache_clear()
    with pytest.raises(atrialab.PluginError, match=r"\[peers\]"):
        atrialab.detect(simulate("sinus").record, "openecg")
