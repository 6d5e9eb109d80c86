import numpy as np
import pytest

import atrialab
from atrialab.datasets import entries, simulate
from atrialab.evaluation import Counts, count_waves
from benchmarks.distortions import DISTORTIONS, GAP, with_gap, with_lead

pytestmark = pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")


@pytest.fixture(scope="module")
def patients(data):
    cases = (
        entry.load() for entry in entries("ludb", data / "ludb") if entry.name in ("1", "5", "7", "9", "13")
    )
    return [(case, atrialab.detect(case.record, "auto").times) for case in cases]


@pytest.mark.parametrize("name", DISTORTIONS)
def test_auto_finds_the_same_waves(patients, name):
    total = Counts()
    for case, before in patients:
        after = atrialab.detect(DISTORTIONS[name](case.record), "auto")
        recorded = np.searchsorted(np.ravel(after.gaps), before) % 2 == 0
        total += count_waves(before[recorded], after.times)
    assert total.tp > 30 and total.fp + total.fn <= 2


@pytest.mark.parametrize("name", DISTORTIONS)
def test_marked_methods_still_find_the_waves(name):
    case = simulate("sinus", seed=2)
    # Clipping is not linear, so no weighting of the leads cancels a clipped QRS.
    linear = 0.3 if name == "clipping" else 0.6
    for method, least in (("matched", 0.9), ("combiner+threshold", linear), ("sumer+threshold", linear)):
        found = atrialab.detect(DISTORTIONS[name](case.record), method, marks=case.marks[1:2])
        assert count_waves(case.truth.times, found.times).f1 > least, method


def test_a_gap_is_named_and_holds_no_wave():
    case = simulate("flutter", seed=2)
    with pytest.warns(atrialab.AtrialabWarning, match="gap in the signal at 4.000–4.400 s"):
        found = atrialab.detect(with_gap(case.record), "auto")
    assert found.gaps == (GAP,) and len(found.times) > 20
    assert not ((found.times >= GAP[0]) & (found.times < GAP[1])).any()


def test_a_missing_lead_is_named():
    with pytest.warns(atrialab.AtrialabWarning, match="lead V3"):
        atrialab.detect(with_lead(simulate("sinus").record, "V3", np.nan), "auto")
