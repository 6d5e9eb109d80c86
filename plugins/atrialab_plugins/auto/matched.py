"""Atrial waves that are like a marked one."""

import atrialab
from atrialab import Detection, Marks, Record
from atrialab_plugins.auto.detector import TRAINING_PATIENTS


@atrialab.detector(
    "matched",
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    trained_on=TRAINING_PATIENTS,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def matched(record: Record, marks: Marks, looks: int = 3, threshold: float = 0.5) -> Detection:
    """Use a marked wave as a matched filter, and find the others, also inside a QRS or T wave.

    It is the search of `auto`, begun from the mark instead of the network's own guess, with the same details.

    Args:
        looks: The most passes of the network. Each takes the wave's shape from the one before.
        threshold: The least confidence of a reported wave, from 0.15 to 1.
    """
    from atrialab_plugins.auto._waves.detect import detect_waves

    return detect_waves(record, marks, looks, threshold)
