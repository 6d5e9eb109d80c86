import csv
import json

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from atrialab import Detection, InputError
from atrialab.io._atomic import staged_folder, write_text
from atrialab.io._write_tables import to_json, write_table
from atrialab.io._write_wfdb import record_name, record_writer, write_annotations

pytestmark = pytest.mark.usefixtures("empty_folder")


def test_a_failed_write_leaves_the_old_files(tmp_path):
    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), staged_folder(tmp_path) as stage:
        (stage / "a.txt").write_text("new")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_an_input_is_not_replaced_under_another_name(tmp_path):
    (tmp_path / "input").write_text("old")
    (tmp_path / "link").symlink_to(tmp_path / "input")
    with pytest.raises(InputError, match="would replace an input"):
        write_text(tmp_path / "input", "new", inputs=[tmp_path / "link"])
    assert (tmp_path / "input").read_text() == "old"


@pytest.mark.parametrize("size", [0, 1e-4, 0.2, 3000])
def test_a_signal_comes_back_at_any_scale(tmp_path, size):
    signal = size * np.random.default_rng(0).normal(size=(70_000, 2))
    signal[10:20] = np.nan
    with record_writer(tmp_path / "a.hea", 257.5, ["II", "Dérivation\n2"], 12.5, ["note"]) as spool:
        spool.append(signal[:15])
        spool.append(signal[15:])
    stored = wfdb.rdrecord(tmp_path / "a")
    np.testing.assert_allclose(stored.p_signal, signal, atol=2e-4 * size)
    assert (stored.fs, stored.base_counter, stored.sig_name) == (257.5, 12.5, ["II", "Derivation2"])
    digital = wfdb.rdrecord(tmp_path / "a", physical=False)
    assert digital.calc_checksum() == [checksum % 65536 for checksum in digital.checksum]
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.dat", "a.hea"]


@pytest.mark.parametrize(
    ("waves", "symbols", "samples"),
    [
        (Detection([]), "", []),
        (Detection([], [], []), "", []),
        (Detection([0.0, 80_000.0]), "pp", [0, 8_000_000]),
        (Detection([1.0, 2.0], [0.9, 1.9], [1.1, 2.1]), "(p)(p)", [90, 100, 110, 190, 200, 210]),
        (Detection([1.0, 1.1], [-0.1, 0.9], [1.3, 1.2]), "(p)(p)", [0, 100, 110, 110, 110, 120]),
    ],
)
def test_annotations_come_back(tmp_path, waves, symbols, samples):
    write_annotations(tmp_path / "a.waves", waves, 100.0, "note")
    stored = wfdb.rdann(str(tmp_path / "a"), "waves")
    assert ("".join(stored.symbol), stored.sample.tolist(), stored.fs) == (symbols, samples, 100)


@given(st.text(st.characters(codec=None)))
def test_any_name_becomes_a_record_name(name):
    plain = record_name(name)
    assert plain.isascii() and plain.replace("-", "a").replace("_", "a").isalnum() and len(plain) <= 40


def test_record_names_stay_readable_and_distinct():
    assert record_name("Müller v1.2") == "Muller_v1_2"
    assert len({record_name(name) for name in ("甲", "乙", "x" * 60 + "a", "x" * 60 + "b")}) == 4


def test_text_stays_text_in_a_table(tmp_path):
    write_table(tmp_path / "a.csv", ["a", "b", "c"], [["=1+1", -1.5, np.nan]])
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))[1] == ["'=1+1", "-1.5", ""]


def test_json_is_strict():
    assert json.loads(to_json({"a": {"b": np.array([np.inf, 0.1 + 0.2])}})) == {"a": {"b": [None, 0.3]}}
