"""The hybrids and controls that are made from LUDB."""

import pickle
import shutil

import numpy as np
import pytest

import atrialab
from atrialab.datasets import entries, patients_for_testing
from atrialab.datasets._planted._recipes import RECIPES
from atrialab.evaluation._labelled_beats import count_cycles, count_premature


@pytest.fixture(scope="module")
def folder(data, tmp_path_factory):
    """Two test patients, a training patient, and one in fibrillation."""
    place = tmp_path_factory.mktemp("ludb")
    for name in (f"{n}.{ending}" for n in (3, 11, 113, 51) for ending in ("hea", "dat", "ii")):
        shutil.copyfile(data / "ludb/data" / name, place / name)
    return place


@pytest.fixture(scope="module")
def cases(folder):
    listed = pickle.loads(pickle.dumps(entries("ludb-hybrid", folder, rhythms=[*RECIPES, "motion"])))
    return {entry.name: entry.load() for entry in listed} | {"11": entries("ludb", folder)[1].load()}


def test_regular_patients_keep_their_names_and_a_seed_fixes_their_records(data, folder, cases):
    listed = {entry.name: entry for entry in entries("ludb-hybrid", folder)}
    assert {entry.patient for entry in listed.values()} == {"ludb-3", "ludb-11", "ludb-113"}
    assert {entry.rhythm for entry in listed.values()} == {"dissociated", "block", "fibrillation", "flutter"}
    for seed, same in ((0, True), (1, False)):
        entry = next(e for e in entries("ludb-hybrid", seed=seed) if e.name == "flutter_11")
        assert np.array_equal(entry.load().record.signal, cases["flutter_11"].record.signal) == same


def test_the_rest_is_the_patient_without_p_waves(cases):
    real = cases["11"]
    rests = [
        cases[f"{rhythm}_11"].record.signal - cases[f"{rhythm}_11"].truth.atrial
        for rhythm in ("dissociated", "block", "fibrillation", "flutter", "irregular", "retrograde")
    ]
    assert all(np.allclose(rest, rests[0]) for rest in rests)
    start = round(500 * (real.truth.beats[0] - cases["block_11"].truth.beats[0]))
    for onset, offset in np.rint(500 * np.c_[real.truth.onsets, real.truth.offsets]).astype(int):
        left = rests[0][onset - start : offset - start, 1]
        assert np.ptp(left) < 0.4 * np.ptp(real.record.signal[onset:offset, 1])
    beats = np.rint(500 * real.truth.beats).astype(int)
    assert np.allclose(rests[0][beats - start], real.record.signal[beats])


@pytest.mark.parametrize("rhythm", ["dissociated", "block", "irregular", "retrograde", "early-beat"])
def test_the_true_times_are_the_peaks_of_the_true_signal(cases, rhythm):
    truth = cases[f"{rhythm}_11"].truth
    size = np.abs(truth.atrial[:, 1])
    assert (size[np.rint(500 * truth.times).astype(int)] > 0.6 * size.max()).all()
    near = np.abs(np.arange(len(size))[:, None] / 500 - truth.times).min(axis=1) < 0.1
    assert not size[~near].any()


def test_the_controls_follow_their_rules(cases):
    usual = np.diff(cases["11"].truth.beats)
    early, two_leads = cases["early-beat_11"], cases["early-beat_11_II_V1"]
    assert count_cycles(early.truth.empty_cycles, early.truth.times).none == 1
    assert len(early.truth.times) == len(usual) - 1
    assert np.diff(early.truth.empty_cycles) < 0.6 * usual.min()
    assert np.array_equal(two_leads.record.signal, early.record.signal[:, [1, 6]])
    blocked = cases["blocked-premature_11"].truth
    assert np.sort(np.diff(blocked.beats) / usual) == pytest.approx([1] * (len(usual) - 1) + [1.5], abs=0.005)
    assert blocked.notes[blocked.times.tolist().index(*blocked.blocked)] == "in-st-t"
    conducted = cases["conducted-premature_11"].truth
    assert count_premature(conducted.premature, conducted.times).tp == 1
    retrograde = cases["retrograde_11"].truth
    assert retrograde.atrial[:, 1].min() < -0.08
    assert np.ptp(retrograde.times - retrograde.beats[:-1]) < 0.04
    irregular, regular = (np.diff(cases[f"{name}_11"].truth.times) for name in ("irregular", "dissociated"))
    assert irregular.std() / irregular.mean() > 0.1 > 0.05 > regular.std() / regular.mean()


def test_motion_is_50_microvolts_at_3_to_8_hertz_on_lead_i(cases):
    noise = cases["motion_11"].record.signal[:, 0] - cases["11"].record.signal[:, 0]
    power = np.abs(np.fft.rfft(noise)) ** 2
    assert noise.std() == pytest.approx(0.05)
    assert power[30:81].sum() > 0.85 * power.sum()
    assert (cases["motion_11"].record.leads, cases["motion_11"].truth.label) == (("I",), "organised")


def test_a_wave_is_lent_only_within_one_side_of_the_split(data):
    tested = patients_for_testing()
    for entry in entries("ludb-control", data / "ludb", rhythms="blocked-premature"):
        lender = f"ludb-{entry.files[-1].stem}"
        assert lender != entry.patient
        assert (lender in tested) == (entry.patient in tested)


def test_an_unknown_rhythm_is_named(folder):
    with pytest.raises(atrialab.InputError, match="did you mean 'motion'"):
        entries("ludb-control", folder, rhythms="moton")
