import numpy as np
import pytest

import atrialab
from atrialab.datasets import add_atrial, entries, simulate
from atrialab.datasets._simulator._add import ADDABLE


@pytest.fixture(scope="module")
def host():
    return simulate("sinus", seed=1, rate=65, noise=0)


def size_of_waves(signal, truth, fs):
    spans = np.rint(np.c_[truth.onsets, truth.offsets] * fs).astype(int)
    waves = [signal[start : end + 1] for start, end in spans]
    return np.median([np.linalg.norm(wave - np.linspace(wave[0], wave[-1], len(wave))) for wave in waves])


@pytest.mark.parametrize("rhythm", ADDABLE)
def test_the_truth_is_exactly_what_was_added(host, rhythm):
    case = add_atrial(host.record, rhythm, seed=2, own_wave="none")
    assert np.allclose(case.record.signal - host.record.signal, case.truth.atrial)
    assert np.abs(case.truth.atrial).max() > 0.02
    assert np.allclose(case.truth.beats, host.truth.beats, atol=0.03)
    assert (len(case.truth.times) == 0) == (rhythm == "fibrillation")


def test_tied_waves_keep_their_place_in_the_beat(host):
    assert set(add_atrial(host.record, "sinus").truth.notes) == {"visible"}
    assert set(add_atrial(host.record, "avrt").truth.notes[1:]) == {"in-st-t"}
    assert (
        abs(len(add_atrial(host.record, "second-degree-block").truth.times) - 2 * len(host.truth.beats)) <= 2
    )


def test_real_records_lose_their_own_waves_and_keep_their_beats(data):
    left = []
    for entry in entries("ludb", data / "ludb")[:20]:
        real = entry.load()
        if len(real.truth.times):
            case = add_atrial(real.record, "flutter")
            rest, beats = case.record.signal - case.truth.atrial, np.rint(real.truth.beats * 500).astype(int)
            left.append(
                size_of_waves(rest, real.truth, 500) / size_of_waves(real.record.signal, real.truth, 500)
            )
            assert np.allclose(rest[beats], real.record.signal[beats], atol=0.05)
    assert np.median(left) < 0.25


@pytest.mark.parametrize("pointed", [False, True])
def test_a_last_wave_without_its_beat_goes_too(host, pointed):
    cut = host.record.select(end=host.truth.offsets[-2] + 0.01)
    case = add_atrial(cut, "flutter", own_wave=host.marks[2] if pointed else "auto")
    last = slice(round(host.truth.onsets[-2] * 500), None)
    before, after = cut.signal[last], (case.record.signal - case.truth.atrial)[last]
    assert np.ptp(after, axis=0).max() < 0.3 * np.ptp(before, axis=0).max()


def test_any_leads_will_do(host):
    twelve = add_atrial(host.record, "flutter").truth.atrial
    holter = atrialab.Record(host.record.signal[:, [1, 8]], 500, ["MLII", "CM5"])
    two = add_atrial(holter, "flutter").truth.atrial
    assert np.allclose(two[:, 0], twelve[:, 1])
    assert two[:, 1].std() > 0.005


def test_a_fibrillating_record_gets_a_warning():
    with pytest.warns(atrialab.AtrialabWarning, match="irregular"):
        add_atrial(simulate("fibrillation", seed=12).record, "complete-block")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rhythm": "premature-ventricular"}, "needs beats of its own"),
        ({"rate": 70}, "give no rate"),
        ({"size": 0}, "size must be"),
        ({"own_wave": "yes"}, "own_wave must be"),
        ({"own_wave": (11, 12)}, "outside the record"),
        ({"record": atrialab.Record(np.zeros((5000, 2)), 500)}, "0 whole beats"),
        ({"record": np.zeros((5000, 2))}, "must be an atrialab.Record"),
    ],
)
def test_bad_arguments_are_named(host, arguments, message):
    with pytest.raises(atrialab.InputError, match=message):
        add_atrial(**{"record": host.record, "rhythm": "sinus", **arguments})
