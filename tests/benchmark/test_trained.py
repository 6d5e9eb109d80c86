"""A trained method is never scored on a patient that it has learnt from, and what has seen one is marked."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import atrialab
from atrialab import AtrialabWarning, InputError
from atrialab.datasets import entries, patients_for_testing
from tests.benchmark.toy_runs import bench, entry, spike_times, spikes


@atrialab.detector("memory", trained=True, raw=True)
class Memory:
    """Knows a person by their first spike, and gives their true waves if it has met them."""

    def __init__(self, shift: float = 0.0):
        self.shift = shift

    def fit(self, cases):
        self.known = {spike_times(case.record)[0]: case.truth.times for case in cases}

    def __call__(self, record):
        return np.add(self.known.get(spike_times(record)[0], ()), self.shift)


def people(names, second_spike=9.0):
    return [
        entry(name, [1 + int(name.rpartition("-")[2]) / 10, second_spike], times=[5])
        for name in map(str, names)
    ]


def test_nothing_leaks_between_folds_or_data_sets():
    datasets = {"a": people(range(7)), "b": people(range(3, 9), 8.0)}
    table = bench(datasets, Memory, table="records", folds=3)
    assert (table.status.eq("ok").all(), table.tp.sum(), table.fn.sum()) == (True, 0, 13)
    assert table.groupby("patient").fold.nunique().max() == 1
    assert table.groupby("fold").patient.nunique().tolist() == [3, 3, 3]
    # The method does give a leak away.
    strangers = [replace(each, patient=f"other {each.patient}") for each in datasets["b"]]
    assert bench(datasets | {"b": strangers}, Memory, folds=13).tp.tolist() == [4, 4]


def test_the_same_recording_under_another_name_does_not_leak():
    cases = [each.load() for each in people(range(4))]
    assert bench({"a": cases, "b": cases}, Memory, folds=8).tp.tolist() == [0, 0]


def test_nothing_leaks_between_a_hybrid_and_its_ludb_patient(data):
    def shape(record):
        lead = record.select("V2").signal[:, 0]
        return np.percentile(lead, [0.5, 99.5])

    @atrialab.detector("recogniser", trained=True)
    class Recogniser:
        """Reports one wave for each training record with the size of this one's QRS."""

        def fit(self, cases):
            self.shapes = np.array([shape(case.record) for case in cases])

        def __call__(self, record):
            return [1.0] * int((np.abs(self.shapes / shape(record) - 1).max(axis=1) < 0.1).sum())

    hybrids = [each for each in entries("hybrid", data / "hybrid") if each.rhythm == "block"][:4]
    ludb = [each for each in entries("ludb", data / "ludb") if each.patient in {it.patient for it in hybrids}]
    leaking = bench(hybrids, atrialab.fit(Recogniser, ludb), table="records")
    assert leaking.detections.gt(0).all() and leaking.trained_on.all()
    table = bench({"ludb": ludb, "hybrid": hybrids}, Recogniser, table="records")
    assert table.detections.tolist() == 8 * [0]


def test_fit_gets_what_the_method_will_get():
    got = []

    @atrialab.separator("watcher", trained=True, independent_leads=True)
    class Watcher:
        def fit(self, cases, seed):
            got.extend((case, seed) for case in cases)

        def __call__(self, record):
            return record.signal

    case = atrialab.datasets.simulate("sinus", duration=3, fs=125)
    fitted = atrialab.fit(Watcher, [case], preprocess={"high": 30}, seed=7)
    ((given, seed),) = got
    handed = atrialab.separate(case.record, fitted, preprocess={"high": 30}).record.select(given.record.leads)
    np.testing.assert_array_equal(given.record.signal, handed.signal)
    assert (seed, given.record.name, given.truth.atrial.shape[1]) == (7, "", 8)
    got.clear()
    bench("simulated(count=2, duration=3, fs=125)", Watcher, leads=[["I"], ["II", "V1"]], snr=[0])
    assert [case.record.leads for case, _ in got] == 2 * [("I",)] + 2 * [("II", "V1")]


def test_training_on_other_data_leaves_the_scored_patients_out():
    with pytest.warns(AtrialabWarning, match="2 of the 5 training records are left out"):
        table = bench(people(range(2)), Memory, train={"others": people(range(5), 8.0)})
    assert (table.ok[0], table.tp[0]) == (2, 0)
    with pytest.raises(InputError, match="none to learn from"):
        bench(people(range(2)), Memory, train={"same": people(range(2), 8.0)})
    with pytest.raises(InputError, match="none here does"):
        bench(people(range(2)), spikes, train={"others": people(range(2, 4))})


def test_the_split_scores_the_test_patients_and_trains_on_the_others(tmp_path):
    names = [f"ludb-{n}" for n in range(1, 16, 2)]
    test = [name for name in names if name in patients_for_testing()]
    table = bench(people(names), [Memory, spikes], split="test", table="records", out=tmp_path)
    assert list(table.patient.unique()) == test != []
    (fit,) = json.loads((tmp_path / "manifest.json").read_text())["fits"]
    assert set(fit["patients"]) == set(names) - set(test)
    assert bench(people(names), spikes, split="train").records[0] == len(names) - len(test)
    with pytest.raises(InputError, match="the test split has no patient of toy"):
        bench(people(range(3)), spikes, split="test")


def test_every_table_marks_a_score_that_includes_training_patients(cli, tmp_path):
    def patients():
        yield from ("ludb-1", "qtdb-*")

    shipped = atrialab.detector("shipped", raw=True, trained_on=patients())(lambda record: [5.0])
    summary = bench(people(["ludb-1", "ludb-11", "qtdb-2"]), [shipped, spikes], out=tmp_path)
    results = atrialab.open_results(tmp_path)
    assert summary.trained_on.tolist() == results.rhythms.trained_on.tolist() == [2, 0]
    assert results.records.trained_on.tolist() == [True, False, False, False, True, False]
    assert results.comparisons[["method_trained_on", "other_trained_on"]].to_numpy().tolist() == [[2, 0]]
    texts = [(tmp_path / name).read_text(encoding="utf-8") for name in ("report.html", "summary.md")]
    for text in (*texts, cli("report", tmp_path)[1]):
        assert "shipped †" in text and "spikes †" not in text and "shipped in 2 of 3 records" in text
    assert r"shipped $\dagger$" in (tmp_path / "summary.tex").read_text(encoding="ascii")


def test_a_mark_from_a_detector_that_knows_the_patient_marks_the_score():
    atrialab.register(atrialab.detector("knowing", trained_on=["0"])(lambda record: [5.0]))
    follower = atrialab.detector("follower")(lambda record, marks: [np.mean(marks[0])])
    assert bench(people(range(2)), follower, mark="knowing", table="records").trained_on.tolist() == [
        True,
        False,
    ]


def test_a_fit_that_fails_fails_its_fold_and_one_that_writes_to_its_class_is_told():
    @atrialab.detector("broken", trained=True)
    class Broken(Memory):
        def fit(self, cases):
            raise ValueError("no luck")

    @atrialab.detector("hoarder", trained=True, raw=True)
    class Hoarder(Memory):
        known = {}  # noqa: RUF012

        def fit(self, cases):
            self.known[len(self.known)] = ()

    with pytest.warns(AtrialabWarning, match="in its fit: ValueError: no luck"):
        assert bench(people(range(2)), [Broken, spikes]).failed.tolist() == [2, 0]
    with pytest.warns(AtrialabWarning, match="changed 'known', which belongs to its class"):
        atrialab.fit(Hoarder, people(range(2)))


PLUGIN = """
    import os, pathlib
    import atrialab

    EVERYONE = {}

    @atrialab.detector("logged", trained=True, raw=True)
    class Logged:
        def fit(self, cases):
            with open(pathlib.Path(__file__).with_name("fits"), "a") as log:
                print(os.getpid(), file=log)
            EVERYONE.update({case.record.signal[:, 0].argmax(): case.truth.times for case in cases})
            self.known = EVERYONE

        def __call__(self, record):
            return self.known.get(record.signal[:, 0].argmax(), [0.5])
"""


def test_a_fold_is_fitted_once_in_a_process_of_its_own_and_stored(write, tmp_path):
    def run(records, **settings):
        log = write("fits", "")
        common = {"plugins": write("logged.py", PLUGIN), "folds": 2, "store": tmp_path / "store"}
        table = atrialab.bench({"toy": records}, {"a": "logged", "b": "logged"}, **common, **settings)
        assert (table.tp.tolist(), table.fp.tolist()) == ([0, 0], [4, 4])
        return log.read_text().split()

    records = people(range(4))
    processes = run(records)
    assert len(processes) == len(set(processes)) == 2
    # A mended annotation changes the one fold that learns from it.
    assert len(run([entry("0", [1, 9], times=[6]), *records[:0:-1]], jobs=2)) == 1


def test_folds_are_fitted_on_dask():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "dashboard_address": None, "protocol": "tcp", "host": "127.0.0.1"}
    scored = [entry("new", [1.1, 7], times=[5]), entry("newer", [3, 7], times=[5])]
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        settings = {"train": {"old": people(range(3))}, "scheduler": cluster.scheduler_address}
        assert atrialab.bench({"toy": scored}, Memory, table="records", **settings).tp.tolist() == [1, 0]


def test_a_fitted_method_is_saved_and_works_where_its_plugin_is_gone(write, tmp_path):
    plugin = write("logged.py", PLUGIN)
    atrialab.load_plugin_file(plugin)
    with pytest.raises(InputError, match="must be trained first"):
        atrialab.detect(people([1])[0].load().record, "logged")
    fitted = atrialab.fit("logged", people(range(3)))
    assert fitted.patients == {"0", "1", "2"}
    fitted.save(tmp_path / "logged.fitted")
    plugin.unlink()
    script = (
        "import atrialab, numpy as np; fitted = atrialab.load_fitted('logged.fitted');"
        "print(atrialab.detect(np.eye(1000)[110], fitted, fs=100).times, sorted(fitted.patients))"
    )
    shown = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert shown.stdout == "[5.] ['0', '1', '2']\n", shown.stderr


def test_a_fitted_method_keeps_its_parameters_and_knows_its_records_again(tmp_path):
    atrialab.fit(Memory, [each.load() for each in people(range(2))], shift=0.01).save(tmp_path / "file")
    atrialab.register(atrialab.load_fitted(tmp_path / "file", name="saved"))
    table = bench(people(range(1, 3)), "saved", table="records")
    assert (table.trained_on.tolist(), table.timing_mean_ms[0]) == ([True, False], pytest.approx(10))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x80\x05", "is no fitted method"),
        (b'{"format": "atrialab-fitted", "version": 2, "python": "3"}\n', "newer Atrialab"),
        (b'{"format": "atrialab-fitted", "version": 1, "python": "3.0"}\nCodeType', "code of Python 3.0"),
        (b'{"format": "atrialab-fitted", "version": 1, "python": "3.0"}\n\x80', "fit it again"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        atrialab.load_fitted(tmp_path / "file")


def test_without_the_declaration_a_method_called_fit_means_nothing():
    @atrialab.detector("plain")
    class Plain:
        def fit(self, cases):
            raise AssertionError

        def __call__(self, record):
            return [5.0]

    assert bench(people([1]), Plain).tp[0] == 1
    with pytest.raises(InputError, match="nothing to learn"):
        atrialab.fit(Plain, people([1]))
