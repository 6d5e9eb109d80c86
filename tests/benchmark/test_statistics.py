import numpy as np
import pytest
from scipy import stats

from atrialab.evaluation._statistics import (
    holm,
    intervals,
    paired_p_values,
    resampled_medians,
    resampled_ratios,
)
from tests.benchmark.toy_runs import bench, choosy, entry, spikes


def counts(patients, seed):
    rng = np.random.default_rng(seed)
    whole = rng.integers(5, 20, patients)
    return np.array([rng.binomial(whole, rng.uniform(0.3, 0.9, patients)), whole], dtype=float)


def test_intervals_agree_with_scipys_bootstrap():
    part, whole = counts(300, 0)
    options = {"paired": True, "method": "percentile", "n_resamples": 2000, "random_state": 1}
    expected = stats.bootstrap((part, whole), lambda a, b, axis: a.sum(axis) / b.sum(axis), **options)
    found = intervals(resampled_ratios(part[:, None], whole[:, None], 0), 300)
    assert found[0] == pytest.approx(expected.confidence_interval, abs=0.004)
    values = np.random.default_rng(2).normal(size=300)
    expected = stats.bootstrap((values,), np.median, **options)
    found = intervals(resampled_medians(values, np.arange(300), 0), 300)
    assert found[0] == pytest.approx(expected.confidence_interval, abs=0.03)


@pytest.mark.parametrize(("patients", "error"), [(8, 1e-12), (40, 0.03)])
def test_p_values_agree_with_scipys_permutation_test(patients, error):
    first, second = counts(patients, 1), counts(patients, 2)
    both = np.hstack([first, second])

    def difference(a, b, axis):
        return np.divide(*both[:, a].sum(axis)) - np.divide(*both[:, b].sum(axis))

    places = np.arange(2 * patients).reshape(2, -1)
    expected = stats.permutation_test(places, difference, permutation_type="samples", random_state=0).pvalue
    assert paired_p_values(first[..., None], second[..., None], 0) == pytest.approx([expected], abs=error)


def test_holms_correction():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_more_records_of_the_same_patients_do_not_narrow_an_interval():
    def interval(copies, patient):
        records = [
            entry(f"{n}-{copy}", range(1, n + 1), patient=patient(n, copy), times=range(1, 9))
            for n in range(8)
            for copy in range(copies)
        ]
        return bench(records, spikes).loc[0, ["f1_low", "f1_high"]].tolist()

    once = interval(1, lambda n, copy: str(n))
    assert interval(4, lambda n, copy: str(n)) == pytest.approx(once)
    assert np.ptp(interval(4, lambda n, copy: f"{n}-{copy}")) < 0.6 * np.ptp(once)


def test_pairs_are_tested_on_shared_records_and_by_patient_across_data_sets():
    records = [entry(str(n), range(1, n + 1), times=range(1, n + 1)) for n in range(2, 9)]
    table = bench(
        {"a": records, "b": records}, [choosy, spikes], grid={"delay": [0, 0.5]}, table="comparisons"
    )
    table = table.set_index(["dataset", "method", "other"]).sort_index()
    test = table.loc["a", "choosy", "spikes(delay=0.5)"]
    assert (test.records, test.difference, test.p, test.p_holm) == (6, 1, 2 / 2**6, 2 * 2 / 2**6)
    assert table.loc["a", "choosy", "spikes(delay=0.0)"].p == 1
    pooled = table.loc["all data sets", "choosy", "spikes(delay=0.5)"]
    assert (pooled.records, pooled.patients, pooled.p) == (12, 6, test.p)


@pytest.mark.parametrize(("patients", "against"), [(15, 0), (30, 3), (200, 60), (3000, 0)])
def test_a_small_p_value_is_resolved(patients, against):
    first = np.array([np.arange(patients) >= against, np.ones(patients)])[..., None]
    (found,) = paired_p_values(first, np.array([1 - first[0], first[1]]), 0)
    exact = max(stats.binomtest(against, patients).pvalue, np.finfo(float).tiny)
    assert found == pytest.approx(exact, rel=0.25, abs=0)


def test_a_large_difference_stays_significant_among_many_methods():
    records = [entry(str(n), range(1, n % 5 + 3), times=range(1, 9)) for n in range(24)]
    delays = [0, *np.linspace(0.2, 0.8, 33)]
    table = bench(records, spikes, grid={"delay": delays}, table="comparisons")
    assert len(table) == 34 * 33 // 2
    assert (table.p_holm < 0.001).tolist() == (table.method == "spikes(delay=0.0)").tolist()
