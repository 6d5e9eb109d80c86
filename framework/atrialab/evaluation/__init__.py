"""Scores methods against the truth, under one protocol."""

from atrialab.evaluation._counts import Counts, count_waves
from atrialab.evaluation._matching import match_waves
from atrialab.evaluation._waveform import score_waveform

__all__ = ["Counts", "count_waves", "match_waves", "score_waveform"]
