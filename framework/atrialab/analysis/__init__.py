"""From a recording to its measurements, waves, beats and episodes."""

from atrialab.analysis._analysis import Analysis
from atrialab.analysis._analyze import analyze

__all__ = ["Analysis", "analyze"]
