"""A user's plugin, written against the first release."""

import numpy as np

import atrialab
from atrialab.dsp import find_beats

ATRIALAB_CONTRACT = 1


@atrialab.detector("mine", min_duration=2.0, properties=("gain",))
def before_each_beat(record, delay: float = 0.16):
    """Put a wave before every QRS complex."""
    times = find_beats(record).times - delay
    if not len(times):
        return atrialab.Detection(np.empty(0), details={"reason": "no beats"})
    return atrialab.Detection(times[times > 0], details={"fibrillation": False})
