"""The databases whose labels say where a wave must be, and the split by patient."""

import shutil

import numpy as np
import pytest
import wfdb

import atrialab
from atrialab import Span
from atrialab.datasets import entries, patients_for_testing


def by_name(name, folder):
    return {entry.name: entry for entry in entries(name, folder)}


def write_mitdb(folder, name, annotations):
    signal = np.sin(np.arange(6000.0))[:, None]
    wfdb.wrsamp(name, 100, ["mV"], ["MLII"], signal, fmt=["16"], write_dir=str(folder))
    seconds, symbols, notes = zip(*((*row, "")[:3] for row in annotations), strict=True)
    samples = np.rint(100 * np.array(seconds)).astype(int)
    wfdb.wrann(name, "atr", samples, list(symbols), aux_note=list(notes), write_dir=str(folder))


def test_mitdb_labels_become_spans_cycles_and_premature_beats(tmp_path):
    sinus = [(0.1, "+", "(N"), (1, "N"), (2, "L"), (2.5, "A"), (4, "N"), (4.4, "x"), (6, "N"), (6.5, "~")]
    others = [(7, "R"), (7.5, "+", "(B"), (8, "N"), (10, "+", "(AFIB"), (11, "a"), (20, "+", "(P")]
    for name in ("201", "202", "207"):
        write_mitdb(tmp_path, name, [*sinus, *others, (30, "+", "(AFL"), (31, "A"), (40, "+", "(VFL")])
    first, second, unclear = entries("mitdb", tmp_path)
    truth = first.load().truth
    assert first.patient == second.patient == "mitdb-201"
    assert truth.times is None
    assert "".join(truth.beat_symbols) == "NLANNRNaA"
    assert (truth.blocked.tolist(), truth.premature.tolist()) == ([4.4], [2.5])
    assert truth.sinus_cycles.tolist() == [[1, 2], [6, 7]]
    assert truth.rhythms == (
        Span(0, 10, "organised"),
        Span(10, 20, "fibrillation"),
        Span(30, 40, "flutter"),
        Span(40, 60, "unreadable"),
    )
    assert unclear.load().truth.premature is unclear.load().truth.sinus_cycles is None


def test_mitdb_has_the_published_counts_and_shares_patients_with_pwave(data):
    records = by_name("mitdb", data / "mitdb")
    truth = records["118"].load().truth
    assert (len(truth.beats), len(truth.premature), len(truth.blocked)) == (2278, 96, 10)
    hundred = by_name("pwave", data / "pwave")["100"]
    assert hundred.patient == records["100"].patient
    assert len(hundred.load().truth.premature) == 33


@pytest.mark.parametrize(
    ("records", "labels", "prefix"),
    [("training/A00", "training", "A00/"), ("training/A00", ".", ""), ("training2017", ".", "")],
)
def test_cinc2017_loads_in_its_published_layouts(data, tmp_path, records, labels, prefix):
    for folder in (records, "validation/A00"):
        (tmp_path / folder).mkdir(parents=True)
        for name in ("A00001.hea", "A00001.mat", "A00005.hea", "A00005.mat"):
            shutil.copyfile(data / "cinc2017" / name, tmp_path / folder / name)
    with pytest.raises(atrialab.InputError, match=r"put REFERENCE-v3\.csv"):
        entries("cinc2017", tmp_path)
    reference = tmp_path / labels / "REFERENCE-v3.csv"
    reference.write_text(f"{prefix}A00001,O\n")
    with pytest.raises(atrialab.InputError, match="no label for A00005"):
        entries("cinc2017", tmp_path)
    reference.write_text(f"{prefix}A00001,O\r\n{prefix}A00002,N\r\n{prefix}A00005,~\r\n\r\n")
    other, noisy = entries("cinc2017", tmp_path)
    assert (other.patient, other.rhythm, other.load().truth.label) == (
        "cinc2017-A00001",
        "other",
        "organised",
    )
    assert noisy.load().truth.label == "unreadable"
    assert (other.load().record.leads, other.load().record.signal[0, 0]) == (("I",), -0.127)


def test_rdb_counts_false_waves_only_in_cycles_with_an_annotated_one(data):
    records = by_name("rdb", data / "rdb")
    sinus, unmarked, flutter = (records[name].load().truth for name in ("SR0003", "AT0001", "AF0001"))
    assert sinus.scored[0].tolist() == [30 / 500, 461 / 500]
    assert (sinus.label, sinus.beat_onsets[1]) == ("organised", 461 / 500)
    assert unmarked.scored.size == 0
    assert (flutter.label, flutter.times) == ("flutter", None)
    as_a_folder = next(e for e in entries("wfdb", data / "rdb", annotator="waves") if e.name == "SR0003")
    assert np.array_equal(as_a_folder.load().truth.times, sinus.times)
    assert (as_a_folder.patient, as_a_folder.rhythm) == (records["SR0003"].patient, "sinus")


def test_an_rdb_record_that_is_in_chapman_is_that_patient(data):
    chapman = {entry.patient: entry for entry in entries("chapman", data / "chapman")}
    twins = [entry for entry in entries("rdb", data / "rdb") if entry.patient in chapman]
    assert len(twins) == 22
    for entry in twins:
        part, whole = (each.load().record.signal[:, 1] for each in (entry, chapman[entry.patient]))
        windows = np.lib.stride_tricks.sliding_window_view(np.diff(whole), 200)
        assert np.abs(windows - np.diff(part)[2000:2200]).max(axis=1).min() < 0.003


def test_the_test_patients_are_named_as_the_data_sets_name_them(data):
    names = ("qtdb", "mitdb", "cinc2017", "rdb", "chapman")
    listed = [entry for name in names for entry in entries(name, data / name)]
    listed += entries("ludb", data / "ludb", unannotated=True)
    assert {"mitdb-118", "mitdb-209", "mitdb-213"} < patients_for_testing() < {e.patient for e in listed}
