"""Independent component analysis, with automatic choice of the atrial source (Millet-Roig and others)."""

import warnings

import numpy as np

import atrialab
from atrialab import FloatArray, InputError, Marks, Record, Separation
from atrialab.dsp import atrial_component
from atrialab_plugins._shared.components import checked_component, principal_axes

# More samples than these no longer change the unmixing, only the time that it takes.
_MOST_SAMPLES = 60_000
# Full steps can jump about for ever among nearly Gaussian sources, and then rounding decides the answer.
_STEP, _TOLERANCE = 0.5, 1e-5


@atrialab.separator(
    "ica",
    min_leads=2,
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate", "recovery"),
)
def ica(
    record: Record,
    marks: Marks = (),
    seed: int = 0,
    kurtosis: float = 3.0,
    max_iterations: int = 200,
    component: int | None = None,
) -> Separation:
    """Unmix the leads by FastICA; keep the source that stands out in the marks, or the most atrial one.

    With no mark, that is the source with the most concentrated spectrum among those of low kurtosis. The
    details hold all sources as `components` (lowest kurtosis first), their `mixing` (`leads` × components)
    and `kurtosis`, the chosen `component`, `iterations` and `converged`.

    Args:
        kurtosis: With no mark, a source of higher excess kurtosis is taken for ventricular.
        max_iterations: The most steps of FastICA.
        component: Keep this one, counted from 0, in place of the automatic choice.
    """
    if max_iterations < 1:
        raise InputError(f"max_iterations must be at least 1, not {max_iterations}")
    centred = record.signal - record.signal.mean(axis=0)
    unmixing, steps = _unmixing(centred, seed, max_iterations)
    sources = centred @ unmixing
    excess = ((sources**2) ** 2).mean(axis=0) - 3
    order = excess.argsort()
    unmixing, sources, excess = unmixing[:, order], sources[:, order], excess[order]
    if component is None:
        candidates = sources if marks else sources[:, excess <= max(kurtosis, excess[0])]
        component = atrial_component(candidates, record.fs, marks)
    kept = checked_component(component, len(excess))
    return Separation.from_weights(
        record,
        unmixing[:, kept],
        components=sources,
        mixing=centred.T @ sources / len(sources),
        leads=record.leads,
        kurtosis=excess,
        component=kept,
        iterations=steps,
        converged=steps < max_iterations,
    )


def _unmixing(centred: FloatArray, seed: int, iterations: int) -> tuple[FloatArray, int]:
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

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
    return whitening @ fitted.components_.T, int(fitted.n_iter_)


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
