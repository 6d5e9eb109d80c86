"""What is no ECG does not become a lead, nor the time, and a lead keeps its sign."""

import numpy as np
import pytest

from atrialab import InputError
from tests.io.recordings import FS, LEADS, SIGNAL, TIMES, assert_reads, rows, write

COLUMNS = dict(zip(LEADS, SIGNAL.T, strict=True))
COUNT = np.arange(3000)
BEATS, BREATHS = np.exp(-(((COUNT % 400 - 200) / 6) ** 2)), np.sin(COUNT / 300)


@pytest.mark.parametrize(
    "name",
    ["CS1", "CS 1-2", "CSd", "ECG HIS d", "RVa", "HRA", "ABL p", "20A_3", "Digital input", "Atmung", "RSP"],
)
def test_other_channels_are_left_out_whether_or_not_a_lead_is_named(read, name):
    assert_reads(read({name: SIGNAL[:, 0], **COLUMNS}, FS, warns=f"not ECG: {name};"))
    assert read({name: SIGNAL[:, 0], "ch2": SIGNAL[:, 1]}, FS, warns=f"not ECG: {name};").leads == ("ch2",)
    assert read({name: SIGNAL[:, 0], **COLUMNS}, FS, leads=[name]).leads == (name,)


def test_cs5_is_a_holter_lead_unless_there_are_catheters(read):
    assert read({"CM5": SIGNAL[:, 0], "CS5": SIGNAL[:, 1]}, FS).leads == ("CM5", "CS5")
    assert_reads(read({**COLUMNS, "CS5": SIGNAL[:, 0], "CS6": SIGNAL[:, 1]}, FS, warns="not ECG: CS5, CS6"))


def test_nameless_counters_switches_and_breathing_are_left_out(read, tmp_path):
    columns = COUNT % 16, COUNT // 700 % 2, BREATHS, BEATS, 0 * COUNT
    record = read(write(tmp_path / "r.txt", "fs=500", rows(*columns)), warns="not ECG: ch1, ch2, ch3;")
    assert_reads(record, ("ch4", "ch5"), np.c_[BEATS, 0 * COUNT])


@pytest.mark.parametrize(
    ("name", "values"), [("ECG R-R", BEATS), ("ECG R wave", 1.0 * (BEATS > 0.9)), ("EKG Atmung", BREATHS)]
)
def test_what_is_computed_from_an_ecg_is_left_out(read, name, values):
    assert read({name: values, "ECG chest": BEATS}, FS, warns=f"not ECG: {name};").leads == ("ECG chest",)


def test_a_lone_slow_channel_warns_unless_it_is_named_or_chosen(read):
    read(BREATHS, FS, warns="ch1 is read as a lead, but changes as slowly as a pulse")
    read(BREATHS, FS, leads=["ch1"])
    read({"II": BREATHS}, FS)
    read(BEATS, FS)


def test_rows_that_alternate_between_leads_warn(read):
    table = {"lead": ["I", "II"] * 600, "value": SIGNAL[:, :2].ravel()}
    read(table, FS, warns=["give each lead a column", "not ECG: lead"])


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_a_nameless_sensor_that_rises_evenly_gives_no_rate(read, order):
    table = np.c_[3 + COUNT * 0.00014, BEATS][:, order]
    with pytest.raises(InputError, match="does not give its sampling rate"):
        read(table)
    assert_reads(read(table, FS, warns="not ECG"), (f"ch{order[1] + 1}",), BEATS)


@pytest.mark.parametrize(
    ("head", "first", "rising"),
    [
        ("time\tI\tII\tV1\tEDA", [TIMES], 3 + TIMES / 7),
        ("time\tI\tII\tV1\tprobe", [TIMES], 3 + TIMES / 7),
        ("fs=500\nI\tII\tV1\tprobe", [], 3 + TIMES / 2),
        ("fs=500\nI\tII\tV1\tprobe (°C)", [], 30 + TIMES),
        ("I\tII\tV1\tTemp", [], 30 + TIMES / 2),
        ("I\tII\tV1\tprobe", [], np.sin(TIMES)),
    ],
    ids=range(6),
)
def test_a_rising_sensor_is_not_the_time(read, tmp_path, head, first, rising):
    path = write(tmp_path / "r.txt", head, rows(*first, SIGNAL, rising))
    assert_reads(
        read(path, None if "time" in head or "fs" in head else FS, warns="not ECG: (EDA|probe|Temp);")
    )


@pytest.mark.parametrize(
    "name", ["-aVR", "ECG -aVR", "Lead -aVR", "ECG_-aVR", "ECG−aVR", "Lead (-aVR)", "aVR(-)", "EKG –avr"]
)
def test_an_inverted_lead_keeps_its_sign(read, name):
    one, two = SIGNAL[:, :2].T
    record = read({"I": one, "II": two, f"{name} (mV)": (one + two) / 2}, FS)
    assert (record.leads, record.find_lead("aVR")) == (("I", "II", "-aVR"), None)


@pytest.mark.parametrize("name", ["ECG-aVR", "ECG - aVR", "Lead-aVR", "aVR -raw"])
def test_a_hyphen_between_words_is_no_sign(read, name):
    assert read({name: SIGNAL[:, 0]}, FS).leads == (name if "raw" in name else "aVR",)
