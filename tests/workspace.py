"""Fixtures for tests that work on files, as a user does."""

import json

import numpy as np
import pytest
import wfdb

from atrialab import registry


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def module_registry():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "_default", None)
        yield


@pytest.fixture
def save(tmp_path):
    """Store a record as WFDB, and return its header's path."""

    def store(record, name="ecg", **header):
        count = len(record.leads)
        wfdb.wrsamp(
            name,
            record.fs,
            ["mV"] * count,
            list(record.leads),
            np.array(record.signal),
            fmt=["16"] * count,
            adc_gain=[2000.0] * count,
            baseline=[0] * count,
            write_dir=str(tmp_path),
            **header,
        )
        return tmp_path / f"{name}.hea"

    return store


@pytest.fixture
def analyze(cli):
    """Analyse with no figure, and return the JSON object."""

    def run(*words):
        status, out, err = cli("analyze", *words, "--json", "--figure", "none")
        assert status == 0, err
        return json.loads(out)

    return run
