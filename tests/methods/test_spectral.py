from functools import partial

import numpy as np
import pytest

import atrialab
from tests.methods.toys import as_separation, axis


def spectral(tones, fs=500, duration=80, **options):
    """The parameters of a sum of sinusoids, given as the power at each frequency."""
    time = axis(duration, fs)
    source = sum((np.sqrt(2 * power) * np.sin(2 * np.pi * f * time) for f, power in tones.items()), 0 * time)
    record, separation = as_separation(source, fs)
    return atrialab.validate(record, "spectral", separation=separation, **options)


@pytest.mark.parametrize("fs", [360, 1000])
def test_all_seven_parameters_equal_their_analytic_values(fs):
    # 0.3 Hz lies below every band and 110 Hz above 20 times the peak, so neither may count.
    found = spectral({0.3: 20, 1.5: 2, 5: 10, 6: 5, 10: 1, 30: 2, 110: 4}, fs, segment=20)
    expected = {
        "Fp": 5,
        "A1": 2 / 20,
        "SCBP": 15 / 20,
        "M1": 16 / 3,
        "NFSM": (1.5 * 2 + 5 * 10 + 6 * 5 + 10 * 1 + 30 * 2) / 20 / 5,
        "M2": (10 * (1 / 3) ** 2 + 5 * (2 / 3) ** 2) / 15,
        "MPFHR": 10,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.01)


def test_the_default_resolves_a_flutter_rate_in_eight_seconds():
    found = spectral({4.3: 3, 8.6: 1}, duration=8)
    assert found["Fp"] == pytest.approx(4.3, abs=0.062)
    assert found["MPFHR"] == pytest.approx(3, rel=0.1)
    assert np.trapezoid(found["power"], found["frequencies"]) == pytest.approx(4, rel=0.02)


def test_the_peak_is_sought_in_the_given_band():
    assert spectral({1.2: 5, 6: 1}, peak_band=(3, 12))["Fp"] == pytest.approx(6, abs=0.1)
    with pytest.raises(atrialab.InputError, match="peak_band"):
        spectral({6: 1}, peak_band=(12, 3))


def test_a_lead_is_described_in_place_of_the_source():
    tones = np.sin(2 * np.pi * axis(20)[:, None] * [4, 7]) * [1, 0.1]
    record = atrialab.Record(tones, 250, ["II", "V1"])
    describe = partial(
        atrialab.validate, record, "spectral", separation=atrialab.Separation.from_atrial(record, tones)
    )
    assert (describe()["Fp"], describe(lead="v1")["Fp"]) == pytest.approx((4, 7), abs=0.07)
    with pytest.raises(atrialab.NotApplicable, match="no lead 'V2'; choose from II, V1"):
        describe(lead="V2")


def test_a_flat_source_has_no_parameters():
    with pytest.raises(atrialab.NotApplicable, match="flat"):
        spectral({})
