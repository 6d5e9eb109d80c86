"""Whatever a file holds, reading it ends in a record or in an InputError, with no foreign warning."""

import contextlib
import io
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import atrialab
from atrialab import AtrialabWarning, InputError
from atrialab.io import open_recording
from tests.io.recordings import MICROVOLTS, SIGNAL, TIMES, edf_bytes, edf_leads, ishne_bytes

WORDS = (
    *(
        "",
        " ",
        ",",
        ";",
        "\t",
        "\n",
        '"',
        "#",
        "-",
        ".",
        "/",
        "\0",
        "~",
        "x2",
        ":3",
        "+24",
        "(",
        "µ",
        "\ufeff",
    ),
    *("0", "-1", "1", "2", "8", "212", "0,5", "1e308", "1e-320", "99999999", "9" * 30, "nan", "inf", "²"),
    *("time", "II", "mV", "(s)", "fs=", "0:01", "23:59:59.9", "2024-02-30T", "EDF+D", "Lead 2", "1e99 s"),
)
ROWS = [f"{at:.3f},{one},{two}" for at, (one, two, _) in zip(TIMES[:12], SIGNAL, strict=False)]


def saved_by(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


ORIGINALS = {
    "r.edf": edf_bytes(edf_leads()[:1], onsets=[0, 0.2, 1, 1.2, 1.4, 2]),
    "r.bdf": edf_bytes(edf_leads()[:2], bdf=True),
    "r.ecg": ishne_bytes(MICROVOLTS[:40], claimed=1),
    "r.csv": "\n".join(["# fs: 500 Hz", "time,I,II", "s,mV,mV", *ROWS]).encode(),
    "r.tsv": "\n".join(f"10:00:0{row}".replace(",", "\t") for row in ROWS).encode(),
    "r.txt": ("I " + " ".join(map(str, SIGNAL[:40, 0]))).encode(),
    "r.hea": b"r 2 500 100\nr.dat 16 200(0)/mV 16 0 0 0 0 I\nr.dat 16x2:1 200/uV 16 0 0 0 0 II\n",
    "all.hea": b"all/3 1 500 210\none 100\n~ 10\none 100\n",
    "r.npy": saved_by(np.save, SIGNAL[:20]),
    "r.npz": saved_by(np.savez, ecg=SIGNAL[:20], fs=500, leads=["I", "II", "V1"]),
    "r.mat": b"# Created by Octave\n# name: ecg\n# type: matrix\n" + b" 0.1 0.2\n 0.3 0.1\n" * 9,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    (folder / "r.dat").write_bytes(MICROVOLTS.astype("<i2").tobytes())
    (folder / "one.hea").write_text("one 1 500 100\nr.dat 16 200")
    return folder


def reads_or_refuses(data, fs):
    with warnings.catch_warnings(action="error"), contextlib.suppress(InputError):
        warnings.simplefilter("ignore", AtrialabWarning)
        recording = open_recording(data, fs)
        for start in 0, max(0, recording.n_samples - 50):
            record = recording.read(start, start + 1000)
            assert record.signal.shape == (min(1000, recording.n_samples - start), len(record.leads))
            assert not np.isinf(record.signal).any()


@st.composite
def damaged(draw, original):
    content = bytearray(original)
    patches = st.sampled_from(WORDS).map(str.encode) | st.binary(max_size=4)
    # Only text survives a change of length.
    is_text = original.isascii() and b"\0" not in original
    for _ in range(draw(st.integers(1, 4))):
        at, patch = draw(st.integers(0, min(len(content), 1000))), draw(patches)
        if not is_text and draw(st.booleans()):
            at, patch = at - at % 8, patch.ljust(8)
        content[at : at + (draw(st.integers(0, 6)) if is_text else len(patch))] = patch
    return bytes(content[: draw(st.none() | st.none() | st.integers(0, len(content)))])


@pytest.mark.parametrize("name", ORIGINALS)
@given(data=st.data(), fs=st.sampled_from([None, 500]))
def test_a_damaged_file(folder, name, data, fs):
    (folder / name).write_bytes(data.draw(damaged(ORIGINALS[name])))
    reads_or_refuses(folder / name, fs)


@pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")
@pytest.mark.parametrize("name", ORIGINALS)
def test_the_undamaged_file_is_read(folder, name):
    (folder / name).write_bytes(ORIGINALS[name])
    assert len(atrialab.read(folder / name, 500).signal) >= 12


@given(st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=12), st.sampled_from(",;\t "))
def test_any_table(folder, rows, separator):
    (folder / "any.csv").write_text("\n".join(map(separator.join, rows)), "utf-8")
    reads_or_refuses(folder / "any.csv", 500)


@given(st.lists(st.floats() | st.integers(-3, 3), max_size=30), st.sampled_from(["time", "time (s)", "n"]))
def test_any_times(steps, name):
    with np.errstate(all="ignore"):
        times = np.cumsum(steps)
    reads_or_refuses({name: times, "II": SIGNAL[: len(steps), 1]}, None)
