"""The protocol of each data set but LUDB, and the layouts in which the databases are published."""

import pickle
import shutil
from collections import Counter

import numpy as np
import pytest
import wfdb

import atrialab
from atrialab.datasets import RHYTHMS, entries, simulate


def is_scored(truth, times):
    return ((times[:, None] >= truth.scored[:, 0]) & (times[:, None] <= truth.scored[:, 1])).any(axis=1)


def by_name(name, folder):
    return {entry.name: entry for entry in entries(name, folder)}


@pytest.mark.parametrize(
    ("name", "records", "waves"), [("qtdb", 21, 712), ("pwave", 6, 10827), ("hybrid", 80, 570)]
)
def test_the_waves_are_those_of_the_protocol(data, name, records, waves):
    listed = pickle.loads(pickle.dumps(entries(name, data / name)))
    truths = [entry.load().truth for entry in listed]
    assert len(listed) == records
    assert sum(len(truth.times) for truth in truths if truth.times is not None) == waves
    assert all(file.is_file() for entry in listed for file in entry.files)


def test_qtdb_counts_false_waves_only_before_annotated_beats(data):
    entry = by_name("qtdb", data / "qtdb")["sel100"]
    case = entry.load()
    assert is_scored(case.truth, case.truth.beats - 0.349).all()
    assert not is_scored(case.truth, np.r_[1.0, case.truth.beats - 0.36, case.truth.beats + 0.01]).any()
    assert case.marks[0] == (case.truth.onsets[0], case.truth.offsets[0])
    assert entry.patient == by_name("pwave", data / "pwave")["100"].patient


def test_pwave_forgives_waves_around_ventricular_beats(data):
    case = by_name("pwave", data / "pwave")["119"].load()
    stored = wfdb.rdann(str(data / "pwave/119"), "atr")
    early = stored.sample[np.array(stored.symbol) == "V"] / 360
    assert not is_scored(case.truth, np.r_[early - 0.049, early + 0.499]).any()
    assert is_scored(case.truth, np.r_[early - 0.06, early + 0.51]).all()
    first = case.truth.times[case.truth.times > 0.5][0]
    assert case.marks[0] == pytest.approx((first - 0.05, first + 0.05))


def test_pwave_as_published_takes_its_beats_from_mitdb_beside_it(data, tmp_path):
    own, beats = tmp_path / "pwave/1.0.0", tmp_path / "mitdb/1.0.0"
    own.mkdir(parents=True)
    for ending in ("hea", "dat", "pwave"):
        shutil.copyfile(data / f"pwave/100.{ending}", own / f"100.{ending}")
    with pytest.raises(atrialab.InputError, match="atrialab fetch pwave"):
        entries("pwave", own)
    beats.mkdir(parents=True)
    shutil.copyfile(data / "pwave/100.atr", beats / "100.atr")
    assert len(entries("pwave", own)[0].load().truth.beats) == 2273


def test_a_hybrid_is_its_ludb_patient_and_is_marked_on_a_visible_wave(data):
    hybrids = by_name("hybrid", data / "hybrid")
    case = hybrids["dissociated_9"].load()
    first = case.truth.times[case.truth.notes.index("visible")]
    assert case.marks[0] == pytest.approx((first - 0.05, first + 0.05))
    assert (hybrids["dissociated_9"].patient, hybrids["dissociated_9"].rhythm) == ("ludb-9", "dissociated")
    assert hybrids["flutter_9"].load().truth.times is None


def test_chapman_is_labelled_by_its_codes(data):
    rhythms = Counter(entry.rhythm.partition("-")[0] for entry in entries("chapman", data / "chapman"))
    assert rhythms == {"fibrillation": 99, "flutter": 30, "sinus": 100}


def test_chapman_as_published_is_nested_and_has_a_broken_header(data, tmp_path):
    header = (data / "chapman/JS00005.hea").read_text()
    for folder, name in [("01/010", "JS00005"), ("01/019", "JS01052"), ("20/200", "JS20000")]:
        place = tmp_path / "WFDBRecords" / folder
        place.mkdir(parents=True)
        text = header.replace("JS00005", name).replace("\nJS01052.mat 16+24 10", "", 1)
        (place / f"{name}.hea").write_text(text)
        shutil.copyfile(data / "chapman/JS00005.mat", place / f"{name}.mat")
    intact, broken, ningbo = entries("chapman", tmp_path)
    assert np.allclose(broken.load().record.signal, intact.load().record.signal)
    assert [entry.rhythm for entry in (intact, broken, ningbo)] == [
        "flutter",
        "flutter",
        "fibrillation-or-flutter",
    ]


def test_simulated_records_take_turns_and_are_other_people():
    listed = entries("simulated", count=30, seed=5, duration=2)
    assert [entry.rhythm for entry in listed[: len(RHYTHMS)]] == list(RHYTHMS)
    assert len({entry.patient for entry in listed}) == 30
    assert np.array_equal(listed[0].load().record.signal, simulate("sinus", seed=5, duration=2).record.signal)
    assert entries("simulated", rhythms="flutter", count=1)[0].load().truth.times is None


def test_any_wfdb_folder_serves_with_its_annotator(data):
    own = entries("wfdb", data / "qtdb", annotator="q1c", scored="annotated")[0].load().truth
    known = entries("qtdb", data / "qtdb")[0].load().truth
    assert np.array_equal(own.times, known.times)
    assert own.scored.shape == (1, 2)
    assert len(entries("wfdb", data / "hybrid")) == 40
    with pytest.raises(atrialab.InputError, match="name another annotator"):
        entries("wfdb", data / "qtdb")
    with pytest.raises(atrialab.InputError, match=r"no \.atr file has the symbol 'p'"):
        entries("wfdb", data / "pwave", annotator="atr")
