import shutil
from pathlib import Path

import numpy as np
import pytest

import atrialab
from atrialab.datasets import RHYTHMS, entries, simulate

VERSION_1 = Path(__file__).parent / "case-v1"


def test_what_is_written_reads_back_as_a_data_set(cli, tmp_path):
    status, out, _ = cli("simulate", "all", "--out", tmp_path, "--seed", 3, "--duration", 4, "--fs", 250)
    assert (status, len(out.splitlines())) == (0, len(RHYTHMS))
    for entry in entries("hybrid", tmp_path):
        stored, made = entry.load(), simulate(entry.rhythm, seed=3, duration=4, fs=250)
        assert entry.patient == "simulated-3"
        assert np.allclose(stored.record.signal, made.record.signal, atol=5e-4)
        assert np.allclose(stored.truth.atrial, made.truth.atrial, atol=1e-4)
        assert np.allclose(stored.truth.beats, made.truth.beats, atol=0.0021)
        if entry.rhythm in ("flutter", "fibrillation"):
            assert stored.truth.times is None
            continue
        assert stored.truth.notes == made.truth.notes
        for name in ("times", "onsets", "offsets"):
            assert np.allclose(getattr(stored.truth, name), getattr(made.truth, name), atol=0.0021)


def test_the_help_names_every_rhythm(cli):
    text = "".join(cli("simulate", "--help")[1].split())
    assert ",".join(RHYTHMS) in text


def test_a_named_record_is_replaced_whole(cli, tmp_path):
    for rhythm in ("sinus", "flutter"):
        assert cli("simulate", rhythm, "--out", tmp_path / "mine.hea")[1] == f"{tmp_path / 'mine.hea'}\n"
    assert entries("hybrid", tmp_path)[0].load().truth.times is None


def test_a_real_recording_is_one_patient_and_is_never_replaced(cli, data, tmp_path):
    for ending in ("hea", "dat"):
        shutil.copyfile(data / f"pwave/100.{ending}", tmp_path / f"100.{ending}")
    onto = ("--onto", tmp_path / "100", "--duration", 20)
    assert cli("simulate", "complete-block", *onto, "--count", 2, "--out", tmp_path)[0] == 0
    first, second = entries("hybrid", tmp_path)
    assert first.patient == second.patient == "100"
    assert first.load().record.signal.shape == (7200, 2)
    for source in (onto, ()):
        assert cli("simulate", "sinus", *source, "--out", tmp_path / "100.hea")[0] == 2
    assert (tmp_path / "100.dat").read_bytes() == (data / "pwave/100.dat").read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["afib"], "choose from atrial-tachycardia"),
        (["sinus", "--out", "x.csv"], "writes WFDB records"),
        (["sinus", "--count", "2", "--out", "x.hea"], "names one record"),
        (["sinus", "--size", "2"], "name it with --onto"),
        (["sinus", "--onto", "absent"], "absent"),
        (["all", "--rate", "80"], "no one rate"),
        (["sinus", "--duration", "-1"], "duration must be"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    status, _, error = cli("simulate", *words)
    assert (status, error.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert message in error


def test_version_1_opens_and_a_newer_one_is_refused(tmp_path):
    (entry,) = entries("hybrid", VERSION_1)
    truth = entry.load().truth
    assert (entry.rhythm, truth.atrial.shape, set(truth.notes)) == ("avrt", (100, 12), {"in-st-t"})
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    header = tmp_path / "avrt_0.hea"
    header.write_text(header.read_text().replace("version 1", "version 2"))
    with pytest.raises(atrialab.InputError, match="newer Atrialab"):
        entries("hybrid", tmp_path)
