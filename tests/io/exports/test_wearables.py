import csv
import shlex

import numpy as np
import pytest

import atrialab
from atrialab import InputError
from tests.io.recordings import SIGNAL, TIMES, assert_reads, rows, write

ECG = SIGNAL[:, 1]
COUNT = np.arange(600)


@pytest.mark.parametrize(
    ("rate", "lead", "unit", "marks"),
    [
        ("Sample Rate,511.562 hertz", "Lead,Lead I", "Unit,µV", ".-"),
        ("Messrate,511,562\xa0Hertz", "Ableitung,Ableitung I", "Einheit,µV", ",-"),
        ('Samplingsfrekvens,"511,562 hertz"', "Avledning,Avledning I", "Enhet,µV", ",−"),
        ("Частота замеров,511,562 герца", "Отведение,Отведение I", "Единица,мкВ", ",-"),
        ("サンプルレート,511.562ヘルツ", "リード,リードI", "単位,µV", ".-"),
        ("샘플률,511.562헤르츠", "유도,유도 I", "단위,마이크로볼트", ".-"),
        ("معدل العينة,٥١١٫٥٦٢ هرتز", "المسرى,المسرى الأول", "الوحدة,µV", "٫-"),
        ("Näytetaajuus,511,562 hertsiä", "Kytkentä,Kytkentä I", "Yksikkö,mikrovolttia", ",−"),
        ("Sample Rate,511.562 hertz\nHeart rate,120 bpm", "Lead,Lead I", "Unit,µV", ".-"),
    ],
    ids=["en", "de", "sv", "ru", "ja", "ko", "ar", "fi", "one more line"],
)
def test_apple_watch(read, tmp_path, rate, lead, unit, marks):
    header = ["a,Jane Doe", 'b,"1 May 1970"', "c,2020-01-01 09:00:00 +0100", "d,", "e,1.90", 'f,"Watch6,2"']
    lines = [line.replace(".", marks[0]).replace("-", marks[1]) for line in rows(ECG * 1000 + 0.25)]
    path = write(tmp_path / "ecg.csv", header, rate, "", "", lead, unit, "", lines)
    assert_reads(read(path), ("I",), ECG + 0.00025, 511.562)


def test_a_date_like_a_watchs_does_not_make_a_table_one(read, tmp_path):
    header = ["Recorded,2020-01-01 09:00:00 +0100", "Sample Rate,500 Hz", "I,II,V1"]
    assert_reads(read(write(tmp_path / "r.csv", header, rows(SIGNAL, mark=","))))


EXG = np.c_[SIGNAL, ECG] + [20, -11, 0, 40]
EXG_NAMES = tuple(f"EXG Channel {number}" for number in range(4))
OPENBCI = ["%OpenBCI Raw EXG Data", "%Number of channels = 4", "%Sample Rate = 200.0 Hz"]
HEADINGS = ", ".join(["Sample Index", *EXG_NAMES, "Accel Channel 0", "Other", "Timestamp (Formatted)"])


def openbci(counter, decimal="."):
    lines = rows(counter, EXG * 1000, SIGNAL[:, :2], mark=", ", end=", 12:00:53.329")
    return [line.replace(".", decimal) for line in lines]


@pytest.mark.parametrize(
    "lines",
    [
        [*OPENBCI, "%Board = OpenBCI_GUI$BoardGanglionBLE", HEADINGS, *openbci(COUNT % 201)],
        [*OPENBCI, HEADINGS, *openbci(COUNT * 2 % 256)],
        [*OPENBCI, HEADINGS, *openbci(COUNT // 2 % 100)],
        [*OPENBCI, "%First Column = SampleIndex", *openbci(COUNT % 256)],
        [OPENBCI[0], "%", OPENBCI[2], *openbci(COUNT % 256, ",")],
    ],
    ids=["usual", "counts by two", "counts packets", "no headings", "oldest"],
)
def test_openbci(read, tmp_path, lines):
    record = read(write(tmp_path / "r.txt", lines), warns=["all are read", "not ECG: Sample Index"])
    assert_reads(record, EXG_NAMES, EXG, 200)


def test_openbci_puts_lost_packets_back(read, tmp_path):
    lines = openbci(COUNT % 256)
    path = write(tmp_path / "r.txt", OPENBCI, HEADINGS, lines[:254], lines[258:])
    record = read(path, leads=[EXG_NAMES[1]], warns=r"4 row\(s\) are absent")
    assert_reads(record, EXG_NAMES[1:2], np.where((COUNT >= 254) & (COUNT < 258), np.nan, EXG[:, 1]), 200)


@pytest.mark.parametrize("every", [2, 7, 130, 599])
@pytest.mark.parametrize("mark", ",;")
def test_polar_rows_have_more_cells_now_and_then(read, tmp_path, every, mark):
    lines = [f"{1577836800 * 10**9 + round(n * 1e9 / 130)},{value}" for n, value in enumerate(ECG)]
    lines[every::every] = [f"{line},61,1002" for line in lines[every::every]]
    lines[1] += ",,,Jane"
    path = write(tmp_path / "r.csv", [line.replace(",", mark) for line in ["time,ecg,hr,rr,marker", *lines]])
    assert_reads(read(path, warns=["nanoseconds", "not ECG: hr, rr"]), ("ecg",), ECG, 130)


def test_polar_sensor_logger_goes_by_the_sensors_clock(read, tmp_path):
    late = np.random.default_rng(0).uniform(0, 0.0015, 600) + TIMES * 0.002
    lines = [
        f"2026-06-01T21:17:{9 + at + lag:06.3f};{599626023839800192 + round(at * 1e9)};"
        f"{at * 1e3:g};{value * 1e3:g}"
        for at, lag, value in zip(TIMES, late, ECG, strict=True)
    ]
    path = write(tmp_path / "r.txt", "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]", lines)
    assert_reads(read(path), ("ecg",), ECG)


def test_a_header_without_samples(read, tmp_path):
    with pytest.raises(InputError, match="a header but no samples"):
        read(write(tmp_path / "r.txt", OPENBCI, HEADINGS))


@pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")
def test_the_sample_exports(data):
    expected = list(csv.DictReader((data / "exports/expected.csv").read_text().splitlines()))
    assert len(expected) == 16
    for row in expected:
        # BioSPPy's file alone gives no hint of its gain.
        record = atrialab.read(
            data / "exports" / row["file"], units="400/mV" if "biosppy" in row["file"] else None
        )
        found = record.fs, list(record.leads), record.duration, np.ptp(record.signal[:, 0])
        height = pytest.approx(float(row["first_lead_ptp_mv"]), abs=0.003)
        assert found == (float(row["fs"]), shlex.split(row["leads"]), float(row["seconds"]), height), row[
            "file"
        ]
