"""Second-order blind identification (Belouchrani, Abed-Meraim, Cardoso and Moulines, 1997)."""

from itertools import combinations

import numpy as np

import atrialab
from atrialab import FloatArray, InputError, Marks, Record, Separation
from atrialab.dsp import atrial_component

ATRIALAB_CONTRACT = 1

_SMALLEST_ANGLE = 1e-7
_MOST_SWEEPS = 100


@atrialab.separator(
    "sobi",
    min_leads=2,
    independent_leads=True,
    min_duration=2.0,
    properties=("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate", "recovery"),
)
def sobi(record: Record, marks: Marks = (), lags: int = 17, spacing: float = 0.02) -> Separation:
    """Unmix the leads into sources that are uncorrelated at many lags, and keep the atrial one.

    Args:
        lags: How many lagged covariance matrices are diagonalised together.
        spacing: The seconds from one lag to the next.
    """
    if lags < 1 or spacing * record.fs < 1 or lags * spacing > record.duration / 2:
        raise InputError("give 1 or more lags, a sample or more apart, that span at most half the record")
    centred = record.signal - record.signal.mean(axis=0)
    white, sizes, directions = np.linalg.svd(centred, full_matrices=False)
    shifts = [round(lag * spacing * record.fs) for lag in range(1, lags + 1)]
    lagged = np.array([white[:-shift].T @ white[shift:] for shift in shifts])
    unmixing = directions.T / sizes @ diagonalise(lagged + lagged.transpose(0, 2, 1))
    components = centred @ unmixing
    chosen = atrial_component(components, record.fs, marks)
    return Separation.from_weights(record, unmixing[:, chosen], components=components, component=chosen)


def diagonalise(matrices: FloatArray) -> FloatArray:
    """The rotation that makes a stack of symmetric matrices as diagonal as it can, by Jacobi's method."""
    # This start turns with the matrices, so a mixture of the leads ends in the same local optimum.
    _, rotation = np.linalg.eigh((matrices @ matrices).sum(axis=0))
    turned = rotation.T @ matrices @ rotation
    for _ in range(_MOST_SWEEPS):
        largest = 0.0
        for p, q in combinations(range(len(rotation)), 2):
            on, off = turned[:, p, p] - turned[:, q, q], 2 * turned[:, p, q]
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            givens = np.eye(len(rotation))
            givens[p, p] = givens[q, q] = np.cos(angle)
            givens[q, p], givens[p, q] = np.sin(angle), -np.sin(angle)
            turned, rotation = givens.T @ turned @ givens, rotation @ givens
            largest = max(largest, abs(angle))
        if largest < _SMALLEST_ANGLE:
            break
    return rotation
