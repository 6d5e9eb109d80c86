import numpy as np
import pytest
from hypothesis import find, given, settings

from atrialab import InputError, testing
from atrialab._pipeline.marks import checked_marks
from atrialab.testing import Noise, Scene
from atrialab.testing._scene import parse_scene


@settings(max_examples=15)
@given(testing.records())
def test_a_record_is_made_again_from_its_name(record):
    again = parse_scene(record.name).record
    assert np.array_equal(again.signal, record.signal)
    assert (again.fs, again.leads) == (record.fs, record.leads)


@given(testing.marks(3.0))
def test_the_host_takes_marks_as_they_are(marks):
    assert checked_marks(marks, 3.0, 100) == marks


@given(testing.lead_mixtures(8))
def test_a_mixture_can_be_undone(matrix):
    assert np.linalg.cond(matrix) < 1e4


@pytest.mark.parametrize(
    ("strategy", "smallest"),
    [
        (testing.rhythms(), "sinus"),
        (testing.noise(), Noise()),
        (testing.marks(10), ((0.0, 0.06),)),
        (testing.lead_mixtures(2), ((1, 0), (1, 1))),
        (testing.scenes(), Scene(leads=1)),
        (testing.scenes(leads=12, rhythm="flutter"), Scene("flutter", leads=12)),
    ],
)
def test_each_strategy_shrinks_to_the_plainest(strategy, smallest):
    assert find(strategy, lambda drawn: True, settings=settings(database=None)) == smallest


def test_a_misspelt_choice_is_refused():
    with pytest.raises(InputError, match="did you mean 'leads'"):
        testing.records(lead=2)


def test_noise_has_the_sizes_that_it_states():
    assert Noise(white=0.02).samples((5000, 2), 500).std() == pytest.approx(0.02, rel=0.05)
    assert Noise(white=0, wander=0.5).samples((5000, 2), 500).max() == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("delay", [None, 0.3])
def test_the_truth_lies_on_the_atrial_signal(delay):
    case = Scene(leads=8, planted=True, delay=delay, gain=-2.0).case
    size = np.linalg.norm(case.truth.atrial, axis=1)
    assert size[np.round(case.truth.times * 500).astype(int)].min() > 0.8 * size.max()
    assert all(((start < case.truth.times) & (case.truth.times < end)).any() for start, end in case.marks)
