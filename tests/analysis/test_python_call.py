import json
import pickle

import numpy as np
import pandas as pd
import pytest
import wfdb
from matplotlib import pyplot

import atrialab
from atrialab import Detection
from atrialab.datasets import simulate


@pytest.fixture(scope="module")
def case():
    return simulate("second-degree-block", fs=250, seed=1)


@pytest.fixture(scope="module")
def found(case):
    return atrialab.analyze(case.record)


def test_it_writes_nothing_until_it_is_saved_and_then_what_the_command_does(cli, save, case, tmp_path):
    ecg = save(case.record)
    before = set(tmp_path.iterdir())
    found = atrialab.analyze(ecg)
    assert set(tmp_path.iterdir()) == before
    paths = found.save("out", figure=None)
    written = {path: path.read_bytes() for path in paths.values()}
    status, out, _ = cli("analyze", ecg, "--figure", "none")
    assert status == 0 and {path: path.read_bytes() for path in paths.values()} == written
    assert json.loads(written[paths["analysis"]])["summary"] == found.summary and out.startswith(str(found))
    for name in ("waves", "beats", "episodes"):
        table = getattr(found, name)
        pd.testing.assert_frame_equal(pd.read_csv(paths[name]).astype(table.dtypes), table)


def test_its_results_are_those_of_detect_and_separate(found, case):
    waves = atrialab.detect(case.record, "auto")
    np.testing.assert_array_equal(found.detection.times, waves.times)
    np.testing.assert_allclose(found.waves["time"], waves.times, atol=1e-6)
    assert found.detection.rhythms == waves.rhythms and found.detection.details.keys() == waves.details.keys()
    np.testing.assert_allclose(
        found.separation.atrial, atrialab.separate(case.record, "auto").atrial, atol=1e-9
    )


def test_it_takes_an_array_and_survives_pickling(found, case):
    with pytest.warns(atrialab.AtrialabWarning, match="taken as I to V6"):
        again = pickle.loads(pickle.dumps(atrialab.analyze(case.record.signal, fs=250)))
    assert again.summary["waves"] == found.summary["waves"]
    assert again.save("out", figure="none")["waves"].name == "record_waves.csv"


def test_a_part_is_drawn_on_the_files_time_axis(case):
    found = atrialab.analyze(case.record, start=3)
    leads, _ = found.plot().axes
    (drawn,) = (line.get_xdata() for line in leads.lines if line.get_label() == "Detected wave")
    np.testing.assert_allclose(drawn, found.detection.times)
    assert leads.get_xlim() == (3, 10) and found.detection.rhythms[0].start == 3
    assert len(found.plot_mean_wave().axes) == 12
    pyplot.close("all")


def test_a_mark_reaches_the_atrial_signal():
    case = simulate("junctional", seed=1)
    found = atrialab.analyze(case.record, marks=[(0.514, 0.615)])
    at_the_waves = np.rint(found.detection.times * case.record.fs).astype(int)
    assert len(at_the_waves) > 5 and np.abs(found.separation.atrial[at_the_waves]).max(axis=1).min() > 0


def test_any_separator_is_handed_any_detectors_waves(case):
    handed = []

    @atrialab.detector("mine")
    def mine(record):
        return case.truth.times[:3]

    @atrialab.separator("listening")
    def listening(record, detection=None):
        handed.append(detection.times)
        return record.signal

    for detector in (mine, "auto"):
        np.testing.assert_array_equal(
            atrialab.analyze(case.record, [listening, detector]).detection.times, handed[-1]
        )
    paths = atrialab.analyze(case.record, ["auto", mine, "spectral"]).save("out", figure=None)
    atrial = wfdb.rdrecord(paths["atrial"].with_suffix("")).p_signal
    split = round(250 * (case.truth.times[2] + 0.4))
    assert np.abs(atrial[:split]).max() > 0.03 > 10 * np.abs(atrial[split:]).max()
    assert json.loads(paths["analysis"].read_text())["method"] == "auto+mine+spectral"
    with pytest.raises(atrialab.InputError, match="does not follow a separator"):
        atrialab.analyze(case.record, "pca+cwt")


def test_what_was_not_judged_is_null(analyze, save):
    ecg = save(simulate("fibrillation", fs=250, seed=1).record)
    rhythm = ("fibrillation_seconds", "flutter_seconds", "unreadable_seconds", "fibrillation_burden")
    for method, more in (("cwt", ()), ("stc", ("waves", "blocked_waves", "premature_waves", "p_duration"))):
        account = analyze(ecg, "-m", method)
        assert all(account["summary"][name] is None and account["reasons"][name] for name in rhythm + more)
        assert (account["fibrillation"], account["flutter"], account["rhythms"]) == ([], [], None)


def test_beats_that_were_not_looked_for_are_not_counted():
    nothing = atrialab.detector("nothing")(lambda record: [])
    with pytest.warns(atrialab.AtrialabWarning, match="implausibly slow"):
        found = atrialab.analyze(atrialab.Record(np.sin(np.arange(300.0)), 30), nothing)
    assert found.summary["beats"] is None and found.beats.empty and "too low" in found.reasons["beats"]


def test_a_plugins_details_are_its_own(case):
    @atrialab.detector("chatty")
    def chatty(record):
        return Detection(case.truth.times, details={"fibrillation": [0.2, 7.0], "flutter": "no"})

    found = atrialab.analyze(case.record, chatty)
    assert found.summary["fibrillation_seconds"] is None and "fibrillation" not in set(found.episodes["kind"])
    assert found.detection.details["flutter"] == "no"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"exclude": [(3, 2)]}, "before it ends"),
        ({"exclude": "1:2"}, "pairs in seconds"),
        ({"exclude": (0, 99)}, "exclude less"),
        ({"exclude": (1, 3), "marks": (2, 2.1)}, "in an excluded span"),
        ({"limits": {"paus": 3}}, "did you mean 'pause'"),
        ({"limits": {"prematurity": 20}}, "between 0 and 1"),
        ({"jobs": 0}, "whole number from 1"),
        ({"treshold": 0.3}, "did you mean 'threshold'"),
    ],
)
def test_a_wrong_argument_is_named(case, arguments, message):
    with pytest.raises(atrialab.InputError, match=message):
        atrialab.analyze(case.record, **arguments)
