import numpy as np
import pytest

from atrialab import InputError
from atrialab.io import open_recording
from tests.io.recordings import SIGNAL, assert_reads, rows, write

# A catheter comes first, and two have names that elsewhere are those of surface leads.
NAMES = ["CS5", "I", "II", "D1", "V1"]
MILLIVOLTS = SIGNAL[:, [2, 0, 1, 0, 2]]
LEFT_OUT = "not ECG: CS5, D1;"


def bard(
    path, names=NAMES, ranges=("5mv", "2mv", "10mv", "5mv", "1000uV"), spans=(5, 2, 10, 5, 1), claimed=600
):
    header = ["[Header]", "File Type: 1", "Version: 2", f"Channels exported: {len(names)}"]
    header += [
        f"Samples per channel: {claimed}",
        "Start time:  9:00:00",
        "Data Format 1",
        "Sample Rate: 2000Hz",
    ]
    for number, (name, span) in enumerate(zip(names, ranges, strict=True), 1):
        header += [f"Channel #:  {number}", f"Label: {name}", f"Range: {span} ", "Low: .5Hz", "High: 100Hz"]
        header += ["Sample rate: 2000Hz", "Color: FFFFFF", "Scale: -7"]
    steps = np.round(MILLIVOLTS[:, : len(names)] / spans * 32768)
    return write(path, header, "", "[Data]", rows(steps, mark=","))


def test_bard_scales_each_channel_by_its_range(read, tmp_path):
    path = bard(tmp_path / "r.txt")
    assert_reads(read(path, warns=LEFT_OUT), fs=2000, atol=2e-4)
    assert_reads(read(path, leads=["cs5"]), ("CS5",), SIGNAL[:, 2], 2000, 2e-4)
    assert_reads(read(bard(path, ["V1"], [".75mv"], [0.75])), ("V1",), SIGNAL[:, 2], 2000, 2e-4)


def test_bard_refuses_what_is_cut_short_or_has_only_catheters(read, tmp_path):
    with pytest.raises(InputError, match="claims 700 samples, but it holds only 600"):
        read(bard(tmp_path / "r.txt", claimed=700))
    with pytest.raises(InputError, match=r"none of its channels \(A1-A2\).*--leads"):
        read(bard(tmp_path / "r.txt", ["A1-A2"], ["5mv"], [5]))


@pytest.mark.parametrize("mapping", [[], ["Unipolar Mapping Channel=M1 Reference Channel=V1"]])
def test_carto(read, tmp_path, mapping):
    headings = "".join(f"{name}({number})".ljust(30) for number, name in enumerate([*NAMES, "MCC Abl 1"], 9))
    samples = rows(MILLIVOLTS / 0.0005, SIGNAL[:, 0] * 2000, mark="", form="{:<30.0f}")
    path = write(
        tmp_path / "r.txt", "ECG_Export_4.1", "Raw ECG to MV (gain) = 0.000500", mapping, headings, samples
    )
    assert_reads(read(path, warns="not ECG: CS5, D1, MCC Abl 1;"), fs=1000)
    path.write_text(path.read_text().replace("0.000500", "0"))
    with pytest.raises(InputError, match="without a valid gain"):
        read(path)


@pytest.mark.parametrize("decimal", ".,")
def test_cardiolab(read, tmp_path, decimal):
    header = ["Patient = DOE, Jane", "Number of Channel = 5", "Points for Each Channel = 600"]
    header += ["Data Sampling Rate = 977 points/second", "Units: mmHg for pressure and mV for all others"]
    header += ["Channel Number  Channel Label", *(f"{7 * n}      {name}" for n, name in enumerate(NAMES))]
    side = write(tmp_path / "r.inf", header)
    lines = [line.replace(".", decimal) for line in rows(MILLIVOLTS, mark=" ", form="{:.3f}", end=" ")]
    assert_reads(read(path := write(tmp_path / "r.txt", lines), warns=LEFT_OUT), fs=977)
    assert open_recording(path, leads=["I"]).files == (path, side)
    write(side, header[:-1])
    with pytest.raises(InputError, match=r"describes 4 column\(s\), but its rows have 5"):
        read(path)
    side.unlink()
    with pytest.raises(InputError, match="--fs"):
        read(path)
