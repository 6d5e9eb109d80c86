"""MATLAB and NumPy files, and arrays and pandas objects in the Python calls."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

import atrialab
from atrialab import InputError
from tests.io.recordings import FS, LEADS, MICROVOLTS, SIGNAL, TIMES, save_matlab_73

UNNAMED = ("ch1", "ch2", "ch3")
FRAME = pd.DataFrame(SIGNAL, columns=LEADS)
NAMES = list(LEADS)


def cells(variables):
    return {
        name: cells(value)
        if isinstance(value, dict)
        else np.array(value, object)
        if isinstance(value, list)
        else value
        for name, value in variables.items()
    }


def flat(variables):
    inner = {k: v for value in variables.values() if isinstance(value, dict) for k, v in value.items()}
    return inner or variables


SAVERS = {
    "old.mat": lambda path, variables: scipy.io.savemat(path, cells(variables), do_compression=True),
    "new.mat": save_matlab_73,
    "r.npz": lambda path, variables: np.savez_compressed(path, **flat(variables)),
}


@pytest.fixture(params=SAVERS)
def saved(request, tmp_path):
    def save(**variables):
        SAVERS[request.param](tmp_path / request.param, variables)
        return tmp_path / request.param

    return save


def assert_clean(record, leads=LEADS):
    assert (record.fs, record.leads) == (FS, leads)
    np.testing.assert_allclose(record.signal, SIGNAL[:, : len(leads)], atol=1e-7)


@pytest.mark.parametrize(
    ("variables", "leads"),
    [
        ({"signal": SIGNAL, "Fs": [FS] * np.ones(3), "header": NAMES}, LEADS),
        ({"ECG": SIGNAL.T, "sampling_rate": FS, "lead_names": "I, II, V1", "name": "Jane Doe"}, LEADS),
        ({"anything": SIGNAL.astype(np.float32), "t": TIMES}, UNNAMED),
        ({"x": np.column_stack([TIMES, SIGNAL]), "fs": FS, "columns": ["time", *LEADS]}, LEADS),
        ({"ECG": {"data": MICROVOLTS, "fs": FS, "units": "uV", "age": 54, "labels": NAMES}}, LEADS),
        ({"data": SIGNAL, "isi": 2, "isi_units": "ms", "labels": NAMES, "units": ["mV"] * 3}, LEADS),
        ({"I": SIGNAL[:, 0], "II": SIGNAL[:, 1], "V1_uV": MICROVOLTS[:, 2], "time_ms": 1000 * TIMES}, LEADS),
        ({"ecg": SIGNAL[:, 0], "dt": 1 / FS, "name": "Jane"}, ("ecg",)),
        ({"Jane": SIGNAL[:, 0], "FS": FS}, ("ch1",)),
        ({"x": TIMES, "y": SIGNAL[:, 0], "fs": FS}, ("ch1",)),
    ],
    ids=range(10),
)
def test_variables_as_people_name_them(read, saved, variables, leads):
    assert_clean(read(saved(**variables), warns=["not ECG: x"] * ("y" in variables)), leads)


def test_other_variables_are_named_and_can_be_asked_for(read, saved):
    path = saved(ecg=SIGNAL, filtered=SIGNAL / 2, beats=np.arange(20) * 30, fs=FS)
    assert_clean(read(path, warns="not ECG: (filtered, beats|beats, filtered)"), UNNAMED)
    np.testing.assert_array_equal(read(path, leads=["filtered"]).signal, SIGNAL / 2)
    assert_clean(read(path, leads=["ecg"]), UNNAMED)


def test_two_likely_variables_ask_which(read, saved):
    path = saved(before=SIGNAL[:500], after=SIGNAL, fs=FS)
    with pytest.raises(InputError, match=r"before.*--leads"):
        read(path)
    assert len(read(path, leads="before").signal) == 500


@pytest.mark.parametrize(
    ("variables", "fault"),
    [
        ({"val": SIGNAL}, "does not give its sampling rate.*--fs"),
        ({"val": SIGNAL, "fs": 250, "time": TIMES}, "says 250 Hz, but.*--fs"),
        ({"val": SIGNAL, "fs": np.array([500, 125, 500])}, r"several rates \(125, 500\).*--fs"),
        ({"fs": FS, "name": "Jane"}, "no array"),
        ({"val": np.ones((4, 99, 3)), "fs": FS}, "many recordings"),
    ],
    ids=range(5),
)
def test_what_cannot_be_known_is_asked(read, saved, variables, fault):
    with pytest.raises(InputError, match=fault):
        read(saved(**variables))


def test_a_truncated_file(read, saved):
    path = saved(ecg=SIGNAL, fs=FS)
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(InputError, match=f"{path.name}: it is truncated"):
        read(path)


def test_more_of_matlab(read, tmp_path):
    path = tmp_path / "r.mat"
    scipy.io.savemat(path, {"val": SIGNAL.T, "fs": FS, "labels": ["I ", "II", "V1"]}, format="4")
    assert_clean(read(path))
    leads = np.array(
        list(zip(LEADS, SIGNAL.T, [FS] * 3, strict=True)), [(f, "O") for f in ("name", "data", "fs")]
    )
    scipy.io.savemat(path, {"channel": leads})
    assert_clean(read(path))
    rows = "\n".join(" ".join(map(str, row)) for row in SIGNAL)
    path.write_text(
        "# Created by Octave 8.4.0\n# name: fs\n# type: scalar\n500\n\n\n"
        f"# name: ecg\n# type: matrix\n# rows: 600\n# columns: 3\n{rows}\n\n\n# name: leads\n# type: cell\n"
        + "".join(f"# name: <cell-element>\n# type: sq_string\n# elements: 1\n{lead}\n\n" for lead in LEADS)
    )
    assert_clean(read(path))


def test_the_sample_mat(read, data):
    record = read(path := data / "formats/tables/two-lead-af.mat")
    assert (record.fs, record.leads) == (128, ("ECG", "ECG #2"))
    np.testing.assert_array_equal(record.signal, scipy.io.loadmat(path)["signal"])


@pytest.mark.parametrize(
    "array", [SIGNAL, SIGNAL.T, SIGNAL.T.copy(), SIGNAL[None], SIGNAL.astype(">f4")], ids=range(5)
)
def test_npy(read, tmp_path, array):
    np.save(path := tmp_path / "r.npy", array)
    with pytest.raises(InputError, match="--fs"):
        read(path)
    assert_clean(read(path, FS), UNNAMED)
    np.testing.assert_allclose(read(path, FS, leads=["ch3"], start=1).signal, SIGNAL[500:, 2:], atol=1e-7)


def test_npy_with_fields_and_with_faults(read, tmp_path):
    np.save(path := tmp_path / "r.npy", FRAME.assign(time=TIMES).to_records(index=False))
    assert_clean(read(path))
    np.save(path, SIGNAL)
    path.write_bytes(path.read_bytes().replace(b"(600, 3), }" + b" " * 12, b"(600000000000000, 3), }"))
    with pytest.raises(InputError, match=r"r\.npy: its header claims 14,400,000,000,000,000 bytes"):
        read(path, FS)


def test_pickles_are_never_loaded(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.save(tmp_path / "r.npy", np.array([Trap()]))
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / "r.npy")
    np.savez(tmp_path / "r.npz", ecg=SIGNAL, fs=FS, leads=np.array([Trap()]))
    assert_clean(read(tmp_path / "r.npz", warns="pickled.*leads"), UNNAMED)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.assign(time=TIMES),
        FRAME.set_index(TIMES),
        FRAME.set_index(pd.to_timedelta(TIMES, "s")),
        FRAME.set_index(pd.date_range("2024-03-31 01:59:59.5", periods=600, freq="2ms", tz="Europe/Paris")),
        FRAME.set_index(pd.Index(np.arange(600) * 2, name="time_ms")),
        FRAME.assign(time=TIMES).astype(str),
        FRAME.assign(time=TIMES).convert_dtypes(),
        FRAME.assign(time=TIMES).T,
        (1000 * FRAME).set_axis(pd.MultiIndex.from_product([LEADS, ["uV"]]), axis=1).set_index(TIMES),
        {"t": TIMES, **FRAME},
    ],
    ids=range(10),
)
def test_pandas_objects(read, frame):
    assert_clean(read(frame))


def test_the_calls_take_arrays_and_pandas_objects():
    def source(data, **options):
        return atrialab.separate(data, "sumer", marks=[(0.2, 0.3)], **options).source

    expected = source(atrialab.Record(SIGNAL, FS, LEADS))
    np.testing.assert_allclose(source(SIGNAL, fs=FS), expected)
    np.testing.assert_allclose(source(FRAME, fs=FS), expected)
    with pytest.warns(atrialab.AtrialabWarning, match="not ECG: patient"):
        np.testing.assert_allclose(source(FRAME.assign(time=TIMES, patient="Jane")), expected)
    with pytest.warns(atrialab.AtrialabWarning, match="implausible.*units="):
        source(MICROVOLTS, fs=FS)
    with pytest.raises(InputError, match="fs="):
        source(FRAME)
    assert_clean(atrialab.read(FRAME["I"], FS), ("I",))


@pytest.mark.parametrize(
    "data", [None, 5, b"r.csv", ["Jane"], [[1], [2, 3]], SIGNAL * 1j, [], {}, {"I": 1}], ids=range(9)
)
def test_what_is_no_recording(read, data):
    with pytest.raises(InputError):
        read(data, FS)
