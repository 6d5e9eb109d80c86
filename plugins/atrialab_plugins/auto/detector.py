"""Atrial waves with no mark, wherever they lie."""

import atrialab
from atrialab import Detection, Record


@atrialab.detector(
    "auto",
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def find_waves(record: Record, looks: int = 3, threshold: float = 0.5) -> Detection:
    """Find the atrial waves in any rhythm, also inside a QRS or T wave; in fibrillation, none.

    A small trained network proposes waves. Their mean shape becomes a matched filter, and the network looks
    again with that evidence. The details hold "rhythm" (the one that lasts longest: "organised", "flutter",
    "fibrillation" or "none"), the "flutter" and "fibrillation" spans, the QRS times as "beats", and the
    "reason" for an empty list.

    Args:
        looks: The most passes of the network. One uses no matched filter.
        threshold: The least confidence of a reported wave, from 0.15 to 1.
    """
    from atrialab_plugins.auto._waves.detect import detect_waves

    return detect_waves(record, (), looks, threshold)
