"""Tests a method by its properties: a conformance suite, and Hypothesis strategies for tests of your own.

It needs the extra `test`.
"""

from atrialab.testing._scene import Noise, Scene
from atrialab.testing._strategies import lead_mixtures, marks, noise, records, rhythms, scenes
from atrialab.testing._suite import check, conformance

__all__ = [
    "Noise",
    "Scene",
    "check",
    "conformance",
    "lead_mixtures",
    "marks",
    "noise",
    "records",
    "rhythms",
    "scenes",
]
