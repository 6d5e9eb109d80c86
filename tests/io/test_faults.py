"""A broken library, and a file that is no recording, are told from a damaged file."""

import sys

import numpy as np
import pytest

from atrialab import InputError, PluginError
from atrialab.io._faults import NotARecording
from atrialab.io._locate import recordings_among
from tests.io.recordings import MICROVOLTS, SIGNAL

FILES = {
    "h5py": ("r.mat", b"MATLAB 7.3 MAT-file"),
    "scipy": ("r.mat", b"MATLAB 5.0 MAT-file"),
    "python_calamine": ("r.xlsx", b"PK\x03\x04\0\0\0"),
    "pyarrow": ("r.parquet", b"PAR1\x15\0\0"),
    "ecgdatakit": ("r.scp", b"\0\1\2\3"),
    "pydicom": ("r.dcm", b"\0\1\2\3"),
    "wfdb": ("r.hea", b"r 1 250\nr.dat 80"),
    "soundfile": ("r.hea", b"r 1 250\nr.dat 516"),
    "charset_normalizer": ("r.csv", "Привет мир\n1,2\n".encode("cp1251")),
}


@pytest.mark.parametrize("package", FILES)
@pytest.mark.parametrize("fault", ["ValueError", "OSError", "ImportError"])
def test_a_library_that_fails_to_import_is_named_and_the_file_is_not_blamed(
    read, tmp_path, monkeypatch, package, fault
):
    (tmp_path / f"{package}.py").write_text(f"raise {fault}('numpy.dtype size changed')")
    monkeypatch.syspath_prepend(tmp_path)
    for name in list(sys.modules):
        if name.partition(".")[0] == package or name.endswith(("._tables._workbook", ".io._hdf5")):
            monkeypatch.delitem(sys.modules, name)
    name, content = FILES[package]
    (tmp_path / name).write_bytes(content)
    (tmp_path / "r.dat").write_bytes(bytes(100))
    with pytest.raises(PluginError, match=rf"^{package} fails to import \({fault}: numpy.dtype size changed"):
        read(tmp_path / name)


@pytest.fixture
def folder(tmp_path):
    ages = np.random.default_rng(0).integers(20, 90, 200)
    files = {
        "r.hea": b"r 1 500\nr.mat 16+24 200 16 0 0 0 0 I",
        "r.mat": bytes(24) + MICROVOLTS[:, 0].astype("<i2").tobytes(),
        "r.atr": b"\x12\x04\x30\x05\0\0",
        "r.ecg": b"\x12\x04\x30\x05" * 50 + b"\0\0",
        "LICENSE.txt": b"Version 1.0\n1. Definitions\n2. Terms\n",
        "sub-01_physio.json": b'{"SamplingFrequency": 500}',
        "study.inf": b"Patient = Jane\nNumber of Channel = 7\n",
        "REFERENCE.csv": b"A00001,N\nA00002,A\nA00003,~\n",
        "patients.csv": "\n".join(["ID,Sex,Age", *(f"{n},F,{age}" for n, age in enumerate(ages))]).encode(),
        "broken.edf": b"0       Jane",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


@pytest.mark.parametrize(
    ("name", "what"),
    [
        ("r.atr", r"WFDB annotation file.*r\.hea"),
        ("r.ecg", "WFDB annotation file"),
        ("LICENSE.txt", "licence"),
        ("sub-01_physio.json", r"BIDS side file.*sub-01_physio\.tsv\.gz"),
        ("study.inf", r"CardioLab.*study\.txt"),
        ("REFERENCE.csv", "no rows of numbers"),
        ("patients.csv", "table of labels"),
    ],
)
def test_what_is_no_recording_is_named(read, folder, name, what):
    with pytest.raises(NotARecording, match=what):
        read(folder / name, fs=500)


def test_a_damaged_recording_is_listed_and_refused_as_one(read, folder):
    listed = {file.name for file in recordings_among(sorted(folder.iterdir()))}
    assert listed == {"r.hea", "broken.edf", "REFERENCE.csv", "patients.csv"}
    with pytest.raises(InputError, match="truncated") as caught:
        read(folder / "broken.edf")
    assert not isinstance(caught.value, NotARecording)


def test_a_signal_beside_a_column_of_text_is_no_table_of_labels(read, tmp_path):
    (tmp_path / "r.csv").write_text("\n".join(f"{value},rest" for value in SIGNAL[:, 0]))
    np.testing.assert_array_equal(read(tmp_path / "r.csv", fs=500).signal, SIGNAL[:, :1])


def test_headings_without_samples_are_a_damaged_recording(read, tmp_path):
    (tmp_path / "r.csv").write_text("time,II,V1\n")
    with pytest.raises(InputError, match="no rows of numbers") as caught:
        read(tmp_path / "r.csv")
    assert not isinstance(caught.value, NotARecording)


@pytest.mark.parametrize(
    "name", ["ludb/ludb.csv", "ludb/data/1.ii", "chapman/ConditionNames_SNOMED-CT.csv", "hybrid/RECORDS"]
)
def test_what_comes_with_published_databases(read, data, name):
    with pytest.raises(NotARecording):
        read(data / name)


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("r.acq", b"\0\0\0\0\0\x84Jane" * 9, "AcqKnowledge.*MATLAB"),
        ("r.adicht", b"\0\1\2" * 9, "LabChart.*export"),
        ("r", b"ALIVE\0\0\0\4\0\0\0info", "AliveCor.*EDF"),
        ("r.dat", b"@ MFR Standard 12 leads ECG    \x01\x01\x00", "MFER.*CSV"),
        ("r.xml", '<?xml version="1.0"?>\n<CardiologyXML>Jane'.encode("utf-16"), "CardioSoft.*DICOM"),
        ("export.xml", b'<?xml version="1.0"?>\n<!DOCTYPE HealthData [', "Apple Health.*electrocardiograms"),
        ("r.pdf", b"%PDF-1.4\n", "PDF.*export the samples"),
    ],
)
def test_a_known_format_that_is_not_read_is_named_with_a_way_out(read, tmp_path, name, content, what):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=what) as caught:
        read(tmp_path / name)
    assert not isinstance(caught.value, NotARecording)


@pytest.mark.parametrize("name", ["r.ii", "r.ecg"])
def test_annotations_are_known_by_their_content(read, tmp_path, name):
    import wfdb

    beats = np.arange(1, 40) ** 2 * 50
    wfdb.wrann("r", "atr", beats, ["N"] * 39, aux_note=["(AFIB"] * 39, write_dir=str(tmp_path))
    with pytest.raises(InputError, match="WFDB annotation file"):
        read(path := (tmp_path / "r.atr").rename(tmp_path / name))
    path.write_bytes(np.r_[MICROVOLTS[:, 0], 0].astype("<i2").tobytes())
    with pytest.raises(InputError, match=r"no known format|ISHNE"):
        read(path)
