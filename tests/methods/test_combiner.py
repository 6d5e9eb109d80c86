import numpy as np
import pytest

import atrialab
from tests.methods.toys import axis, bumps, correlation, mixture

WAVES = np.arange(0.4, 9.8, 0.62)
MARK = (WAVES[2] - 0.05, WAVES[2] + 0.05)


@pytest.fixture(scope="module")
def block():
    return mixture(0.15 * bumps(axis(), WAVES, 0.02), np.arange(0.8, 9.5, 1.4))


def test_weights_are_the_least_squares_fit_to_a_gaussian_in_each_mark(block):
    record, _ = block
    marks = [(1.0, 1.2), (4.0, 4.1)]
    found = atrialab.separate(record, "combiner", marks=marks, preprocess=False, width=0.1)
    target = bumps(axis(), [1.1], 0.02) + bumps(axis(), [4.05], 0.01)
    design = np.column_stack([record.signal, np.ones(len(target))])
    expected = np.linalg.lstsq(design, target)[0][:-1]
    assert abs(np.corrcoef(found.weights, expected)[0, 1]) == pytest.approx(1, abs=1e-6)
    assert found.details["explained"] == pytest.approx(correlation(found.source, target) ** 2, rel=1e-3)


def test_one_mark_brings_out_every_wave(block):
    record, atrial = block
    assert (
        correlation(atrialab.separate(record, "combiner", marks=MARK, preprocess=False).atrial, atrial) > 0.9
    )
    for detector in ("threshold", "adaptive-threshold"):
        times = atrialab.detect(record, f"combiner+{detector}", marks=MARK).times
        np.testing.assert_allclose(times, WAVES, atol=0.01)


def test_a_width_out_of_range_is_refused(block):
    with pytest.raises(atrialab.InputError, match="width"):
        atrialab.separate(block[0], "combiner", marks=MARK, width=0)
