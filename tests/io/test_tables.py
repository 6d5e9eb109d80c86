import gzip
import re
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from atrialab import InputError
from atrialab.io import open_recording
from tests.io.recordings import FS, LEADS, MICROVOLTS, SIGNAL, TIMES

UNNAMED = ("ch1", "ch2", "ch3")
MIDNIGHT = datetime(2024, 2, 1, 23, 59, 59, 500000)


def table(head="time,I,II,V1", time="{:.3f}".format, value="{:.3f}", values=SIGNAL, times=TIMES, mark=","):
    rows = [
        mark.join([*([time(at)] if time else []), *map(value.format, row)])
        for at, row in zip(times, values, strict=True)
    ]
    return "\n".join([head, *rows] if head else rows) + "\n"


def clock(pattern, start=MIDNIGHT):
    return lambda at: f"{start + timedelta(seconds=at):{pattern}}"


def turned(text):
    return "\n".join(map(",".join, zip(*(line.split(",") for line in text.splitlines()), strict=True)))


def european(text, mark=";"):
    return text.translate(str.maketrans({",": mark, ".": ","}))


def microvolts(head, value="{}", **options):
    return table(head, value=value, values=MICROVOLTS, **options)


CLEAN = table()
FRAME = pd.DataFrame(SIGNAL, columns=LEADS)
FORMS = {
    "clean": CLEAN,
    **{
        f"separator {mark!r}": CLEAN.replace(",", mark)
        for mark in (";", "\t", "|", " ", "   ", ", ", ",\t", " ; ")
    },
    **{f"decimal commas and {mark!r}": european(CLEAN, mark) for mark in ";\t |"},
    "quoted decimal commas": re.sub(r"([^;\n]+);?", r'"\1",', european(CLEAN)),
    "old Mac": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "end-of-file mark": CLEAN + "\x1a",
    "titles": "sep=,\nECG of Jane Doe,,,\nAge,54,,\n2024\nLowpass,150 Hz,,\n,,,\n" + CLEAN + ",,,\n,,,\n",
    "a table of details": "Name,Age,Weight,Height\nJane,54,70,170\n\n" + CLEAN,
    "group names": "Details,Limb,,Chest\n" + CLEAN,
    "empty rows": CLEAN.replace("\n0.004", "\n,,,\n\n  \n# pause\n0.004"),
    "empty columns": re.sub(r"(?m)^(.+)$", r",\1,,", CLEAN),
    "Markdown": "```\n"
    + re.sub(r"(?m)^(.+)$", r"|\1|", CLEAN.replace(",", "|")).replace("\n", "\n|-|-|-|-|\n", 1),
    "spellings": table(" Time , ECG i ,Lead_2,'v1'"),
    "exponents": table(value="{:+.5E}"),
    "typographic minus": CLEAN.replace("-", "−"),
    "accountants": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "units in brackets": microvolts("t [s],I (uV),II[µV],V1（μV）"),
    "units as suffixes": microvolts("time_ms,I_uV,II/uV,V1 in microvolts", time=lambda at: f"{1000 * at:g}"),
    "units below a line break": microvolts('time,"I\n(uV)",II (uV),V1 (uV)'),
    "units on a row": microvolts("time,I,II,V1\n[ms],[uV],[uV],[uV]", time=lambda at: f"{1000 * at:g}"),
    "units on a row, volts": table("time,I,II,V1\n,V,V,V", value="{:g}", values=SIGNAL / 1000),
    "units that are not known": table("time,I,II,V1\n-,-,,-"),
    "a name beside the headings": CLEAN.replace("\n", ",\n").replace("V1,", "V1,Jane Doe"),
    "month by name": table(time=clock("%d %b %Y %H:%M:%S.%f")),
    "units above the table": microvolts("Units: uV\ntime,I,II,V1"),
    "a multiple of a unit": table("t,I (10 uV),II (10 uV),V1 (10 uV)", values=SIGNAL * 100),
    "units and spaces": microvolts("Time (s) Lead I (uV) Lead II (uV) V1 (uV)", mark=" "),
    "thousands": microvolts("time\tI (uV)\tII (uV)\tV1 (uV)", "{:,}", mark="\t"),
    "quoted thousands": microvolts("time,I (uV),II (uV),V1 (uV)", '"{:,}"'),
    "thousands points": microvolts("t;I (uV);II (uV);V1 (uV)", "{:,}", mark=";").translate({44: 46, 46: 44}),
    "thousands spaces": european(microvolts("t,I (uV),II (uV),V1 (uV)", "{:_.1f}")).replace("_", "\xa0"),
    "minutes": table("min,I,II,V1", lambda at: f"{at / 60:.6g}"),
    "seconds since 1970": table("timestamp,I,II,V1", lambda at: f"{1.7e9 + at:.3f}"),
    "coarse times": table(time="{:.2f}".format),
    "past midnight": table(time=clock("%H:%M:%S.%f")),
    "past the hour": table(time=clock("%M:%S.%f")),
    "as Excel shortens a clock": table(time=lambda at: clock("%M:%S.%f")(at)[:-5]),
    "twelve-hour clock": table(time=clock("%m/%d/%Y %I:%M:%S.%f %p")),
    "ISO": table(time=clock("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "German clock": european(table("Zeit,I,II,V1", clock("%d-%m-%Y %H:%M:%S.%f"))),
    "PhysioNet": table("'Elapsed time','I','II','V1'\n'hh:mm:ss.mmm','mV','mV','mV'", "'0:{:06.3f}'".format),
    "PhysioNet, by sample": table(
        "'sample interval','I','II','V1'\n'0.002 sec','mV','mV','mV'", lambda at: f"{at * FS:.0f}"
    ),
    "savetxt": table("# time, I, II, V1", value="{:.18e}", mark=" "),
    "pandas": FRAME.assign(time=TIMES).to_csv(),
    "pandas with lapses": FRAME.set_index(pd.to_timedelta(TIMES + 1.0001, "s")).to_csv(),
    "R": table('fs=500\n"I" "II" "V1"', lambda at: f'"{at * FS + 1:.0f}"', mark=" "),
    **{
        f"rate as {line}": table(f"{line}\nI,II,V1", None)
        for line in (
            "Sample Rate,500 Hz,",
            "# fs = 0.5 kHz",
            "Abtastrate: 500,0",
            "fs,500,500",
            "2 msec/sample",
        )
    },
    "leads in rows": turned(CLEAN),
    "leads in rows, with a title and units": "Jane Doe"
    + "," * 601
    + "\n"
    + turned(microvolts("time,I,II,V1\ns,uV,uV,uV")),
    "leads in rows, from pandas": FRAME.set_index(TIMES).rename_axis("time").reset_index().T.to_csv(),
}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="r.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def assert_clean(record, leads=LEADS):
    assert (record.fs, record.leads) == (FS, leads)
    np.testing.assert_allclose(record.signal, SIGNAL[:, : len(leads)], atol=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form_gives_the_clean_result(read, saved, form):
    assert_clean(read(saved(FORMS[form])))


@pytest.mark.parametrize(
    ("encoding", "head"),
    [
        *(
            (encoding, "Müller\ntime,I (µV),II (µV),V1 (µV)")
            for encoding in (
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "cp850",
                "mac-roman",
            )
        ),
        ("cp1251", "Время (с),Отведение I (мкВ),II (мкВ),V1 (мкВ)"),
        ("gbk", "时间,Ⅰ导联(μV),Ⅱ导联(μV),V1(μV)"),
        ("cp932", "時間,I誘導(μV),II誘導(μV),V1(μV)"),
        ("cp949", "시간,I(μV),II(μV),V1(μV)"),
    ],
)
def test_encodings(read, saved, encoding, head):
    assert_clean(read(saved(microvolts(head), encoding)))


@pytest.mark.parametrize("name", ["r.TXT", "r.dat", "r", "r.xls", "r.ecg", "r.mat"])
def test_text_is_known_by_its_content(read, saved, name):
    assert_clean(read(saved(CLEAN, name=name)))


def test_gzip(read, tmp_path):
    (path := tmp_path / "r.csv.gz").write_bytes(packed := gzip.compress(CLEAN.encode()))
    assert_clean(read(path))
    path.write_bytes(packed[:-100])
    with pytest.raises(InputError, match=r"r\.csv\.gz.*truncated"):
        read(path)


@pytest.mark.parametrize(
    ("text", "leads"),
    [
        (table("", None), UNNAMED),
        (table("Patient,Jane Doe,female", None), UNNAMED),
        (table("Jane Mary Doe", None, mark=" "), UNNAMED),
        (turned(table("", None)), UNNAMED),
        (pd.DataFrame(SIGNAL).to_csv(), UNNAMED),
        (pd.DataFrame(SIGNAL).to_csv(index=False), UNNAMED),
        (pd.DataFrame(SIGNAL[:, 0]).to_csv(index=False), ("ch1",)),
        (table("sample #,I,II,V1", lambda at: f"{at * FS:.0f}"), LEADS),
        (table("time,I,II,V1", lambda at: f"{at * FS:.0f}"), LEADS),
        (table("Jane Doe", None, values=SIGNAL[:, :1]), ("ch1",)),
        (table("ECG of Jane Doe", None, values=SIGNAL[:, :1]), ("ch1",)),
        (table("Name,Jane", None, values=SIGNAL[:, :2]), UNNAMED[:2]),
        (table("", None, values=SIGNAL[:, :1]).replace("\n", ",").strip(","), ("ch1",)),
        (european(table("", None, values=SIGNAL[:, :1])), ("ch1",)),
        (european(table("MLII", None, values=SIGNAL[:, :1])), ("MLII",)),
        (table("I (uV),II (uV)", None, "{}", MICROVOLTS[:, :2]), LEADS[:2]),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_a_table_without_a_rate_asks_for_it(read, saved, text, leads):
    with pytest.raises(InputError, match=r"r\.csv: .*--fs"):
        read(saved(text))
    assert_clean(read(saved(text), FS), leads)


def test_a_watch_export(read, saved):
    head = 'Name,Jane Doe\nDate of Birth,"1 May 1970"\nSample Rate,500 hertz\n\nLead,Lead I\nUnit,µV\n'
    assert_clean(read(saved(table(head, None, values=MICROVOLTS[:, :1]))), ("I",))


@pytest.mark.parametrize(
    ("text", "leads", "warning"),
    [
        (table(time=lambda at: f"{at * 1000:g}"), LEADS, "column 1 is taken as the time in milliseconds"),
        (table(""), UNNAMED, "column 1 is taken as the time in seconds"),
        (table("Resting ECG, 500 Hz\nI,II,V1", None), LEADS, "500 Hz in its title"),
        (table("time,a,b,c"), ("a", "b", "c"), "taken for leads: a, b, c"),
        (CLEAN + "Total,1,2,3\nSigned by Jane\n", LEADS, "from line 602 on, is left out"),
        (CLEAN.replace("\n", ",Jane\n").replace("Jane", "Remarks", 1), LEADS, "not ECG: Remarks"),
        (CLEAN.replace("\n", ",7\n").replace("7", "Resp (Ohm)", 1), LEADS, "not ECG: Resp"),
        (
            re.sub(r"(?m)^(-0.020.*)", r"\1\n,,", table("fs=500\nI,II,V1", None), count=1),
            LEADS,
            "1 empty row",
        ),
    ],
    ids=range(8),
)
def test_what_is_inferred_or_left_out_is_said(read, saved, text, leads, warning):
    assert_clean(read(saved(text), warns=warning), leads)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "#DIV/0!", "-inf", "null", "-"])
def test_a_missing_value_is_nan(read, saved, cell):
    record = read(saved(re.sub(r"(?m)^(0\.00[04]),[^,]+", rf"\1,{cell}", CLEAN)))
    assert np.argwhere(np.isnan(record.signal)).tolist() == [[0, 0], [2, 0]]


@pytest.mark.parametrize("missing", ["", "NaN"])
@pytest.mark.parametrize("index", [False, True])
def test_runs_of_missing_rows_are_gaps(read, saved, missing, index):
    frame = pd.concat([FRAME] * 3, ignore_index=True)
    frame[:1100] = frame[1500:1550] = np.nan
    np.testing.assert_array_equal(read(saved(frame.to_csv(index=index, na_rep=missing)), FS).signal, frame)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (CLEAN[:-12], "line 601 has 3 value.*truncated"),
        (CLEAN.replace("\n0.500,", "\n0.500,1,"), "line 252 has 5 value"),
        (re.sub(r"(?m)^0\.500,[^,]+", "0.500,Jane", CLEAN), "line 252, column 2 is not a number"),
        (re.sub(r"(?m)^0\.000,[^,]+", "0.000,Jane", CLEAN), "line 2, column 2 is not a number"),
        (CLEAN.replace(".", ","), "4 headings but 8 columns"),
        ("time,I,II,V1\n", "no rows of numbers"),
        ("Dear Jane,\nsee you at 8.\n", "no rows of numbers"),
        (CLEAN + table(""), "times go back at sample 601; .*--fs"),
        ("fs = 250\n" + CLEAN, "says 250 Hz, but its times advance at 500 Hz; .*--fs"),
        (table(time=clock("%d.%m.%Y %H:%M")), "times do not advance.*--fs"),
        ("\x01\x02\x03" * 99, "not text"),
    ],
    ids=range(11),
)
def test_a_fault_is_named(read, saved, text, fault):
    with pytest.raises(InputError, match=rf"r\.csv: .*{fault}") as caught:
        read(saved(text))
    assert "Jane" not in str(caught.value)


def test_implausible_amplitudes_point_to_units(read, saved):
    path = saved(microvolts("time,I,II,V1"))
    read(path, warns="implausible.*--units")
    assert_clean(read(path, units="uV"))
    read(saved(microvolts("time,I (uV),II (uV),V1")), warns="implausible")
    read(saved(table(values=(SIGNAL * 9).round())), warns="implausible")


def test_a_long_table_is_spooled_and_read_in_parts(saved, monkeypatch):
    monkeypatch.setattr("atrialab.io._tables._spool._BYTES_IN_MEMORY", 1000)
    monkeypatch.setattr("atrialab.io._tables._table._LINES_OF_THE_HEAD", 50)
    monkeypatch.setattr("atrialab.io._tables._spool._CELLS_AT_ONCE", 100)
    monkeypatch.setattr("atrialab.io._times._ROWS_AT_ONCE", 100)
    kept = np.r_[:200, 230:600]
    with pytest.warns(match="30 row.* absent in 1 gap.* at 0.4 s"):
        recording = open_recording(saved(table(values=SIGNAL[kept], times=TIMES[kept])))
    expected = np.where(np.isin(np.arange(600), kept)[:, None], SIGNAL, np.nan)
    np.testing.assert_array_equal(
        np.vstack([recording.read(at, at + 7).signal for at in range(0, 600, 7)]), expected
    )


@pytest.mark.parametrize(
    "time", [float, lambda at: MIDNIGHT + timedelta(seconds=at), lambda at: timedelta(seconds=at)]
)
def test_a_workbook(read, tmp_path, time):
    book = openpyxl.Workbook()
    book.active.append(["Notes on Jane", 54])
    sheet = book.create_sheet()
    for row in [["Jane Doe"], [], [None, "Time", *(f"{lead}\n(µV)" for lead in LEADS)]]:
        sheet.append(row)
    for at, row in zip(TIMES, MICROVOLTS.tolist(), strict=True):
        sheet.append([None, time(at), *row])
    book.save(path := tmp_path / "r.xlsx")
    assert_clean(read(path))
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match=r"r\.xlsx: it is truncated"):
        read(path)


def test_the_sample_tables(read, data):
    path = data / "formats/tables/twelve-lead.csv"
    record, expected = read(path), pd.read_csv(path, index_col=0)
    assert (record.fs, record.leads) == (500, tuple(expected))
    np.testing.assert_allclose(record.signal, expected)
    path = data / "formats/tables/one-lead-with-preamble.txt"
    record = read(path, warns="--units")
    assert (record.fs, record.leads) == (1000, ("ECG",))
    np.testing.assert_allclose(read(path, units="1000/mV").signal[:, 0], np.loadtxt(path) / 1000)


def test_twelve_unnamed_leads_are_named_only_if_they_add_up(read, data):
    frame = pd.read_csv(data / "formats/tables/twelve-lead.csv", index_col=0)
    assert read(frame.to_numpy(), 500, warns="taken as I to V6").leads == tuple(frame)
    assert read(frame.to_numpy()[:, ::-1], 500).leads[0] == "ch1"
