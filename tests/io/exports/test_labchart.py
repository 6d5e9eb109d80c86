import numpy as np
import pytest
import scipy.io

from atrialab import InputError
from tests.io.recordings import SIGNAL, TIMES, assert_reads, rows, save_matlab_73, write

ECG, PULSE = SIGNAL[:, 1], 1 + SIGNAL[:, 0]
NO_PULSE = "not ECG: Pulse;"


def block(seconds=0, interval="0.002 s", ranges="10.000 V\t2.000 mV", scale=1, more=(), times=(TIMES,)):
    header = [f"Interval=\t{interval}", f"ExcelDateTime=\t{43831 + seconds / 86400:.16e}\t01/01/20 00:00:00"]
    header += ["TimeFormat=\tStartOfBlock", "DateFormat=\t", "ChannelTitle=\tPulse\tECG", f"Range=\t{ranges}"]
    lines = rows(*times, PULSE, ECG * scale)
    lines[0] += "\t#* Jane sits, 2 3"
    lines[300] += "\t#1 rest\t#2 17"
    return [*header, *more, *lines]


def paused(samples):
    return np.r_[ECG, np.full(samples, np.nan), ECG]


@pytest.mark.parametrize(
    "lines",
    [
        block(),
        block(interval="2 ms", times=()),
        block(ranges="10.000 V\t10.000 V", scale=1e-3),
        block(ranges="10.000 V\t500.0 µV", scale=1e3),
        block(
            ranges="10.000 V\t10.000 V", more=["UnitName=\t*\tmV", "TopValue=\t*\t2", "BottomValue=\t*\t-2"]
        ),
        [line.replace(".", ",") for line in block()],
        [line if "=" in line else f"01/01/20\t9:00:{line}" for line in block()],
        block()[4:],
        [line.replace("\t", ",") + "," for line in block(times=())],
    ],
    ids=["usual", "no times", "volts", "microvolts", "converted", "commas", "dates", "no interval", "padded"],
)
def test_text(read, tmp_path, lines):
    assert_reads(read(write(tmp_path / "r.txt", lines, encoding="cp1252"), warns=NO_PULSE), ("ECG",), ECG)


@pytest.mark.parametrize(
    ("later", "missing", "note"),
    [(1.2, 0, "begin at 0, 1.2 s"), (4.2, 1500, "begin at 0, 4.2 s"), (9e4, 1000, "over 600 s as 2 s")],
)
def test_blocks_keep_their_times_and_units(read, tmp_path, later, missing, note):
    path = write(tmp_path / "r.txt", block(), block(later, ranges="10 V\t5 V", scale=1e-3))
    assert_reads(read(path, warns=[NO_PULSE, note]), ("ECG",), paused(missing))
    assert_reads(read(path, start=1, end=2, warns=[NO_PULSE, note]), ("ECG",), paused(missing)[500:1000])


def test_a_block_at_another_rate_is_left_out_and_a_fault_has_its_line(read, tmp_path):
    path = write(tmp_path / "r.txt", block(interval="1 ms"), block(5))
    assert_reads(read(path, warns=[NO_PULSE, r"block\(s\) 1 .*another rate"]), ("ECG",), ECG)
    with pytest.raises(InputError, match="line 1,213 has 2 value"):
        read(write(path, block(), block(5), "1.2\t1"))


def test_a_channel_that_a_block_lacks_is_missing_there(read, tmp_path):
    second = [line if "=" in line else line.split("\t")[0] + "\t1\tNaN" for line in block(1.2)]
    record = read(write(tmp_path / "r.txt", block(), second), warns=[NO_PULSE, "2 blocks"])
    assert_reads(record, ("ECG",), np.r_[ECG, np.full(600, np.nan)])


@pytest.mark.parametrize("times", [(TIMES,), ()])
@pytest.mark.parametrize(("title", "last"), [("", PULSE), ("Channel 2", np.nan * PULSE)])
def test_a_last_channel_without_a_title_or_samples_shifts_no_column(read, tmp_path, times, title, last):
    lines = [line.replace("nan", "") for line in rows(*times, ECG, last)]
    path = write(
        tmp_path / "r.txt", "Interval=\t2 ms", f"ChannelTitle=\tECG\t{title}", "Range=\t2 mV\t10 V", lines
    )
    assert_reads(read(path, warns="not ECG: (ch2|Channel 2);"), ("ECG",), ECG)


def test_times_that_contradict_the_interval_warn(read, tmp_path):
    read(write(tmp_path / "r.txt", block(interval="0.001 s")), warns=[NO_PULSE, "span 1.198 s; .*--fs"])
    read(write(tmp_path / "r.txt", block(), block()[6:]), warns=[NO_PULSE, "1,200 rows .*several blocks"])


@pytest.mark.parametrize(("interval", "fs"), [("0.002778 s", 360), ("976.563 µs", 1024), ("3 ms", 1000 / 3)])
def test_a_rounded_interval(read, tmp_path, interval, fs):
    path = write(tmp_path / "r.txt", block(interval=interval, times=()))
    assert read(path, warns=NO_PULSE).fs == pytest.approx(fs, rel=1e-6)


VARIABLES = {
    "data": np.r_[PULSE[::5], ECG / 1000, ECG],
    "datastart": [[1.0, -1], [121, 721], [-1, -1]],
    "dataend": [[120.0, -1], [720, 1320], [-1, -1]],
    "samplerate": [[100.0, 0], [500, 500], [0, 0]],
    "titles": ["Pulse", "ECG", "Channel 3"],
    "unittext": ["V", "mV"],
    "unittextmap": [[1.0, -1], [1, 2], [-1, -1]],
    "blocktimes": [737791, 737791 + 2.2 / 86400],
}


@pytest.mark.parametrize("save", [lambda *both: scipy.io.savemat(*both, format="4"), save_matlab_73])
def test_matlab_of_two_blocks_and_two_rates(read, tmp_path, save):
    texts = ("titles", "unittext")
    save(path := tmp_path / "r.mat", {k: v if k in texts else np.array(v) for k, v in VARIABLES.items()})
    assert_reads(read(path, warns=[NO_PULSE, "begin at 0, 2.2"]), ("ECG",), paused(500))
    assert read(path, leads=["Pulse"], warns=["2 blocks", "implausible"]).fs == 100


def test_matlab_of_16_bit_integers(read, tmp_path):
    variables = {
        "data": np.int16(np.round(ECG * 1000) - 7),
        "datastart": 1,
        "dataend": 600,
        "samplerate": 500,
    }
    variables |= {"titles": "ECG", "unittext": "V", "unittextmap": 1, "scaleunits": 1e-6, "scaleoffset": 7}
    scipy.io.savemat(path := tmp_path / "r.mat", variables)
    assert_reads(read(path), ("ECG",), ECG)
    scipy.io.savemat(path, variables | {"dataend": 601})
    with pytest.raises(InputError, match="past the end"):
        read(path)


def test_the_older_matlab_export(read, tmp_path):
    one = {"data": [PULSE, ECG / 1000], "titles": ["Pulse", "ECG"], "units": ["V", "V"], "ticktimes": TIMES}
    variables = {f"{key}_block{number}": value for key, value in one.items() for number in (1, 2)}
    scipy.io.savemat(path := tmp_path / "r.mat", variables)
    assert_reads(read(path, warns=[NO_PULSE, "unknown"]), ("ECG",), paused(1000))
