import numpy as np
import pytest

import atrialab
from atrialab.datasets import simulate
from atrialab.evaluation import Counts, count_waves

LEADS = pytest.mark.parametrize("leads", [None, ["II"]], ids=["twelve leads", "lead II"])


@LEADS
@pytest.mark.parametrize("rate", [140, 160, 180])
def test_p_on_the_previous_t_wave(rate, leads):
    total, notes = Counts(), []
    for seed in range(4):
        case = simulate("sinus", rate=rate, seed=seed)
        total += count_waves(case.truth.times, atrialab.detect(case.record.select(leads), "auto").times)
        notes += case.truth.notes
    assert notes.count("in-st-t") > len(notes) / 5 and total.f1 > 0.9


@LEADS
@pytest.mark.parametrize("seed", range(3))
def test_a_wave_in_the_first_and_the_last_beat(seed, leads):
    """The record begins just before one P wave, and ends between another and its QRS."""
    case = simulate("sinus", seed=seed)
    start, end = case.truth.onsets[1] - 0.02, case.truth.offsets[-2] + 0.02
    found = atrialab.detect(case.record.select(leads, start, end), "auto")
    np.testing.assert_allclose(found.times + start, case.truth.times[1:-1], atol=0.075)


@pytest.mark.parametrize("seed", range(3))
def test_an_atrial_pacing_spike_is_not_a_wave_of_its_own(seed):
    case = simulate("sinus", seed=seed)
    signal = case.record.signal.copy()
    signal[np.rint(case.truth.onsets * case.record.fs).astype(int)] += np.linspace(-2, 2, 12)
    found = atrialab.detect(atrialab.Record(signal, case.record.fs, case.record.leads), "auto")
    assert count_waves(case.truth.times, found.times).f1 > 0.9
