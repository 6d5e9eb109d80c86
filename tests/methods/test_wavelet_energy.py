import numpy as np
import pytest
import pywt
from scipy.special import erf

import atrialab
from atrialab import Detection, InputError, NotApplicable, Record
from atrialab_plugins._shared.wavelet import transform
from tests.methods.toys import axis, bumps

WIDTH = 0.02
WAVES = np.array([1.0, 3.0, 5.0])
LIMB_ANGLES = {"I": 0, "II": 60, "III": 120}


def energies(record, half=0.06, **options):
    waves = Detection(WAVES, WAVES - half, WAVES + half)
    return atrialab.validate(record, "wavelet-energy", detection=waves, preprocess=False, **options)


def gaussians(heights=0.1, fs=500):
    return Record(bumps(axis(6, fs), WAVES, WIDTH, np.asarray(heights)), fs)


def pointing(degrees, leads=("I", "II")):
    sizes = [np.cos(np.radians(np.asarray(degrees) - LIMB_ANGLES[lead])) for lead in leads]
    return Record(np.column_stack([gaussians(0.1 * size).signal for size in sizes]), 500, leads)


@pytest.mark.parametrize("scale", [0.013, 0.03, 0.053])
def test_the_transform_equals_that_of_pywavelets(scale):
    fs = 4000
    signal = bumps(axis(2, fs), [0.8, 0.9, 1.2], WIDTH, np.array([1, -0.5, 2]))
    # Its wavelet is the derivative of exp(−t²) at unit energy, and it counts time in samples.
    theirs = pywt.cwt(signal, np.sqrt(2) * scale * fs, "gaus1")[0][0] / np.sqrt(2 * fs / np.sqrt(np.pi))
    ours = transform(signal[:, None], fs, scale)[:, 0]
    np.testing.assert_allclose(ours, theirs, atol=0.02 * np.abs(theirs).max())


@pytest.mark.parametrize("fs", [250, 1000])
def test_a_gaussian_wave_has_its_analytic_energy_at_every_scale(fs):
    height, half = 0.1, 0.06
    found = energies(gaussians(height, fs), half)
    scales = found["scales"]
    joint = np.hypot(WIDTH, scales)
    whole = height**2 * np.sqrt(np.pi) * WIDTH**2 * scales / joint**3
    inside = erf(half / joint) - 2 / np.sqrt(np.pi) * half / joint * np.exp(-((half / joint) ** 2))
    np.testing.assert_allclose(found["energy"][:, 0], [whole * inside] * 3, rtol=0.002)
    assert found["frequencies"][[0, -1]] == pytest.approx([12, 3])


def test_the_scales_add_up_to_the_energy_of_the_signal():
    # A wave with no area has no energy at the largest scales, which are left out.
    wave = np.gradient(gaussians().signal[:, 0])
    found = energies(Record(wave, 500), half=0.9, band=(0.7, 100), scales=60)
    assert np.trapezoid(found["mean"][0], found["scales"]) == pytest.approx((wave**2).sum() / 1500, rel=0.02)


def test_mean_variance_and_consistency_follow_from_the_heights():
    one, found = energies(gaussians(1.0)), energies(gaussians([1.0, 2.0, 3.0]))
    assert one["consistency"] == pytest.approx(1)
    np.testing.assert_allclose(found["mean"], one["mean"] * 14 / 3)
    np.testing.assert_allclose(found["variance"], one["mean"] ** 2 * np.var([1, 4, 9]))
    assert found["consistency"] == pytest.approx(2 / 3)


@pytest.mark.parametrize("leads", [("I", "II"), ("III", "II")])
@pytest.mark.parametrize("degrees", [55, -80, 170])
def test_the_direction_is_that_of_the_dipole(degrees, leads):
    found = energies(pointing(degrees, leads))
    assert found["direction"] == pytest.approx(degrees, abs=0.01)
    assert found["leads"] == ("I", "II", "aVF")
    assert found["mean"][2] / found["mean"][0] == pytest.approx(0.75 * np.tan(np.radians(degrees)) ** 2)


def test_each_wave_has_its_own_direction():
    assert energies(pointing([60, 20, -90]))["directions"] == pytest.approx([60, 20, -90], abs=0.01)


def test_without_limb_leads_there_is_no_direction():
    assert energies(gaussians())["direction"] is None


def test_refusals_name_their_cause():
    with pytest.raises(NotApplicable, match="found none"):
        atrialab.validate(gaussians(), "wavelet-energy", detection=Detection(np.empty(0)))
    with pytest.raises(NotApplicable, match="no lead 'V9'"):
        energies(pointing(60), leads=("V9",))
    with pytest.raises(NotApplicable, match="flat"):
        energies(gaussians(0.0))
    with pytest.raises(InputError, match="band"):
        energies(gaussians(), band=(12, 3))
