"""ICA, then second-order blind identification (Castells, Rieta, Millet and Zarzoso, IEEE TBME 52, 2005)."""

from itertools import combinations

import numpy as np

import atrialab
from atrialab import FloatArray, InputError, Record, Separation
from atrialab.dsp import atrial_component
from atrialab_plugins._shared.fastica import fastica

_MOST_SWEEPS, _LEAST_ANGLE = 100, 1e-6


@atrialab.separator(
    "ica-sobi",
    min_leads=2,
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate", "recovery"),
)
def ica_sobi(
    record: Record,
    seed: int = 0,
    kurtosis: float = 1.5,
    lags: int = 17,
    spacing: float = 0.02,
    max_iterations: int = 200,
) -> Separation:
    """Drop FastICA's ventricular sources, unmix the rest by SOBI, and keep the most concentrated spectrum.

    The details hold SOBI's sources as `components`, the chosen `component`, and the `kurtosis` of each of
    FastICA's sources.

    Args:
        kurtosis: A source of higher excess kurtosis is taken for ventricular. The lowest is always kept.
        lags: How many lagged covariance matrices SOBI diagonalises together.
        spacing: The seconds from one lag to the next.
        max_iterations: The most steps of FastICA.
    """
    if not (lags >= 1 and 0 < lags * spacing <= 1):
        raise InputError(
            f"lags and spacing must be positive and span at most 1 s, not {lags} × {spacing:g} s"
        )
    centred = record.signal - record.signal.mean(axis=0)
    unmixing, excess, _ = fastica(centred, seed, max_iterations)
    unmixing = unmixing[:, excess <= max(kurtosis, excess[0])]
    white = centred @ unmixing
    delays = np.round(spacing * record.fs * np.arange(1, lags + 1)).astype(int).clip(min=1)
    lagged = np.array([white[delay:].T @ white[:-delay] / (len(white) - delay) for delay in delays])
    unmixing = unmixing @ _joint_axes(lagged + lagged.mT)
    sources = centred @ unmixing
    chosen = atrial_component(sources, record.fs)
    return Separation.from_weights(
        record, unmixing[:, chosen], components=sources, component=chosen, kurtosis=excess
    )


def _joint_axes(matrices: FloatArray) -> FloatArray:
    """The orthogonal axes on which symmetric matrices are most nearly diagonal, by Jacobi rotations."""
    axes = np.eye(matrices.shape[-1])
    for _ in range(_MOST_SWEEPS):
        settled = True
        for pair in map(list, combinations(range(len(axes)), 2)):
            (a, b), (_, d) = (axes[:, pair].T @ matrices @ axes[:, pair]).transpose(1, 2, 0)
            angle = np.angle(((a - d + 2j * b) ** 2).sum()) / 4
            axes[:, pair] @= [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
            settled &= abs(angle) < _LEAST_ANGLE
        if settled:
            break
    return axes
