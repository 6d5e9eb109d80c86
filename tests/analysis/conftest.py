import numpy as np
import pytest
import wfdb


@pytest.fixture(autouse=True)
def _work_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
