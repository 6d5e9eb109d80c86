"""EDF, BDF and ISHNE."""

import tracemalloc

import edfio
import numpy as np
import pytest
from ecgdatakit import FileParser

from atrialab import InputError
from atrialab.io import open_recording
from tests.io.recordings import FS, LEADS, MICROVOLTS, SIGNAL, edf_bytes, edf_leads, ishne_bytes


@pytest.fixture
def saved(tmp_path):
    def save(content, name="r.edf"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


def test_the_sample_edf(read, data):
    record = read(path := data / "formats/vendor/test_generator_2.edf", warns="not ECG: squarewave, ramp")
    assert (record.fs, record.leads) == (200, ("ECG",))
    np.testing.assert_allclose(
        record.signal[:, 0], edfio.read_edf(path).get_signal("ECG").data / 1000, atol=1e-12
    )


@pytest.mark.parametrize(
    ("file", "signal", "error"), [(edfio.Edf, edfio.EdfSignal, 1e-4), (edfio.Bdf, edfio.BdfSignal, 1e-6)]
)
def test_what_edfio_writes(read, tmp_path, file, signal, error):
    signals = [
        signal(SIGNAL[:, 0], FS, label="EEG Fpz-Cz", physical_dimension="uV"),
        signal(SIGNAL[:, 0], FS, label="ECG I", physical_dimension="mV"),
        signal(SIGNAL[::50, 0], 10, label="SpO2", physical_dimension="%"),
        signal(SIGNAL[:, 1] * 1000, FS, label="EKG II", physical_dimension="uV"),
        signal(SIGNAL[:, 2] / 1000, FS, label="V1", physical_dimension="V", physical_range=(-0.002, 0.002)),
    ]
    notes = [edfio.EdfAnnotation(0.1, None, "Jane fell")]
    file(signals, patient=edfio.Patient(name="Jane"), data_record_duration=0.2, annotations=notes).write(
        path := tmp_path / "export.001"
    )
    record = read(path, warns="not ECG: EEG Fpz-Cz, SpO2;")
    assert (record.fs, record.leads) == (FS, LEADS)
    np.testing.assert_allclose(record.signal, SIGNAL, atol=error)
    np.testing.assert_array_equal(read(path, leads=LEADS, start=0.33, end=0.9).signal, record.signal[165:450])


def test_unused_channels_and_a_count_left_open(read, saved):
    unused = [
        ("ECG 4", "", (0, 0, 0, 0), np.zeros(600)),
        ("ECG 5", "mV", (-1, 1, -1, 1), []),
        ("", "", (0, 1, 0, 1), np.zeros(6)),
    ]
    record = read(saved(edf_bytes([*unused, *edf_leads()], records=-1) + b"cut"), warns="ECG 4, ECG 5, ch3")
    assert record.leads == LEADS
    np.testing.assert_allclose(record.signal, SIGNAL)


def test_a_scalp_recording_is_no_ecg(read, saved):
    scalp = [(name, *rest) for name, (_, *rest) in zip(("Fp1", "C3-A2", "EXG1"), edf_leads(), strict=True)]
    with pytest.raises(InputError, match=r"none of its channels.*--leads"):
        read(saved(edf_bytes(scalp[:2])))
    read(saved(edf_bytes(scalp)), warns=["taken for leads: EXG1", "not ECG: Fp1, C3-A2"])


@pytest.mark.parametrize("bdf", [False, True])
def test_discontinuities_become_gaps(saved, bdf):
    path = saved(edf_bytes(edf_leads(), onsets=[0.5, 0.7, 1.4, 1.6, 1.8, 2.01], bdf=bdf))
    with pytest.warns(match="2 gap.* 0.51 s in all.* first at 0.4 s"):
        recording = open_recording(path)
    expected = np.insert(SIGNAL, [200] * 250 + [500] * 5, np.nan, axis=0)
    np.testing.assert_allclose(recording.read().signal, expected)
    np.testing.assert_allclose(
        np.vstack([recording.read(at, at + 45).signal for at in range(0, 855, 45)]), expected
    )


def test_ishne(read, saved):
    steps = MICROVOLTS.copy()
    steps[7, 1] = -32768
    record = read(path := saved(ishne_bytes(steps, nanovolts=2500), "r.ecg"))
    assert (record.fs, record.leads) == (FS, LEADS)
    library = np.column_stack([lead.samples for lead in FileParser.parse(path).leads])
    np.testing.assert_allclose(record.signal, np.where(steps == -32768, np.nan, library))
    record = read(saved(ishne_bytes(codes=(2, 0, 17), claimed=1800), "r.bin"), start=1)
    assert record.leads == ("X", "ch2", "ES")
    np.testing.assert_allclose(record.signal, SIGNAL[500:])


@pytest.mark.parametrize(
    ("content", "name", "fault"),
    [
        (edf_bytes(edf_leads())[:-1], "r.edf", "claims 6 records, but it holds only 5.*truncated"),
        (edf_bytes(edf_leads())[:300], "r.edf", "claims 1,024 bytes of header"),
        (edf_bytes(edf_leads(), records=99999999), "r.edf", "claims 99,999,999 records"),
        (edf_bytes(edf_leads(), records="many"), "r.edf", "no valid number of records"),
        (edf_bytes(edf_leads(), onsets=[0, 1, 2, 3, 4, 10**9]), "r.edf", "impossible size"),
        (edf_bytes(edf_leads(), onsets=[0, 1, 2, 3, 4, 1]), "r.edf", "out of order"),
        (edf_bytes([], onsets=range(6)), "r.edf", "no signals"),
        (b"Jane" * 99, "r.bdf", "does not begin as an EDF"),
        (ishne_bytes()[:-6], "r.ecg", "claims 600 samples, but it holds only 599"),
        (ishne_bytes(claimed=2**31), "r.ecg", "claims 2,147,483,648 samples"),
        (ishne_bytes(codes=()), "r.ecg", "claims 0 leads"),
        (b"\x01Jane" * 99, "r.ecg", "does not begin as an ISHNE"),
        (b"\x01Jane" * 99, "r.dat", r"needs the WFDB header.*r\.hea"),
        (b"\x01Jane" * 99, "r.pdf", r"no known format.*\.edf"),
        (b"", "r.edf", "empty"),
    ],
    ids=range(15),
)
def test_a_fault_is_named(read, saved, content, name, fault):
    with pytest.raises(InputError, match=f"{name}.*{fault}") as caught:
        read(saved(content, name))
    assert "Jane" not in str(caught.value)


@pytest.mark.parametrize("name", ["r.edf", "r.bdf", "r.ecg", "r.npy", "r.hea"])
def test_a_part_of_a_day_allocates_only_that_part(tmp_path, saved, name):
    samples = 86400 * FS
    if name == "r.npy":
        np.lib.format.open_memmap(path := tmp_path / name, "w+", "f4", (samples, 3))
    else:
        if name == "r.hea":
            saved(f"r 3 500 {samples}\n".encode() + b"r.dat 16 200\n" * 3, name)
        content = {"r.ecg": ishne_bytes(claimed=samples), "r.hea": b"\0"}.get(name)
        path = saved(
            content or edf_bytes(edf_leads(), records=-1, bdf=name == "r.bdf"), name.replace("hea", "dat")
        )
        with path.open("r+b") as file:
            file.truncate(1024 + samples * 9)
    open_recording(path, FS)
    tracemalloc.start()
    part = open_recording(path, FS).read(samples - 5000, samples)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert part.signal.shape == (5000, 3)
    assert peak < 2**24
