import numpy as np
from atrialab_sobi import diagonalise, sobi
from scipy.signal import lfilter

import atrialab
from atrialab.testing import conformance

test_conformance = conformance(sobi, examples=5)


def test_matrices_with_common_eigenvectors_become_diagonal():
    rng = np.random.default_rng(0)
    vectors, _ = np.linalg.qr(rng.normal(size=(5, 5)))
    # Their squares sum to the identity, so the start tells nothing and the sweeps do the work.
    values = rng.normal(size=(6, 5))
    matrices = np.array([vectors * row @ vectors.T for row in values / np.linalg.norm(values, axis=0)])
    rotation = diagonalise(matrices)
    assert np.allclose(rotation.T @ matrices @ rotation * (1 - np.eye(5)), 0, atol=1e-6)


def test_gaussian_sources_are_told_apart_by_their_spectra():
    """No method that rests on higher-order statistics can do this."""
    rng = np.random.default_rng(0)
    resonances = [[1, -1.96 * np.cos(2 * np.pi * hertz / 200), 0.98**2] for hertz in (6, 1.5, 20)]
    sources = np.column_stack([lfilter([1], poles, rng.normal(size=6000)) for poles in resonances])
    leads = 0.1 * sources / sources.std(axis=0) @ rng.normal(size=(3, 3))
    found = atrialab.separate(leads, sobi, fs=200, preprocess=False)
    assert abs(np.corrcoef(found.source, sources[:, 0])[0, 1]) > 0.98
