import numpy as np
import pytest

import atrialab
from tests.methods.toys import as_separation, axis, bumps

WAVES = np.arange(0.5, 29.6, 0.8)
BOTH = pytest.mark.parametrize("method", ["threshold", "adaptive-threshold"])


def detect(source, method, **options):
    record, separation = as_separation(source, 250)
    return atrialab.detect(record, method, separation=separation, **options)


@BOTH
def test_level_decides_whether_lower_peaks_count(method):
    source = bumps(axis(30), WAVES, 0.02) + 0.4 * bumps(axis(30), WAVES + 0.4, 0.02)
    np.testing.assert_allclose(detect(source, method).times, WAVES, atol=0.005)
    assert len(detect(source, method, level=0.25).times) == 2 * len(WAVES)


def test_only_the_adaptive_threshold_follows_fading_waves():
    source = bumps(axis(30), WAVES, 0.02, np.geomspace(1, 0.1, len(WAVES)))
    assert len(detect(source, "threshold", marks=(0.45, 0.55)).times) < len(WAVES) / 3
    np.testing.assert_allclose(detect(source, "adaptive-threshold").times, WAVES, atol=0.005)


@BOTH
def test_one_tall_artefact_hides_no_wave(method):
    source = bumps(axis(30), WAVES, 0.02) + 4 * bumps(axis(30), [WAVES[9] + 0.4], 0.02)
    found = detect(source, method)
    assert len(found.times) == len(WAVES) + 1
    assert found.confidence.argmin() == 10


@BOTH
def test_a_flat_source_has_no_wave(method):
    found = detect(np.zeros(200), method)
    assert len(found.times) == 0
    assert found.details["reason"]


@BOTH
@pytest.mark.parametrize("setting", [{"level": 0}, {"refractory": -1}, {"band": (16, 2)}])
def test_bad_settings_are_refused_by_name(method, setting):
    with pytest.raises(atrialab.InputError, match=next(iter(setting))):
        detect(bumps(axis(30), WAVES, 0.02), method, **setting)
