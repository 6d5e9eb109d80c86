"""Readers of third parties, written as docs/formats.md shows."""

import re
from pathlib import Path

import numpy as np
import pytest

import atrialab
from atrialab import registry
from tests.io.recordings import MICROVOLTS, SIGNAL


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_default", None)


def test_the_example_in_the_docs(read, tmp_path):
    page = (Path(__file__).parents[2] / "docs/formats.md").read_text("utf-8")
    (tmp_path / "acme.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1])
    registry.load_plugin_file(tmp_path / "acme.py")
    (path := tmp_path / "night.acme").write_bytes(MICROVOLTS.astype("<i2").tobytes())
    record = read(path, leads=["v1"], start=1)
    assert (record.name, record.fs, record.leads) == ("night", 250, ("V1",))
    np.testing.assert_allclose(record.signal, SIGNAL[250:, 2:])
    path.write_bytes(b"12345")
    with pytest.raises(atrialab.InputError, match=r"night\.acme: it is truncated"):
        read(path)


def test_a_plugin_takes_an_ending_over_and_keeps_its_leads(read, tmp_path):
    @atrialab.register
    @atrialab.reader("mine", suffixes=[".csv"])
    def mine(path):
        return atrialab.Record(SIGNAL, 500, ["II", "esophagus", "CS12"])

    (path := tmp_path / "r.csv").write_text("1,2")
    assert read(path).leads == ("II", "esophagus", "CS12")


@pytest.mark.parametrize(
    ("result", "fault"), [(lambda: 1 / 0, "failed on .*ZeroDiv"), (list, "must return a Record")]
)
def test_a_faulty_plugin_is_named(read, tmp_path, result, fault):
    atrialab.register(atrialab.reader("mine", suffixes=[".my"])(lambda path: result()))
    (path := tmp_path / "r.my").write_text("1")
    with pytest.raises(atrialab.PluginError, match=f"'mine' {fault}"):
        read(path)
