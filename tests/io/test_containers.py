"""HDF5 and Parquet."""

import sys

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from atrialab import InputError
from tests.io.recordings import FS, LEADS, MICROVOLTS, SIGNAL, TIMES, assert_reads

FRAME = pd.DataFrame(SIGNAL, columns=LEADS)


@pytest.fixture
def hdf5(tmp_path):
    def save(content, name="r.h5"):
        """A key such as "ecg@fs" is an attribute."""
        with h5py.File(tmp_path / name, "w") as root:
            for key, value in content.items():
                node, is_attribute, attribute = key.partition("@")
                target = root[node or "/"].attrs if is_attribute else root
                target[attribute or node] = value
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "content",
    [
        {"ecg": MICROVOLTS, "ecg@fs": FS, "ecg@leads": list(LEADS), "ecg@units": "µV", "@patient": "Jane"},
        {
            "a/b/data": SIGNAL.T,
            "@sampling_rate": FS,
            "a@channel_names": "I,II,V1",
            "a@nothing": h5py.Empty("f"),
        },
        {"signal": SIGNAL, "fs": FS, "leads": np.array(LEADS, "S")},
        {"time": TIMES, "I": SIGNAL[:, 0], "II": MICROVOLTS[:, 1], "II@unit": "uV", "V1": SIGNAL[:, 2]},
        {"table": FRAME.assign(time=TIMES).to_records(index=False)},
        {
            "df/axis1": TIMES,
            "df/axis1@kind": "float",
            "df@pandas_type": "frame",
            "df/axis0": np.array(LEADS, "S"),
        }
        | {"df/block0_values": SIGNAL, "df/block0_items": np.array(LEADS, "S")},
    ],
    ids=["attributes", "nested", "datasets", "a dataset a lead", "compound", "pandas"],
)
def test_hdf5(read, hdf5, content):
    assert_reads(read(hdf5(content)))
    assert_reads(read(hdf5(content, "r"), start=1), signal=SIGNAL[500:])


def test_each_dataset_has_its_own_rate(read, hdf5):
    content = {"ecg": SIGNAL[:, 0], "resp": SIGNAL[::5, 1], "resp@fs": 100}
    with pytest.raises(InputError, match="--fs"):
        read(hdf5(content))
    path = hdf5(content | {"ecg@fs": FS})
    assert (read(path, warns="not ECG: resp").fs, read(path, leads=["resp"]).fs) == (FS, 100)


def test_datasets_go_by_their_own_labels_and_a_rate_may_be_text(read, hdf5):
    content = {
        "ch0": SIGNAL[:, 0],
        "ch0@label": "Pulse",
        "ch1": SIGNAL[:, 1],
        "ch1@label": "II",
        "@fs": "500 Hz",
    }
    assert_reads(read(hdf5(content), warns="not ECG: Pulse"), ("II",), SIGNAL[:, 1])


def test_no_name_of_a_group_or_a_patient_is_repeated(read, hdf5):
    content = {"Jane/ecg": SIGNAL, "Jane/belts": SIGNAL[:, :2], "@fs": FS, "Jane@name": ["Jane", "Q", "Doe"]}
    assert read(hdf5(content), warns="not ECG: belts;").leads == ("ch1", "ch2", "ch3")
    assert read(hdf5(content), leads=["belts"]).leads == ("belts 1", "belts 2")


def test_a_gain_that_is_not_applied_is_named(read, hdf5):
    path = hdf5({"ecg": MICROVOLTS * 2, "ecg@fs": FS, "ecg@units": "uV", "ecg@gain": 2, "ecg@leads": LEADS})
    read(path, warns="its gain is not applied.*--units")
    assert_reads(read(path, units="2000/mV"))


def test_hdf5_follows_no_link_to_another_file(read, hdf5):
    other = hdf5({"ecg": SIGNAL}, "other.h5")
    with pytest.raises(InputError, match="no array of real numbers"):
        read(hdf5({"ecg": h5py.ExternalLink(other, "ecg"), "fs": FS}))


@pytest.mark.parametrize(
    "table",
    [
        pa.table(FRAME.assign(time=TIMES)),
        pa.table(FRAME.set_index(pd.date_range("2024-01-01", periods=600, freq="2ms"))),
        pa.table(FRAME * 1000).replace_schema_metadata(
            {"sampling_rate": "500", "units": "uV", "name": "Jane"}
        ),
        pa.table(
            list(MICROVOLTS.T),
            schema=pa.schema([pa.field(n, "int16", metadata={"unit": "uV"}) for n in LEADS]),
        ).replace_schema_metadata({"fs": "500"}),
    ],
    ids=["times", "dates", "metadata", "fields"],
)
def test_parquet(read, tmp_path, table):
    pq.write_table(table, path := tmp_path / "r")
    assert_reads(read(path))


def test_parquet_with_the_attributes_of_pandas_and_without_its_extra(read, tmp_path, monkeypatch):
    frame = FRAME.copy()
    frame.attrs["fs"] = FS
    frame.to_parquet(path := tmp_path / "r.parquet")
    assert_reads(read(path))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.delitem(sys.modules, "pyarrow.parquet")
    with pytest.raises(InputError, match=r'Parquet needs .* pip install "\.\[parquet\]"'):
        read(path)


def test_truncated_files(read, hdf5, tmp_path):
    FRAME.to_parquet(tmp_path / "r.parquet")
    for path in hdf5({"ecg": SIGNAL}), tmp_path / "r.parquet":
        path.write_bytes(path.read_bytes()[:3000])
        with pytest.raises(InputError, match="truncated"):
            read(path, FS)
