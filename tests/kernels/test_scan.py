import threading

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

from atrialab import InputError, NotApplicable, kernels
from atrialab._compiled import energy

seeds = st.integers(0, 2**32 - 1)


def scatter(part):
    centred = part - part.sum(axis=0) / max(len(part), 1)
    return centred.T @ centred


def scan_oracle(signal, weights, width, starts):
    """As the paper tells it: solve each window from scratch, form its source, correlate."""
    correlations = []
    for start in starts:
        before, marked, after = map(scatter, np.split(signal, [start, start + width]))
        best = scipy.linalg.eigh(marked, before + after)[1][:, -1]
        correlations.append(abs(np.corrcoef(signal @ best, signal @ weights)[0, 1]))
    return correlations


def random_problem(seed, samples, leads):
    rng = np.random.default_rng(seed)
    # The drift gives each segment a mean of its own.
    sources = rng.normal(size=(samples, leads)) + 0.2 * rng.normal(size=(samples, leads)).cumsum(axis=0)
    return sources @ (np.eye(leads) + 0.1 * rng.normal(size=(leads, leads))), rng.normal(size=leads)


@pytest.mark.parametrize("leads", [1, 2, 3, 4, 7, 8, 13])
@given(seeds, st.integers(90, 900), st.integers(2, 60), st.integers(1, 70), st.sampled_from([0, 1e4]))
def test_the_scan_equals_solving_each_window(isa, leads, seed, samples, width, step, offset):
    signal, weights = random_problem(seed, samples, leads)
    found = kernels.scan(signal + offset, weights, width, step)
    assert len(found) == (samples - width) // step + 1
    some = np.array([0, seed % len(found), len(found) - 1])
    np.testing.assert_allclose(found[some], scan_oracle(signal, weights, width, some * step), atol=1e-6)


def test_every_window_is_filled(isa):
    signal, weights = random_problem(0, 700, 8)
    expected = scan_oracle(signal, weights, 40, range(0, 661, 3))
    np.testing.assert_allclose(kernels.scan(signal, weights, 40, 3), expected, atol=1e-7)


def test_nearly_equal_ratios_are_told_apart(isa):
    turn = np.linspace(0, 2 * np.pi, 50, endpoint=False)
    period = np.column_stack([np.sin(turn), np.cos(turn)])
    signal = np.vstack([period, period * [1, 1 + 1e-7], period])
    assert kernels.scan(signal, [0, 1], 50, 50)[1] == pytest.approx(1)
    assert kernels.scan(signal, [1, 0], 50, 50)[1] == pytest.approx(0, abs=1e-6)


def test_flat_windows_score_zero(isa):
    signal, weights = random_problem(1, 2000, 3)
    signal[1010:1110] = 50.0
    found = kernels.scan(signal, weights, 30)
    np.testing.assert_array_equal(np.flatnonzero(found == 0), np.arange(1010, 1081))


def test_a_day_shows_no_drift_and_no_effect_of_threads():
    # A day at 125 Hz of one repeating second: away from the ends, every second must score the same.
    second, weights = random_problem(2, 125, 2)
    day = np.tile(second + 300, (86_400, 1))
    with kernels.use_threads(3):
        found = kernels.scan(day, weights, 15, 25).reshape(-1, 5)
    # The marked wave's own energy is next to nothing in a day's, so what is outside is the whole.
    best = [
        scipy.linalg.eigh(scatter(second[at : at + 15]), scatter(second))[1][:, -1]
        for at in range(0, 125, 25)
    ]
    expected = [abs(np.corrcoef(second @ top, second @ weights)[0, 1]) for top in best]
    assert np.abs(found - expected).max() < 1e-5
    assert np.ptp(found[1000:-1000], axis=0).max() < 1e-8
    with kernels.use_threads(1):
        np.testing.assert_array_equal(kernels.scan(day, weights, 15, 25), found.ravel())


def test_python_runs_during_a_scan():
    problem = random_problem(3, 100_000, 8)

    def is_seen_half_done():
        prepared = energy.Scan(*problem, 50, 1)
        worker = threading.Thread(target=prepared.fill, args=(0, prepared.stretches))
        worker.start()
        while worker.is_alive() and prepared.correlations[0] == 0:
            pass
        unfinished = prepared.correlations[-1] == 0
        worker.join()
        return unfinished

    # A busy machine may not run this thread in time; with the GIL held, no try could succeed.
    assert any(is_seen_half_done() for _ in range(50))


def test_dependent_leads_are_refused():
    signal, _ = random_problem(4, 100, 2)
    with pytest.raises(NotApplicable, match="independent_leads"):
        kernels.scan(signal[:, [0, 1, 0]], np.ones(3), 10)


ROWS, WEIGHTS = random_problem(5, 20, 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: kernels.scan(ROWS[:, 0], [1], 5),
        lambda: kernels.scan(ROWS[:0], WEIGHTS, 5),
        lambda: kernels.scan(ROWS, [1, 2, 3], 5),
        lambda: kernels.scan(ROWS, [0, 0], 5),
        lambda: kernels.scan(ROWS, [1, np.nan], 5),
        lambda: kernels.scan(ROWS, WEIGHTS, 1),
        lambda: kernels.scan(ROWS, WEIGHTS, 20),
        lambda: kernels.scan(ROWS, WEIGHTS, 5, 0),
        lambda: energy.Scan(ROWS, WEIGHTS, 5, 1).fill(0, 99),
        lambda: energy.take_if_new(np.eye(2), 2, 0),
        lambda: energy.take_if_new(np.ones((2, 1)), 1, 0),
    ],
)
def test_wrong_shapes_and_bounds_are_refused(call):
    with pytest.raises(InputError):
        call()
