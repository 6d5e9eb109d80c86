import numpy as np
import pytest

import atrialab
from atrialab import AtrialabWarning
from atrialab.evaluation import score_waveform
from tests.benchmark.toy_runs import FS, bench, choosy, entry, spikes

SECONDS = np.arange(10 * FS) / FS


def test_counts_are_summed_and_errors_pooled_over_matched_waves():
    first = entry(
        "a", [1.01, 2.03, 5], times=[1, 2, 3], onsets=[0.95, np.nan, 2.9], offsets=[1.05, 2.05, 3.1]
    )
    (row,) = bench([first, entry("b", [3.98], times=[4])], spikes).itertuples()
    assert (row.tp, row.fp, row.fn, row.f1) == (3, 1, 1, 0.75)
    errors = [10, 30, -20]
    assert (row.timing_mean_ms, row.timing_sd_ms, row.timing_mae_ms) == pytest.approx(
        (np.mean(errors), np.std(errors, ddof=1), 20)
    )
    assert (row.onset_mean_ms, row.offset_mean_ms) == pytest.approx((20, 10))


def test_the_tolerance_is_an_option():
    records = [entry("a", [1.1], times=[1])]
    assert [bench(records, spikes, tolerance=t).tp[0] for t in (None, 0.1)] == [0, 1]


def test_hidden_waves_are_scored_apart():
    notes = ("visible", "in-qrs", "in-qrs", "in-st-t", "in-st-t")
    (row,) = bench([entry("a", [2, 4, 5], times=[1, 2, 3, 4, 5], notes=notes)], spikes).itertuples()
    assert (row.se, row.hidden_se, row.in_qrs_se) == (3 / 5, 3 / 4, 1 / 2)


@pytest.mark.parametrize(("refusals", "missed"), [("exclude", 1), ("count", 3)])
def test_a_crash_finds_nothing_and_a_refusal_is_left_out_unless_counted(refusals, missed):
    records = [entry(str(n), range(1, n + 1), times=range(1, n + 1)) for n in (1, 2, 3)]
    with pytest.warns(AtrialabWarning, match="choosy failed on toy 1: RuntimeError: only one"):
        (row,) = bench(records, choosy, refusals=refusals).itertuples()
    assert (row.records, row.ok, row.failed, row.not_applicable) == (3, 1, 1, 1)
    assert (row.tp, row.fn) == (3, missed)


def test_methods_are_ranked_on_the_records_that_they_share():
    records = [entry("hard", [1, 2], times=[5, 6, 7, 8]), entry("easy", [1, 2, 3], times=[1, 2, 3])]
    table = bench(records, [choosy, spikes])
    assert table.f1.tolist() == [1.0, 0.5]
    assert (table.f1_rank.tolist(), table.f1_shared_records.tolist()) == ([1, 1], [1, 1])


def test_only_an_empty_list_is_no_wave_in_fibrillation():
    records = [entry(str(n), range(1, n + 1), "fibrillation") for n in range(4)]
    with pytest.warns(AtrialabWarning):
        assert bench(records, choosy, table="records").no_wave.tolist() == [1, 0, 0, 0]


def test_the_flutter_rate_is_right_within_five_percent_of_the_summed_powers_peak():
    # The first lead alone would peak at 8 Hz.
    main, harmonic = np.sin(2 * np.pi * 4 * SECONDS), np.sin(2 * np.pi * 8 * SECONDS)
    atrial = np.column_stack([main + 1.2 * harmonic, main])
    records = [
        entry(str(step), np.arange(1, 9, step), "flutter", atrial=atrial) for step in (0.26, 0.27, 0.12)
    ]
    assert bench(records, spikes, table="records").flutter_rate.tolist() == [1, 0, 0]


def test_waveform_scores_equal_their_definitions():
    rng = np.random.default_rng(0)
    true = rng.normal(size=(1000, 4)) * [1, 2, 50, 3]
    estimate = 0.5 * true + rng.normal(size=true.shape) + np.array([5, 0, 0, -5])
    estimate[:50] = 1e6
    found = score_waveform(true, estimate, atrialab.Record(true, FS, ["I", "II", "aVR", "V1"]))
    x, y = (part - part.mean(axis=0) for part in (true[50:-50, [0, 1, 3]], estimate[50:-50, [0, 1, 3]]))
    assert found["r"] == pytest.approx(np.corrcoef(x.ravel(), y.ravel())[0, 1])
    assert found["amplitude"] == pytest.approx(y.std() / x.std())
    assert found["error"] == pytest.approx((y - x).std() / x.std())
    assert found["r_V1"] == pytest.approx(np.corrcoef(x[:, 2], y[:, 2])[0, 1])
    assert found["error_II"] == pytest.approx((y - x)[:, 1].std() / x[:, 1].std())


def test_separators_and_validators_are_scored_by_rhythm():
    @atrialab.separator("half", raw=True)
    def half(record):
        return record.signal / 2

    @atrialab.register
    @atrialab.validator("size")
    def size(record, separation):
        if separation.atrial[:, 0].any():
            raise atrialab.NotApplicable("it has a spike")
        return {"top": separation.atrial.max(), "trace": separation.source}

    atrial = np.column_stack([0 * SECONDS, np.sin(np.arange(len(SECONDS)))])
    records = [entry("a", atrial=atrial), entry("b", [0.1], "block", atrial=-atrial)]
    table = bench(records, [half, spikes], validators="size", table="rhythms").set_index(["method", "rhythm"])
    assert table.loc["half", "r"].to_dict() == pytest.approx({"sinus": 1, "block": -1})
    assert table.loc["half", "amplitude"].tolist() == pytest.approx([0.5, 0.5])
    assert table["size.top"].dropna().to_dict() == pytest.approx({("half", "sinus"): 0.5}, abs=1e-3)
    assert table.ok.eq(1).all()


def test_a_method_cannot_spoil_the_record_for_the_next():
    @atrialab.detector("vandal", raw=True)
    def vandal(record):
        record.signal.flags.writeable = True
        record.signal[:] = 0
        return []

    assert bench([entry("a", [1], times=[1])], [vandal, spikes]).tp.tolist() == [0, 1]
