import numpy as np
import pytest
import wfdb
from pytest import approx

import atrialab
from tests.drawn import PR, analysed, ecg, reporting

SINUS = np.arange(0.5, 40, 0.8)


def without(numbers):
    return np.delete(SINUS, numbers) + PR


def only_episode(found, kind):
    assert found.episodes["kind"].tolist() == [kind]
    return found.episodes.iloc[0]


def test_the_tables_say_which_wave_set_off_which_beat():
    hidden = [SINUS[20] + PR - 0.01, SINUS[30] + PR + 0.21]
    onsets = np.sort([*SINUS[1:], *hidden])
    found = analysed(onsets, without([10]), 41)
    waves, beats = found.waves, found.beats

    def flagged(name):
        return waves["onset"][waves[name]].tolist()

    assert flagged("in_qrs") == approx(hidden[:1]) and flagged("in_t_wave") == approx(hidden[1:])
    assert flagged("conducted") == approx(np.delete(SINUS, [0, 10]))
    assert flagged("premature") == approx(hidden) and SINUS[10] == approx(flagged("blocked")[0])
    assert beats["onset"].tolist() == approx(without([10]), abs=0.008)
    assert beats["wave"].isna().tolist() == [True] + [False] * 48
    assert beats["pr"][1:].tolist() == approx([PR] * 48, abs=0.008)
    assert waves["time"][beats["wave"][1:]].tolist() == beats["wave_time"][1:].tolist()
    assert found.episodes.empty


def test_two_to_one_block_and_its_annotations(tmp_path):
    found = analysed(SINUS, without([11, 13, 15, 17, 40]), rhythms=[(0, 41, "organised")], duration=41)
    episode = only_episode(found, "block")
    assert (episode.start, episode.end) == approx(SINUS[[10, 18]] + PR, abs=0.05)
    assert (episode.atrial_rate, episode.ventricular_rate) == approx((75, 37.5), abs=0.1)
    assert found.summary["blocked_waves"] == 5
    found.save(tmp_path, figure=None)
    changes = wfdb.rdann(str(tmp_path / "drawn"), "rhythm")
    assert (changes.symbol, changes.aux_note) == (["+"] * 3, ["(N", "(BLOCK", "(N"])
    assert changes.sample / 250 == approx([0, episode.start, episode.end], abs=0.004)


def test_blocked_premature_waves_are_no_block():
    onsets = np.cumsum([0.5] + [0.8] * 8 + [0.55, 0.95] * 3 + [0.8] * 5)
    found = analysed(onsets, np.delete(onsets, [9, 11, 13]) + PR)
    assert found.summary["blocked_waves"] == found.summary["premature_waves"] == 3 and found.episodes.empty


def test_three_fast_premature_waves_are_a_tachycardia_and_two_are_not():
    onsets = np.cumsum([0.5] + [0.9] * 8 + [0.5] * 2 + [0.9] * 8 + [0.5] * 6 + [0.9] * 5)
    episode = only_episode(analysed(onsets), "atrial-tachycardia")
    assert (episode.start, episode.end) == approx(onsets[[19, 24]] + 0.05)
    assert (episode.atrial_rate, episode.ventricular_rate) == approx((120, 120), abs=0.5)
    assert analysed(onsets, limits={"tachycardia_rate": 130}).episodes.empty


def test_free_ventricles_are_dissociated():
    found = analysed(SINUS, np.arange(0.9, 40, 1.47))
    episode = found.episodes.set_index("kind").loc["dissociation"]
    assert episode.duration > 35 and found.summary["pr_interval"] is None
    assert (episode.atrial_rate, episode.ventricular_rate) == approx((75, 40.8), abs=0.1)


def test_a_pause_has_a_limit_and_is_no_gap():
    onsets = np.delete(SINUS, [20, 21])
    episode = only_episode(analysed(onsets), "pause")
    assert (episode.duration, episode.ventricular_rate) == approx((2.4, 25), abs=0.01)
    assert analysed(onsets, limits={"pause": 2.5}).episodes.empty
    assert analysed(onsets, exclude=(16.5, 17.5)).episodes.empty


def test_ventricular_flutter_is_no_pause(data):
    found = atrialab.analyze(data / "mitdb/207", reporting([]), start=20, end=80)
    assert np.diff(found.beats["time"]).max() > 5 and found.episodes.empty


def test_beats_lost_in_noise_make_no_pause_and_no_block():
    signal = ecg(SINUS, without(range(20, 26)), 41).signal.copy()
    signal[4100:5250] += 0.5 * np.sin(np.arange(1150) * 2 * np.pi * 2 / 250)[:, None]
    found = atrialab.analyze(atrialab.Record(signal, 250), reporting(SINUS), preprocess=False)
    assert np.diff(found.beats["time"]).max() > 4 and found.episodes.empty
    assert found.summary["blocked_waves"] == 0 and found.summary["ventricular_rate"] == approx(75, abs=1)


@pytest.mark.parametrize(
    ("label", "note"), [("fibrillation", "(AFIB"), ("flutter", "(AFL"), ("unreadable", "(NOISE")]
)
def test_a_third_partys_rhythms_become_episodes(label, note, tmp_path):
    rhythms = [(0, 12, "organised"), (12, 20, label), (20, 41, "organised")]
    found = analysed(SINUS[(SINUS < 12) | (SINUS > 20)], SINUS + PR, 41, rhythms)
    episode = only_episode(found, label)
    assert (episode.start, episode.end, found.summary[f"{label}_seconds"]) == (12, 20, 8)
    assert np.isnan(episode.ventricular_rate) if label == "unreadable" else episode.ventricular_rate == 75
    found.save(tmp_path, figure=None)
    assert wfdb.rdann(str(tmp_path / "drawn"), "rhythm").aux_note == ["(N", note, "(N"]


def test_the_five_episodes_of_block_in_231(data):
    episodes = atrialab.analyze(data / "mitdb/231", "detector:auto").episodes.query("kind == 'block'")
    annotated = [(97.6, 149.0), (333.6, 562.0), (799.8, 1044.2), (1205.2, 1245.6), (1274.5, 1409.6)]
    np.testing.assert_allclose(episodes[["start", "end"]], annotated, atol=5)
    np.testing.assert_allclose(episodes["atrial_rate"] / episodes["ventricular_rate"], 2, atol=0.1)
