import pickle
import shutil
from collections import Counter

import numpy as np
import pytest
import wfdb

import atrialab
from atrialab.datasets import entries


@pytest.fixture(scope="module")
def ludb(data):
    return {entry.name: entry for entry in entries("ludb", data / "ludb")}


def copy_record(data, folder, number):
    """Record 1 under another number."""
    for ending in ("dat", "ii"):
        shutil.copyfile(data / f"ludb/data/1.{ending}", folder / f"{number}.{ending}")
    header = (data / "ludb/data/1.hea").read_text()
    (folder / f"{number}.hea").write_text(str(number) + header[1:].replace("1.dat", f"{number}.dat"))


def test_the_protocol_leaves_out_records_with_unmarked_waves(ludb, data):
    every = {entry.name: entry for entry in entries("ludb", data / "ludb", unannotated=True)}
    assert set(every) - set(ludb) == {"35", "45", "103", "111"}
    assert every["111"].rhythm == "complete-block"
    assert every["111"].load().truth.times is None
    assert Counter(entry.rhythm for entry in ludb.values())["fibrillation"] == 8
    assert sum(len(entry.load().truth.times) for entry in ludb.values()) == 691


def test_a_record_has_true_proportions_and_its_first_wave_as_the_mark(ludb, data):
    case = pickle.loads(pickle.dumps(ludb["1"])).load()
    one, two, three = case.record.select(["I", "II", "III"]).signal.T
    assert np.abs(two - one - three).max() <= 0.002
    stored = wfdb.rdann(str(data / "ludb/data/1"), "ii")
    first = stored.symbol.index("p")
    assert case.marks[0] == (stored.sample[first - 1] / 500, stored.sample[first + 1] / 500)
    assert case.truth.scored.tolist() == [[stored.sample[0] / 500, stored.sample[-1] / 500]]
    assert len(case.truth.beats) == stored.symbol.count("N")
    assert (ludb["1"].patient, ludb["1"].rhythm) == ("ludb-1", "sinus-bradycardia")


def test_fibrillation_has_no_wave_and_no_mark(ludb):
    case = ludb["51"].load()
    assert (len(case.truth.times), case.marks) == (0, ())


def test_the_data_folder_serves_as_well(ludb, data):
    assert [entry.name for entry in entries("ludb", data / "ludb/data")] == list(ludb)


def test_even_records_follow_the_protocol(data, tmp_path):
    for number in (2, 34, 52, 74, 90, 104, 200):
        copy_record(data, tmp_path, number)
    assert [entry.name for entry in entries("ludb", tmp_path)] == ["2", "200"]


def test_a_wave_without_a_bracket_still_gives_a_mark(data, tmp_path):
    copy_record(data, tmp_path, 2)
    wfdb.wrann("2", "ii", np.array([500, 520, 560, 580]), list("p)(N"), write_dir=str(tmp_path))
    case = entries("ludb", tmp_path)[0].load()
    assert np.isnan(case.truth.onsets[0])
    assert case.marks == ((0.95, 1.04),)


def test_a_damaged_record_is_listed_and_fails_alone(data, tmp_path):
    copy_record(data, tmp_path, 2)
    (tmp_path / "2.dat").write_bytes(b"short")
    (entry,) = entries("ludb", tmp_path)
    with pytest.raises(atrialab.InputError, match="cannot read"):
        entry.load()


def test_mistakes_name_the_way_out(tmp_path):
    with pytest.raises(atrialab.InputError, match="found no record"):
        entries("ludb", tmp_path)
    with pytest.raises(atrialab.InputError, match="not a folder"):
        entries("ludb", tmp_path / "absent")
    with pytest.raises(atrialab.InputError, match="did you mean 'ludb'"):
        entries("lubd", tmp_path)
    with pytest.raises(atrialab.InputError, match="no parameter 'lead'"):
        entries("ludb", tmp_path, lead="v1")
