import warnings

import numpy as np
import pytest
import scipy.io
import wfdb

import atrialab
from atrialab import AtrialabWarning, InputError
from atrialab.io import open_recording

TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
STEPS = (400 * np.sin(np.arange(2000)[:, None] / [20, 31])).astype("<i2")
quiet = pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")


def record_in(folder, name="r", first=None, gain="200/mV", leads=("i", "v1"), steps=STEPS):
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.dat").write_bytes(steps.tobytes())
    lines = [first or f"{name} {len(leads)} 250 {len(steps)}"]
    lines += [f"{name}.dat 16 {gain} 16 0 0 0 0 {lead}" for lead in leads]
    (folder / f"{name}.hea").write_text("\n".join(lines), encoding="utf-8")
    return folder / name


@quiet
@pytest.mark.parametrize(
    ("name", "fs", "leads"),
    [
        ("00001_lr", 100, TWELVE),
        ("041s", 500, ("III", "I", "V")),
        ("041s01", 500, ("III", "I", "V")),
        ("041s02", 500, ("III", "I", "V")),
        ("JS20012", 500, TWELVE),
        ("JS45543", 500, TWELVE),
        ("a103l", 250, ("II", "V")),
        ("a103l-no-len", 250, ("II", "V")),
        ("cu01", 250, ("ECG",)),
        ("mixedsignals", 249.89, ("II", "III", "V")),
        ("s0010_re", 1000, (*TWELVE, "vx", "vy", "vz")),
        ("test01_00s", 500, ("ECG 1", "ECG 2", "ECG 3", "ECG 4")),
        ("test01_00s_skew", 500, ("ECG_1", "ECG_2", "ECG_3", "ECG_4")),
        ("v102s", 250, ("II", "V")),
    ],
)
def test_published_records_equal_what_wfdb_reads_whole_and_in_parts(data, name, fs, leads):
    path = data / "formats/wfdb" / name
    expected = np.column_stack(wfdb.rdrecord(str(path), smooth_frames=False).e_p_signal[: len(leads)])
    recording = open_recording(path)
    assert (recording.name, recording.fs, recording.leads) == (name, fs, leads)
    np.testing.assert_allclose(recording.read().signal, expected, rtol=1e-12)
    size = recording.n_samples // 7 | 1
    parts = [recording.read(start, start + size).signal for start in range(0, recording.n_samples, size)]
    np.testing.assert_allclose(np.vstack(parts), expected, rtol=1e-12)


@pytest.mark.parametrize("name", ["E00271", "E09314"])
def test_headers_that_wfdb_rejects(data, name):
    record = atrialab.read(data / f"formats/wfdb/{name}.mat")
    assert (record.fs, record.leads) == (500, TWELVE)
    np.testing.assert_allclose(
        record.signal, scipy.io.loadmat(data / f"formats/wfdb/{name}.mat")["val"].T / 1000
    )


def test_a_wrong_unit_warns_and_units_mends_it(data):
    with pytest.warns(AtrialabWarning, match="implausible.*--units"):
        stated = atrialab.read(data / "formats/wfdb/01")
    mended = atrialab.read(data / "formats/wfdb/01", units="mV")
    assert (mended.fs, mended.leads, len(mended.signal)) == (360, ("ch1", "ch2"), 43201)
    np.testing.assert_allclose(mended.signal[0], [(-13328 + 6688) / 19246.4023, (10883 - 4377) / 23658.4838])
    np.testing.assert_allclose(stated.signal * 1000, mended.signal)


def test_limb_leads_that_do_not_add_up_warn_once_and_a_gain_mends_them(data):
    recording = open_recording(data / "ludb/data/1")
    with pytest.warns(AtrialabWarning, match="limb leads do not add up") as caught:
        first, _ = recording.read(0, 2500), recording.read(2500, 5000)
    assert len(caught) == 1
    assert first.leads == TWELVE
    assert first.signal[0, 0] == pytest.approx((-120 - 6) / 1716)
    with warnings.catch_warnings(action="error"):
        assert atrialab.read(data / "ludb/data/1", units="1000/mV").signal[0, 0] == pytest.approx(-0.126)


def test_other_channels_are_named_and_can_be_asked_for(data):
    path = data / "intracardiac/iaf1_afw"
    with pytest.warns(AtrialabWarning, match="left out as not ECG: CS12, CS34, CS56, CS78, CS90"):
        assert open_recording(path).leads == ("II", "V1", "aVF")
    assert atrialab.read(path, leads=["cs12", "ii"], end=2).leads == ("CS12", "II")


@pytest.mark.parametrize("ending", ["", ".hea", ".dat"])
def test_any_of_its_names_opens_a_record(tmp_path, ending):
    recording = open_recording(f"{record_in(tmp_path / 'study [1] é', 'a.1')}{ending}")
    assert (recording.name, recording.leads) == ("a.1", ("I", "V1"))
    assert [file.name for file in recording.files] == ["a.1.hea", "a.1.dat"]
    np.testing.assert_array_equal(recording.read().signal, STEPS / 200)


@pytest.mark.parametrize("gain", ["0.2/uV", "0.2/µV", "0.2/μV", r"0.2/\muV", "2E5/V", "200", "200.0(0)/mv"])
def test_units_become_millivolts(tmp_path, gain):
    np.testing.assert_allclose(atrialab.read(record_in(tmp_path, gain=gain)).signal, STEPS / 200)


def test_a_part_is_chosen_by_time_and_lead(tmp_path):
    part = atrialab.read(record_in(tmp_path), leads=["V1"], start=1, end=3)
    np.testing.assert_array_equal(part.signal, STEPS[250:750, 1:] / 200)
    with pytest.raises(InputError, match="9 to 10 s holds no sample of its 8 s"):
        atrialab.read(tmp_path / "r", start=9, end=10)
    with pytest.raises(InputError, match="no lead 'V2'; choose from I, V1"):
        atrialab.read(tmp_path / "r", leads=["V2"])


def test_segments_with_other_leads_gains_and_a_gap(tmp_path):
    record_in(tmp_path, "a")
    record_in(tmp_path, "b", gain="0.4/uV", leads=["v1"], steps=STEPS[:, 1])
    (tmp_path / "layout.hea").write_text("layout 2 250 0\n~ 0 200/mV 16 0 0 0 0 i\n~ 0 200/mV 16 0 0 0 0 v1")
    (tmp_path / "all.hea").write_text("all/4 2 250 4100\nlayout 0\na 2000\n~ 100\nb 2000\n")
    recording = open_recording(tmp_path / "all")
    expected = np.vstack([STEPS / 200, np.full((100, 2), np.nan), STEPS * [np.nan, 1 / 400]])
    np.testing.assert_allclose(recording.read().signal, expected)
    np.testing.assert_allclose(recording.read(1990, 2110).signal, expected[1990:2110])
    assert {file.name for file in recording.files} == {
        "all.hea",
        "layout.hea",
        "a.hea",
        "a.dat",
        "b.hea",
        "b.dat",
    }


def test_a_slower_lead_is_interpolated_alike_in_every_part(tmp_path):
    fast = STEPS[:, 0]
    (tmp_path / "r.dat").write_bytes(np.column_stack([fast.reshape(-1, 2), fast[::2]]).tobytes())
    (tmp_path / "r.hea").write_text("r 2 125 1000\nr.dat 16x2 200 16 0 0 0 0 I\nr.dat 16 200 16 0 0 0 0 V1")
    with pytest.warns(AtrialabWarning, match="interpolated: V1"):
        recording = open_recording(tmp_path / "r")
    whole = recording.read().signal
    assert recording.fs == 250
    np.testing.assert_allclose(whole[:-1, 1], fast[:-1] / 200, atol=0.01)
    np.testing.assert_array_equal(recording.read(333, 778).signal, whole[333:778])


def test_a_part_of_a_file_of_differences(tmp_path):
    (tmp_path / "r.dat").write_bytes(np.diff(STEPS[:, 0], prepend=0).astype("i1").tobytes())
    (tmp_path / "r.hea").write_text("r 1 250 2000\nr.dat 8 200 8 0 0 0 0 I")
    np.testing.assert_array_equal(atrialab.read(tmp_path / "r", start=4).signal, STEPS[1000:, :1] / 200)


@pytest.mark.parametrize(
    ("first", "fault"),
    [
        ("r 2 250 2001", "claims 2,001 samples, but r.dat holds only 2,000"),
        ("r 2 250 99999999999999999999", "holds only 2,000"),
        ("r 2000000000 250 2000", "claims 2,000,000,000 signals but describes 2"),
        ("r 2 -250 2000", "impossible sampling rate"),
        ("r 2", "--fs"),
        ("r 0 250", "no samples"),
        ("Jane Doe", "record line"),
    ],
)
def test_a_bad_header_is_refused_with_its_name_and_fault(tmp_path, first, fault):
    with pytest.raises(InputError, match=rf"r\.hea.*{fault}") as caught:
        open_recording(record_in(tmp_path, first=first))
    assert "Jane" not in str(caught.value)


def test_an_endless_gap_is_refused_at_once(tmp_path):
    record_in(tmp_path, "a")
    (tmp_path / "all.hea").write_text("all/2 2 250\na 2000\n~ 1000000000000000")
    with pytest.raises(InputError, match="impossible size"):
        open_recording(tmp_path / "all")


def test_missing_files(tmp_path):
    with pytest.raises(InputError, match=r"there is no file .*nothing"):
        atrialab.read(tmp_path / "nothing")
    record_in(tmp_path).with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"needs the file r\.dat"):
        atrialab.read(tmp_path / "r")


def test_nothing_but_a_plain_local_path_reaches_fsspec(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr("fsspec.open", lambda *arguments, **_: opened.append(arguments))
    with pytest.raises(InputError, match="not a local file"):
        atrialab.read("memory://folder/r.hea")
    with pytest.raises(InputError, match="'::'"):
        atrialab.read(record_in(tmp_path / "a::memory"))
    (tmp_path / "r.hea").write_text("r 1 250 10\nmemory://r.dat 16")
    with pytest.raises(InputError, match="outside the header's folder"):
        atrialab.read(tmp_path / "r")
    assert not opened


def test_leads_of_two_rates_take_the_given_rate_as_the_fastest(read, tmp_path):
    fast = STEPS[:, 0]
    (tmp_path / "r.dat").write_bytes(np.column_stack([fast[::2], fast.reshape(-1, 2)]).tobytes())
    (tmp_path / "r.hea").write_text("r 2\nr.dat 16 200 16 0 0 0 0 V1\nr.dat 16x2 200 16 0 0 0 0 I")
    record = read(tmp_path / "r", fs=500, warns="interpolated: V1")
    assert record.duration == 4
    np.testing.assert_allclose(record.signal[:-1], np.transpose([fast, fast])[:-1] / 200, atol=0.01)


@quiet
@pytest.mark.parametrize("form", ["16", "212", "32", "24", "80", "516"])
@pytest.mark.parametrize("count", [1, 3])
def test_each_format_in_parts_of_odd_length(tmp_path, form, count):
    bits = {"212": 12, "80": 8, "516": 16}.get(form) or int(form)
    steps = np.random.default_rng(0).integers(-(2 ** (bits - 1)), 2 ** (bits - 1), (101, count))
    steps[7] = -(2 ** (bits - 1))
    each = {"units": "mV", "fmt": form, "adc_gain": 200, "baseline": 3}
    options = {name: [value] * count for name, value in each.items()}
    wfdb.wrsamp("r", 250, sig_name=list(TWELVE[:count]), d_signal=steps, write_dir=str(tmp_path), **options)
    recording = open_recording(tmp_path / "r")
    parts = [recording.read(start, start + 33).signal for start in range(0, 101, 33)]
    np.testing.assert_array_equal(np.vstack(parts), wfdb.rdrecord(str(tmp_path / "r")).p_signal)
