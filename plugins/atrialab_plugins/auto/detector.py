"""Atrial waves with no mark, wherever they lie."""

from pathlib import Path

import atrialab
from atrialab import Detection, Record

TRAINING_PATIENTS = Path(__file__).with_name("training_patients.txt")


@atrialab.detector(
    "auto",
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    trained_on=TRAINING_PATIENTS,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def find_waves(record: Record, looks: int = 3, threshold: float = 0.5) -> Detection:
    """Find the atrial waves in any rhythm, also inside a QRS or T wave; in fibrillation, none.

    A small trained network proposes waves. Their mean shape becomes a matched filter, and the network runs
    again with its output. It also labels the rhythm: organised, flutter, fibrillation or unreadable.

    The details hold the QRS times as "beats". They repeat the typed fields as "reason", the spans of
    "flutter" and "fibrillation", and the "rhythm" that lasts longest, with "none" for unreadable.

    Args:
        looks: The most passes of the network. One uses no matched filter.
        threshold: The least confidence of a reported wave, from 0.15 to 1.
    """
    from atrialab_plugins.auto._waves.detect import detect_waves

    return detect_waves(record, (), looks, threshold)
