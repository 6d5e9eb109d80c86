"""Average beat subtraction (Slocum and others)."""

import atrialab
from atrialab import Record, Separation
from atrialab_plugins._shared.spans import required_beats
from atrialab_plugins._shared.templates import beat_groups


@atrialab.separator(
    "abs",
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def average_beat_subtraction(
    record: Record, window: tuple[float, float] = (0.1, 0.5), average: int = 60
) -> Separation:
    """Subtract from each beat the mean QRST complex of the beats of its shape.

    The details hold the QRS times as `beats`, and their shapes' numbers as `groups`.

    Args:
        window: The seconds before and after the middle of the QRS that a template covers.
        average: The most beats in one template; a long record gets several for each shape.
    """
    beats = required_beats(record, "abs")
    atrial = record.signal.copy()
    for group in beat_groups(record, beats, window, average):
        group.subtract(group.template(group.offsets), atrial)
    atrial -= atrial.mean(axis=0)
    return Separation.from_atrial(record, atrial, beats=beats.times, groups=beats.groups)
