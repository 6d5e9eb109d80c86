import numpy as np
import pytest

import atrialab
from atrialab.datasets import NOISES, add_noise, simulate


@pytest.fixture(scope="module")
def record():
    return simulate("sinus", fs=360).record


@pytest.mark.parametrize("kind", NOISES)
def test_the_ratio_is_exact_and_limb_leads_still_add_up(record, kind, data):
    noise = add_noise(record, 6, kind, path=data / "nstdb").signal - record.signal
    assert 10 * np.log10(record.signal.var(axis=0).sum() / noise.var(axis=0).sum()) == pytest.approx(6)
    assert np.allclose(noise[:, 1] - noise[:, 0], noise[:, 2])
    assert np.linalg.matrix_rank(noise, tol=1e-6) == 8


def test_only_the_seed_changes_the_shape_of_the_noise(record):
    loud, soft, other = (
        add_noise(record, snr, seed=seed).signal - record.signal for snr, seed in [(0, 1), (20, 1), (0, 2)]
    )
    assert np.allclose(loud, 10 * soft)
    assert abs(np.corrcoef(loud[:, 0], other[:, 0])[0, 1]) < 0.1


def test_recorded_noise_keeps_its_spectrum_and_outlasts_its_source(data):
    slow = atrialab.Record(np.sin(np.arange(250 * 4000) / 10), 250)
    noise = (add_noise(slow, 0, "bw", path=data / "nstdb").signal - slow.signal)[:, 0]
    power = np.abs(np.fft.rfft(noise)) ** 2
    assert power[:4000].sum() > 0.95 * power.sum()
    assert np.abs(np.diff(noise)).max() < noise.std()


def test_gaps_stay_gaps():
    signal = np.column_stack([np.sin(np.arange(500.0)), np.full(500, np.nan)])
    signal[7, 0] = np.nan
    assert np.array_equal(np.isnan(add_noise(atrialab.Record(signal, 100), 10).signal), np.isnan(signal))


def test_mistakes_name_the_way_out(record, tmp_path):
    with pytest.raises(atrialab.InputError, match="choose from bw, em, ma, white"):
        add_noise(record, 6, "pink")
    with pytest.raises(atrialab.InputError, match="snr must be"):
        add_noise(record, float("nan"))
    with pytest.raises(atrialab.InputError, match=r"em\.hea"):
        add_noise(record, 6, "em", path=tmp_path)
