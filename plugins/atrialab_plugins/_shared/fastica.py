"""FastICA, made to give one answer however the leads are scaled, ordered or mixed."""

import warnings

import numpy as np

from atrialab import FloatArray, InputError
from atrialab_plugins._shared.components import principal_axes

# More samples than these no longer change the unmixing, only the time that it takes.
_MOST_SAMPLES = 60_000
# Full steps can jump about for ever among nearly Gaussian sources, and then rounding decides the answer.
_STEP, _TOLERANCE = 0.5, 1e-5


def fastica(centred: FloatArray, seed: int, iterations: int) -> tuple[FloatArray, FloatArray, int]:
    """The unmixing (leads × sources), the sources' excess kurtosis, which rises, and the steps taken."""
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    if iterations < 1:
        raise InputError(f"max_iterations must be at least 1, not {iterations}")
    whitening = _canonical_whitening(centred)
    white = centred @ whitening
    rng = np.random.default_rng(abs(seed))
    start = rng.standard_normal((white.shape[1],) * 2)
    if len(white) > _MOST_SAMPLES:
        white = white[rng.choice(len(white), _MOST_SAMPLES, replace=False)]
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fitted = FastICA(
            whiten=False, fun=_damped_log_cosh, max_iter=iterations, tol=_TOLERANCE, w_init=start
        ).fit(white)
    unmixing = whitening @ fitted.components_.T
    excess = (((centred @ unmixing) ** 2) ** 2).mean(axis=0) - 3
    order = excess.argsort()
    return unmixing[:, order], excess[order], int(fitted.n_iter_)


def _damped_log_cosh(sources: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The usual contrast's derivative, and a mean slope that shortens each Newton step to `_STEP` of it."""
    derivative = np.tanh(sources)
    along = (sources * derivative).mean(axis=-1)
    slope = 1 - (derivative**2).mean(axis=-1)
    return derivative, along - (along - slope) / _STEP


def _canonical_whitening(centred: FloatArray) -> FloatArray:
    """A whitening whose output is the same however the leads are scaled, ordered or mixed.

    Fourth moments fix the rotation and third moments the signs, so one seed leads to one local optimum.
    """
    sizes = centred.std(axis=0)
    variances, axes = principal_axes(centred / sizes)
    whitening = axes / np.sqrt(variances) / sizes[:, None]
    white = centred @ whitening
    rotation = np.linalg.eigh((white.T * (white**2).sum(axis=1)) @ white)[1]
    white = white @ rotation
    return whitening @ rotation * np.where((white**2 * white).sum(axis=0) < 0, -1, 1)
