"""How dipoles in the heart appear in the leads.

The axes point to the left, the feet and the back. The simulator works on leads I, II and V1 to V6.
"""

import math

import numpy as np
from numpy.random import Generator

from atrialab.datasets._limb import LIMB_FROM_I_AND_II
from atrialab.record import FloatArray

# Dower's lead vectors.
_LEAD_VECTORS = np.array(
    [
        [0.632, -0.235, 0.059],
        [0.235, 1.066, -0.132],
        [-0.515, 0.157, -0.917],
        [0.044, 0.164, -1.387],
        [0.882, 0.098, -1.277],
        [1.213, 0.127, -0.601],
        [1.125, 0.127, -0.086],
        [0.831, 0.076, 0.230],
    ]
)
LEAD_COUNT = len(_LEAD_VECTORS)
# Brings the leads' median amplitudes near those of real resting ECGs.
_GAINS = np.array([1.45, 1.05, 1.3, 1.35, 1.25, 1.45, 1.4, 1.4])
# The atria lie deeper than the ventricles, and only V1 is close to them.
_ATRIAL_GAINS = np.array([1.45, 1.05, 1.0, 0.52, 0.58, 0.58, 0.62, 0.75])
TO_TWELVE_LEADS = np.block([[LIMB_FROM_I_AND_II, np.zeros((2, 6))], [np.zeros((6, 6)), np.eye(6)]])


def dipole(size: float, axis: float, backward: float) -> FloatArray:
    """A vector from its frontal axis (0° is left, 90° down) and its tilt to the back, in degrees."""
    axis, backward = math.radians(axis), math.radians(backward)
    frontal = math.cos(backward)
    return size * np.array([frontal * math.cos(axis), frontal * math.sin(axis), math.sin(backward)])


class Torso:
    """One person's build and electrode positions."""

    def __init__(self, rng: Generator) -> None:
        gains = _GAINS * np.exp(rng.normal(0, 0.12, LEAD_COUNT))
        gains[2:] *= math.exp(rng.normal(0, 0.15))
        self._field = gains[:, None] * (_LEAD_VECTORS + rng.normal(0, 0.07, _LEAD_VECTORS.shape))

    def ventricular(self, vector: FloatArray, rng: Generator) -> FloatArray:
        """The size in each lead of a dipole somewhere in the ventricles.

        Each region is nearer to some electrodes than to others. That is why a beat fills more than three
        dimensions, and no weighting of the leads cancels it exactly.
        """
        nearness = np.convolve(rng.normal(0, 0.3, LEAD_COUNT + 2), [0.25, 0.6, 0.25], "valid")
        stray = rng.normal(0, 0.12, LEAD_COUNT) * math.hypot(*vector)
        return self._field @ vector * np.exp(nearness) + stray

    def atrial(self, vector: FloatArray, rng: Generator) -> FloatArray:
        return _ATRIAL_GAINS * self.ventricular(vector, rng)
