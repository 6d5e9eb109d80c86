import gzip
import json
from contextlib import nullcontext

import h5py
import numpy as np
import pytest
import scipy.io

from atrialab import InputError
from tests.io.recordings import LEADS, MICROVOLTS, SIGNAL, TIMES, assert_reads, rows, write

ECG, OTHER = SIGNAL[:, 1], 1 + SIGNAL[:, 0]
COUNT = np.arange(600)
BIOPAC = ["Jane Doe.acq", "2 msec/sample", "2 channels", "RSP - RSP100C", "Volts", "ECG, X, RSPEC-R", "Volts"]
BIOPAC_ROWS = rows(OTHER, ECG / 1000, end="\t")


@pytest.mark.parametrize(
    "lines",
    [
        [*BIOPAC, "min\tCH2\tCH1", "\t600\t600", *rows(TIMES / 60, OTHER, ECG / 1000)],
        [*BIOPAC, "CH2\tCH1\t", "600\t600\t", *BIOPAC_ROWS],
        [
            *BIOPAC,
            "sec,CH2,CH1,",
            ",600 samples,600 samples,",
            *rows(TIMES, OTHER, ECG / 1e3, mark=",", end=","),
        ],
        [*BIOPAC, *BIOPAC_ROWS],
        ["Recording on: 2025-02-21 11:05:38.634", *BIOPAC[:4], "", *BIOPAC[5:], "CH2\tCH1", *BIOPAC_ROWS],
        [line.replace(".", ",").replace("2 msec", "0,002 sec") for line in [*BIOPAC, *BIOPAC_ROWS]],
        [*BIOPAC, "min\tCH2\tCH1", "\t6.00E+02\t6.00E+02", *rows(TIMES / 60, OTHER, ECG / 1000)],
        ["2 ms/Abtastwert", "2 Kanäle", *BIOPAC[3:], "CH2\tCH1", "600 Werte\t600 Werte", *BIOPAC_ROWS],
        ["2 毫秒/样本", "2 通道", *BIOPAC[3:], "CH2\tCH1", "600.0\t600.0", *BIOPAC_ROWS],
    ],
    ids=["usual", "no times", "student lab", "no headings", "no unit", "commas", "exponents", "de", "zh"],
)
def test_biopac_text(read, tmp_path, lines):
    assert_reads(read(write(tmp_path / "r.txt", lines), warns="not ECG: RSP"), ("ECG, X, RSPEC-R",), ECG)


def test_an_empty_biopac_channel_shifts_no_column(read, tmp_path):
    header = ["2 msec/sample", "2 channels", "ECG", "mV", "PPG", "Volts", "sec\tCH1\tCH2", "\t600\t0"]
    path = write(tmp_path / "r.txt", header, rows(TIMES, ECG, end="\t"))
    assert_reads(read(path, warns="not ECG: PPG"), ("ECG",), ECG)


def test_a_title_like_biopacs_does_not_make_a_table_one(read, tmp_path):
    assert_reads(read(write(tmp_path / "r.txt", "2 ms/sample", "3 channels", "I\tII\tV1", rows(SIGNAL))))


@pytest.mark.parametrize("places", [slice(0, None, 2), slice(0, 300)])
def test_a_slower_biopac_channel(read, tmp_path, places):
    column = np.full(600, np.nan)
    column[places] = ECG[::2] / 1000
    lines = [line.replace("nan", "") for line in rows(OTHER, column, end="\t")]
    record = read(write(tmp_path / "r.txt", BIOPAC, "CH2\tCH1", "600\t300", lines), warns="not ECG")
    assert_reads(record, ("ECG, X, RSPEC-R",), ECG[::2], 250)


def test_biopac_text_that_is_cut_short_warns(read, tmp_path):
    path = write(tmp_path / "r.txt", BIOPAC, "CH2\tCH1", "900\t900", BIOPAC_ROWS)
    read(path, warns=["not ECG", "counts 900 samples, but it holds 600"])


def test_biopac_matlab(read, tmp_path):
    variables = {
        "data": np.c_[OTHER, ECG],
        "labels": ["PPG100C", "ECG (.05 - 35 Hz)"],
        "units": ["Volts", "mV"],
    }
    scipy.io.savemat(path := tmp_path / "r.mat", variables | {"isi": 2, "isi_units": "ms", "start_sample": 0})
    assert_reads(read(path, warns="not ECG: PPG100C"), ("ECG (.05 - 35 Hz)",), ECG)


def test_ecg_kit(read, tmp_path):
    gains, zeros = np.array([10, 200, 0.5, -400]), np.array([0, 1024, -3, 0])
    header = {"recname": "Jane", "freq": 500, "desc": ["ABP", *LEADS], "gain": gains, "adczero": zeros}
    header["units"] = ["mmHg", "mV", "uV", "mV"]
    signal = np.c_[OTHER, SIGNAL * [1, 1000, 1]] * gains + zeros
    scipy.io.savemat(path := tmp_path / "r.mat", {"sig": signal, "heasig": header})
    assert_reads(read(path, warns="not ECG: ABP"))
    scipy.io.savemat(path, {"sig": signal, "heasig": header | {"gain": [1, 2]}})
    with pytest.raises(InputError, match=r"heasig\.gain does not hold a number for each of its 4"):
        read(path)


def test_a_missing_first_sample_is_no_line_of_the_header(read, tmp_path):
    header = ["# Simple Text Format", "# Sampling Rate (Hz):= 500.00", "# Labels:= ECG"]
    assert_reads(read(write(tmp_path / "r.txt", header, "n/a", rows(ECG))), ("ECG",), np.r_[np.nan, ECG])


def test_biosppy(read, tmp_path):
    header = ["# Simple Text Format", "# Sampling Rate (Hz):= 500.00", "# Resolution:= 12"]
    path = write(tmp_path / "r.txt", header, "# Labels:= EDA\tECG", rows(COUNT // 3, MICROVOLTS[:, 1]))
    read(path, warns=["not ECG: EDA", "implausible.*--units"])
    assert_reads(read(path, units="1000/mV", warns="not ECG: EDA"), ("ECG",), ECG)
    with pytest.raises(InputError, match=r"none of its channels \(PPG\)"):
        read(write(path, header, "# Labels:= PPG", rows(OTHER)))


BITALINO = {"device": "bitalino_rev", "position": 1, "sampling rate": 500, "comments": "Jane"}
BITALINO |= {"column": ["nSeq", "I1", "A1", "A2"], "sensor": ["ECGBIT", "EDABIT"], "label": ["A1", "A2"]}
BITALINO |= {"resolution": [4, 1, 10, 6]}
PLUX = BITALINO | {"device": "biosignalsplux", "position": 0, "column": ["nSeq", "DI", "CH1", "CH2"]}
PLUX |= {"sensor": ["RESPIRATION", "ECG"], "label": ["CH1", "CH2"], "resolution": [16, 16]}
BITALINO_STEPS = np.c_[COUNT % 16, COUNT // 300, np.round(ECG / 3 * 1024) + 512, COUNT // 10]
PLUX_STEPS = np.c_[COUNT, 0 * COUNT, COUNT, np.round(ECG * 1.019 / 3 * 65536) + 32768]
COUNTS = ["not ECG: nSeq", "nominal gain"]


def opensignals(path, devices, *columns):
    header = json.dumps({f"00:0{number}": device for number, device in enumerate(devices)})
    lines = ["# OpenSignals Text File Format. Version 1", f"# {header}", "# EndOfHeader"]
    return write(path / "r.txt", lines, rows(*columns, end="\t"))


def test_opensignals_of_two_devices(read, tmp_path):
    path = opensignals(tmp_path, [BITALINO, PLUX], PLUX_STEPS, BITALINO_STEPS)
    assert_reads(read(path, warns=COUNTS), ("CH2", "A1"), np.c_[ECG, ECG], atol=0.002)
    assert_reads(read(path, units="682.67/mV", leads=["A1"]), ("A1",), ECG / 2, atol=0.001)


@pytest.mark.parametrize("said", [{}, {"convertedValues": 1}])
def test_opensignals_in_millivolts(read, tmp_path, said):
    path = opensignals(tmp_path, [PLUX | said], PLUX_STEPS[:, :3], ECG)
    assert_reads(read(path, warns="not ECG"), ("CH2",), ECG)


def test_opensignals_with_one_resolution_for_all(read, tmp_path):
    path = opensignals(tmp_path, [BITALINO | {"resolution": 10}], BITALINO_STEPS)
    assert_reads(read(path, warns=COUNTS), ("A1",), ECG, atol=0.002)


def test_opensignals_puts_lost_packets_back(read, tmp_path):
    path = opensignals(tmp_path, [BITALINO], np.delete(BITALINO_STEPS, range(30, 35), axis=0))
    expected = np.where((COUNT >= 30) & (COUNT < 35), np.nan, ECG)
    assert_reads(read(path, warns=[*COUNTS, r"5 row\(s\) are absent"]), ("A1",), expected, atol=0.002)


def test_opensignals_without_a_sensor_warns_and_without_an_ecg_is_refused(read, tmp_path):
    path = opensignals(tmp_path, [BITALINO | {"sensor": ["RAW", "EDABIT"]}], BITALINO_STEPS)
    assert read(path, warns=["taken for leads: A1;", "not ECG", "implausible"]).leads == ("A1",)
    with pytest.raises(InputError, match="none of its channels"):
        read(opensignals(tmp_path, [BITALINO | {"sensor": ["EMGBIT", "EDABIT"]}], BITALINO_STEPS))
    with pytest.raises(InputError, match="header is damaged"):
        read(opensignals(tmp_path, [{"comments": "Jane"}], BITALINO_STEPS))


def test_opensignals_hdf5(read, tmp_path):
    with h5py.File(path := tmp_path / "r.h5", "w") as root:
        device = root.create_group("00:07:80:3B:46:61")
        device.attrs.update({"device": "biosignalsplux", "sampling rate": 500, "channels": [1, 4]})
        device.attrs["resolution"] = [8, 16]
        device["raw/nSeq"] = PLUX_STEPS[:, :1]
        for name, sensor, column in (("channel_1", "EDA", 2), ("channel_4", "ECG", 3)):
            device.create_dataset(f"raw/{name}", data=PLUX_STEPS[:, [column]]).attrs["sensor"] = sensor
    assert_reads(read(path, warns=["not ECG: channel_1", "nominal"]), ("channel_4",), ECG, atol=1e-4)


def bids(path, **facts):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress("\n".join(rows(OTHER, ECG * 1000, COUNT // 300)).encode()))
    facts = {
        "SamplingFrequency": 500,
        "StartTime": -2,
        "Columns": ["respiratory", "cardiac", "trigger"],
    } | facts
    return write(path.with_name(path.name.replace("tsv.gz", "json")), json.dumps(facts))


def test_bids_goes_by_the_description_of_cardiac(read, tmp_path):
    path = tmp_path / "sub-01_physio.tsv.gz"
    bids(path, cardiac={"Description": "Electrocardiogram of Jane", "Units": "uV"})
    assert_reads(read(path, warns="not ECG: respiratory, trigger"), ("cardiac",), ECG)
    bids(path, cardiac={"Units": "uV"})
    read(path, warns=["not ECG", "taken for leads: cardiac"])
    bids(path, Columns=["cardiac", "ecg", "trigger"], ecg={"Units": "µV"})
    assert_reads(read(path, warns="not ECG: cardiac, trigger"), ("ecg",), ECG)
    side = bids(path, cardiac={"Description": "continuous pulse measurement", "Units": "uV"})
    with pytest.raises(InputError, match="none of its channels"):
        read(path)
    side.write_text("{Jane")
    with pytest.raises(InputError, match=r"sub-01_physio\.json is not a valid JSON"):
        read(path)
    side.unlink()
    with pytest.raises(InputError, match=r"sub-01_physio\.json, .* is missing.*--fs"):
        read(path)


@pytest.mark.parametrize(
    ("description", "is_ecg"),
    [
        ("ECG from the chest, sampling rate 500 Hz", True),
        ("Electrocardiogram, to measure the heart rate", True),
        ("PPG, in place of an ECG", False),
        ("ECG R peaks", False),
    ],
)
def test_bids_goes_by_what_a_description_names_first(read, tmp_path, description, is_ecg):
    bids(path := tmp_path / "sub-01_physio.tsv.gz", cardiac={"Description": description, "Units": "uV"})
    with nullcontext() if is_ecg else pytest.raises(InputError, match="none of its channels"):
        assert_reads(read(path, warns="not ECG"), ("cardiac",), ECG)


def test_bids_inherits_from_the_top_of_its_data_set(read, tmp_path):
    path = tmp_path / "sub-01/func/sub-01_task-rest_physio.tsv.gz"
    side = bids(path, SamplingFrequency=100, cardiac={"Description": "ECG", "Units": "uV"})
    side.rename(tmp_path / "task-rest_physio.json")
    write(tmp_path / "task-other_physio.json", '{"Columns": ["a"]}')
    write(tmp_path / "dataset_description.json", "{}")
    write(side, '{"SamplingFrequency": 500}')
    assert_reads(read(path, warns="not ECG"), ("cardiac",), ECG)
