"""The suite can fail: each property catches a method that has just that fault."""

import re
import shlex

import numpy as np
import pytest

import atrialab
from atrialab import Detection, NotApplicable, Separation
from atrialab._plugins.declare import PROPERTIES as DECLARABLE
from atrialab.testing import Noise, Scene, check
from atrialab.testing._properties import DECLARED, PROPERTIES


def tops(source, fs, level=None):
    """A sound detector, to which the faults are added."""
    smooth = atrialab.dsp.bandpass(source, fs, 1.0, 12.0)
    is_high = smooth > (level or 0.5 * smooth.max())
    stretches = np.flatnonzero(np.diff(is_high, prepend=False, append=False)).reshape(-1, 2)
    return np.array([(start + smooth[start:end].argmax()) / fs for start, end in stretches])


def counts_its_calls(record, calls=[]):  # noqa: B006
    calls.append(None)
    return record.signal[:, 0] + len(calls) * record.signal[::-1, 0]


def keeps_its_first_mean(record, kept={}):  # noqa: B006
    return record.signal[:, 0] * kept.setdefault(record.signal.shape, np.abs(record.signal[:, 0]))


def centres_in_place(record):
    signal = record.signal
    signal -= signal.mean(axis=0)
    return signal


def forces_a_write(record, separation):
    separation.source.flags.writeable = True
    separation.source[0] = 1
    return []


def whitens(record):
    return np.linalg.inv(np.linalg.cholesky(np.atleast_2d(np.cov(record.signal.T)) - 1e-15))[0]


def refuses(record):
    raise NotApplicable("never")


def refuses_large_values(record):
    if np.abs(record.signal).max() > 5:
        raise NotApplicable("too large")
    return record.signal


def with_confidence_in_millivolts(record, separation):
    times = tops(separation.source, record.fs)
    return Detection(times, confidence=np.full(len(times), np.tanh(separation.source.max())))


def first_lead_as_source(record):
    return Separation(record.signal[:, 0], record.signal)


def in_single_precision(record):
    lead = record.signal[:, 0].astype(np.float32)
    return lead / np.sqrt(np.mean(lead**2))


FAULTS = [
    ("no-state", "separator", counts_its_calls, "after another one"),
    ("no-state", "separator", keeps_its_first_mean, "after a call on another record"),
    ("valid-answer", "separator", lambda record: record.signal[1:], "shape"),
    ("valid-answer", "separator", lambda record: np.log(record.signal), "finite"),
    ("valid-answer", "separator", lambda record: None, "returned NoneType"),
    ("valid-answer", "separator", lambda record: record.signal[:, 1], "IndexError.*faulty_methods.py, line"),
    ("valid-answer", "separator", centres_in_place, "change its input"),
    ("valid-answer", "separator", refuses, "refused every case"),
    ("valid-answer", "detector", forces_a_write, "changed its input separation.source"),
    ("valid-answer", "detector", lambda record: [2.0, 1.0], "not sorted"),
    ("valid-answer", "detector", lambda record: [record.signal[:, 0].argmax()], "outside the record"),
    ("valid-answer", "validator", lambda record: {"leads": {"II": np.nan}}, "leads.II is not finite"),
    ("same-seed", "separator", lambda record, seed: np.random.rand(len(record.signal)), "same seed"),
    ("same-seed", "detector", lambda record: [1 + np.random.rand()], "misses a wave"),
    ("same-seed", "validator", lambda record: {"draws": np.random.rand(3)}, "draws differs"),
    ("flat-input", "separator", lambda record: record.signal / record.signal.std(axis=0), "finite"),
    ("repeated-input", "separator", lambda record: np.linalg.inv(np.cov(record.signal.T))[0], "Singular"),
    ("tiny-input", "separator", in_single_precision, "finite"),
    ("tiny-input", "separator", whitens, "LinAlgError"),
    (
        "short-input",
        "separator",
        lambda record: record.signal - record.signal[round(record.fs)],
        "IndexError",
    ),
    ("gain", "separator", lambda record: record.signal.clip(-0.2, 0.2), "multiplied by 10"),
    ("gain", "separator", refuses_large_values, "but not both"),
    ("gain", "detector", lambda record, separation: tops(separation.source, record.fs, 0.3), "wave at"),
    ("gain", "detector", with_confidence_in_millivolts, "confidence"),
    ("gain", "validator", lambda record, separation: {"rms": separation.source.std()}, "rms goes from"),
    ("polarity", "separator", lambda record: record.signal.clip(0), "inverted"),
    ("polarity", "detector", lambda record: tops(record.signal[:, 0], record.fs), "inverted"),
    ("lead-order", "separator", lambda record: record.signal[:, 0], r"order \(1, 0\)"),
    ("lead-order", "separator", first_lead_as_source, "its source differs"),
    ("lead-mixing", "separator", lambda record: record.signal.mean(axis=1), "mixed"),
    ("time-shift", "separator", lambda record: record.signal[::-1], "0.3 s later"),
    ("time-shift", "detector", lambda record: np.arange(0.5, record.duration), "0.3 s later"),
    ("time-shift", "validator", lambda record, detection: {"first": detection.times[0] % 0.5}, "later"),
    ("sampling-rate", "separator", lambda record: np.roll(record.signal, 5, axis=0), "at 250 Hz"),
    ("sampling-rate", "detector", lambda record, separation: tops(separation.source, 500), "at 250 Hz"),
    ("sampling-rate", "validator", lambda record, detection: {"n": len(record.signal)}, "5000 to 2500"),
    ("recovery", "separator", lambda record: record.signal, "correlation of 0"),
    ("recovery", "separator", lambda record: 0 * record.signal, "correlation of 0.00"),
    ("recovery", "detector", lambda record: [], "misses a wave"),
    ("recovery", "detector", lambda record: tops(np.abs(record.signal).sum(axis=1), record.fs), "further"),
    ("recovery", "validator", lambda record: {}, "do not declare it"),
]


@pytest.mark.parametrize(("name", "kind", "function", "words"), FAULTS)
def test_the_fault_is_caught(name, kind, function, words):
    with pytest.raises(AssertionError, match=f"(?s)faulty breaks {name} .*{words}.*replay: "):
        check(getattr(atrialab, kind)("faulty")(function), only=name, examples=10)


def test_every_property_has_a_faulty_method():
    assert {name for name, *_ in FAULTS} == set(PROPERTIES)
    assert tuple(DECLARED) == DECLARABLE


def test_only_what_is_declared_is_owed():
    def clock(record):
        return np.arange(0.2, record.duration)

    check(atrialab.detector("clock", properties=["gain"])(clock), examples=1)
    with pytest.raises(AssertionError, match="breaks time-shift"):
        check(atrialab.detector("clock", properties=["gain", "time-shift"])(clock), examples=1)


def test_cases_keep_to_the_declared_limits():
    @atrialab.detector("choosy", min_leads=10, min_duration=6, max_duration=8)
    def choosy(record, marks):
        return []

    check(choosy, only=["valid-answer", "lead-order", "lead-mixing", "sampling-rate"], examples=2)


def test_a_failure_shrinks_to_what_matters_and_can_be_replayed(fresh_registry):
    @atrialab.register
    @atrialab.detector("fussy")
    def fussy(record):
        return [1 / (len(record.leads) < 3)]

    with pytest.raises(AssertionError, match=r"case=Scene\(leads=3\)") as caught:
        check("fussy", only="valid-answer")
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        eval(str(caught.value).partition("replay: ")[2], {"check": check, "Scene": Scene, "Noise": Noise})
    check("fussy", only="valid-answer", case=Scene(leads=2))


def test_the_command_prints_the_broken_property_and_a_line_that_replays_it(
    fresh_registry, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my file.py").write_text(
        "import atrialab\n"
        "@atrialab.separator('first', properties=['lead-order'])\n"
        "def first(record):\n"
        "    print('thinking')\n"
        "    return record.signal[:, 0]\n"
    )
    status, out, _ = cli("check", "--plugin", "my file.py", "--examples", 1, "--suggest")
    assert status == 1
    assert re.findall(r"BROKEN +(\S+)", out) == ["lead-order"]
    assert re.search(r"holds +gain", out)
    assert "thinking" not in out
    assert [path.name for path in tmp_path.iterdir()] == ["my file.py"]
    status, again, _ = cli(*shlex.split(re.search(r"Replay: atrialab (.*)", out)[1]))
    assert status == 1
    assert re.search("But .*", again)[0] == re.search("But .*", out)[0]
    assert cli("check", "first", "--only", "gain", "--case", "Scene(gain=2, noise=Noise(mains=0.1))")[0] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "name a method"),
        (["summer"], "did you mean 'sumer'"),
        (["sumer", "--only", "gains"], "did you mean 'gain'"),
        (["sumer", "--case", "Scene(laeds=2)"], "cannot read the case"),
        (["sumer", "--case", "print(1)"], "cannot read the case"),
        (["sumer", "--case", "Scene(order=(0, 5))"], "cannot read the case"),
        (["sumer", "--case", "Scene(rhythm='waltz')"], "unknown rhythm"),
    ],
)
def test_the_command_refuses_a_mistake_in_one_line(cli, words, message):
    status, out, err = cli("check", *words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
