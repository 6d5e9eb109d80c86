"""Scores from the labels of beats and rhythm, with detectors whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest

import atrialab
from atrialab import AtrialabWarning, Detection, InputError, Span
from atrialab.datasets import Case, Entry, Truth
from tests.benchmark.toy_runs import bench, entry, spike_times, spikes

LABELS = ("organised", "fibrillation", "flutter", "unreadable")


def labelled(name, found, rhythm="sinus", **truth):
    plain = entry(name, found, rhythm)
    return replace(plain, load=lambda: Case(plain.load().record, Truth(**truth)))


@atrialab.detector("counter", raw=True)
def counter(record):
    """The number of spikes chooses the label. Four get no label, and five a crash."""
    count = len(spike_times(record))
    return [] if count == 4 else Detection([], rhythms=[Span(0, record.duration, LABELS[count])])


def test_a_records_label_is_scored_with_weights_and_a_confusion_table():
    said = {"fibrillation": [1, 1, 0, 4, 5], "organised": [0, 1, 2], "unreadable": [3]}
    records = [
        labelled(f"{label} {place}", range(1, count + 1), label, label=label)
        for label, counts in said.items()
        for place, count in enumerate(counts)
    ]
    with pytest.warns(AtrialabWarning):
        plain, silent = bench(records, [counter, spikes]).itertuples()
        (weighted,) = bench(records, counter, weights={"toy.organised": 4}).itertuples()
        confusion = bench(records, [counter, spikes], table="confusion")
    assert (plain.fibrillation_se, plain.fibrillation_ppv, plain.fibrillation_f1) == (2 / 5, 2 / 3, 1 / 2)
    assert (plain.unreadable_f1, plain.false_af, plain.unreadable) == (1, 2 / 3, 0)
    assert plain.fibrillation_f1_low < 0.5 < plain.fibrillation_f1_high
    assert (weighted.fibrillation_se, weighted.fibrillation_ppv) == (2 / 5, 2 / 6)
    assert np.isnan([silent.fibrillation_se, silent.unreadable_f1, plain.flutter_se]).all()
    assert set(confusion.method) == {"counter"}
    row = confusion[confusion["true"] == "fibrillation"].set_index("found")["count"].to_dict()
    assert row == {"fibrillation": 2, "organised": 1, "none": 2}
    with pytest.raises(InputError, match=r"did you mean 'toy\.organised'"):
        bench(records, counter, weights={"toy.organized": 4})


def test_fibrillation_is_scored_by_the_second_and_by_episode(tmp_path):
    true = (Span(0, 20, "organised"), Span(20, 60, "fibrillation"), Span(60, 70, "flutter"))
    case = Case(atrialab.Record(np.sin(np.arange(10_000)), 100), Truth(rhythms=true))

    @atrialab.detector("spans")
    def spans(record, start: float = 15):
        edges = [(0, start, "organised"), (start, 50, "fibrillation"), (50, 55, "unreadable")]
        return Detection([], rhythms=[*edges, (55, 100, "fibrillation")])

    records = [Entry(name=str(n), patient=str(n), rhythm="mixed", load=lambda: case) for n in range(6)]
    row = bench(records, spans, grid={"start": [15, 30]}, out=tmp_path).iloc[0]
    assert (row.fibrillation_se, row.fibrillation_ppv) == (35 / 40, 35 / 40)
    assert (row.episode_se, row.episode_ppv) == (1, 1 / 2)
    results = atrialab.open_results(tmp_path)
    test = results.comparisons.set_index("score").loc["fibrillation_se"]
    assert (test.method, test.difference, test.p) == ("spans(start=15.0)", 10 / 40, 2 / 2**6)
    cells = results.confusion.set_index(["method", "unit", "true", "found"])["count"]
    assert cells["spans(start=15.0)", "seconds", "fibrillation", "unreadable"] == 6 * 5
    assert "| 87.5 (87.5–87.5) |" in (tmp_path / "summary.md").read_text(encoding="utf-8")


def test_waves_are_scored_where_beat_labels_call_for_them():
    beats = np.arange(1, 9, 0.4)
    records = [
        labelled("many", beats[:15] - 0.1, premature=beats),
        labelled("all", beats - 0.1, premature=beats),
        labelled("few", [], premature=beats[:3]),
        labelled("blocked", [1.09, 2.2], blocked=np.array([1.0, 2.0])),
        labelled("sinus", [1.5, 2.3, 2.6], sinus_cycles=np.array([[1, 2], [2, 3], [3, 4], [4, 5]])),
        labelled("control", [1.5], empty_cycles=np.array([[1, 2], [3, 4], [5, 6]])),
    ]

    @atrialab.detector("doubter", raw=True)
    def doubter(record):
        return Detection(spike_times(record), rhythms=[Span(0, record.duration, "unreadable")])

    row, doubting = bench(records, [spikes, doubter]).itertuples()
    assert (row.premature_se, row.blocked_se, row.early_false) == ((15 / 20 + 1) / 2, 1 / 2, 1 / 3)
    assert (row.sinus_none, row.sinus_several) == (2 / 4, 1 / 4)
    assert (doubting.premature_se, doubting.blocked_se, doubting.sinus_none) == (0, 0, 1)


def test_a_record_that_has_most_of_the_blocked_waves_is_named(tmp_path):
    counts = {"many": 3, "few": 1}
    records = [labelled(name, [1], blocked=1.0 + np.arange(count)) for name, count in counts.items()]
    bench([*records, labelled("none", [1])], spikes, out=tmp_path)
    assert "Record many has 3 of the 4 blocked waves" in (tmp_path / "summary.md").read_text(encoding="utf-8")


def test_intervals_are_scored_by_each_records_median():
    def record(half):
        times = np.array([1.0, 2.0, 3.0])
        bounds = {"onsets": times - half, "offsets": times + half}
        return labelled(str(half), times, times=times, beat_onsets=times + 0.1, **bounds)

    (row,) = bench([record(0.05), record(0.06)], spikes).itertuples()
    assert (row.p_duration_mean_ms, row.p_duration_mae_ms, row.pr_mean_ms) == pytest.approx((-30, 30, -15))


def test_the_real_data_sets_reach_their_scores(data):
    @atrialab.detector("always", raw=True)
    def always(record):
        return Detection(np.arange(0, record.duration, 0.1), rhythms=[(0, record.duration, "fibrillation")])

    names = ["219", "232", "AFIB0059", "SR0299", "early-beat_1?"]
    datasets = {"mitdb": data / "mitdb", "rdb": data / "rdb", "ludb-control": data / "ludb"}
    mitdb, rdb, control = bench(datasets, always, records=names).itertuples()
    assert (mitdb.fibrillation_se, mitdb.blocked_se, mitdb.premature_se, control.early_false) == (1, 1, 1, 1)
    assert 0.3 < mitdb.fibrillation_ppv < 0.5
    assert (rdb.fibrillation_ppv, rdb.false_af) == (0.5, 1)
