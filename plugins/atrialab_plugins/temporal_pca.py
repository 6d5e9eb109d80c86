"""PCA over the beats of one lead (Castells and others, Med. Biol. Eng. Comput. 43, 2005)."""

import numpy as np

import atrialab
from atrialab import InputError, Record, Separation
from atrialab_plugins._shared.spans import required_beats
from atrialab_plugins._shared.templates import beat_groups, faded


@atrialab.separator(
    "temporal-pca",
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def temporal_pca(
    record: Record, components: int = 1, window: tuple[float, float] = (0.1, 0.5), average: int = 60
) -> Separation:
    """In each lead, remove the first principal components of the aligned beats, which are ventricular.

    The details hold the QRS times as `beats`, and their shapes' numbers as `groups`.

    Args:
        components: How many are removed for each shape of beat. The first is the QRST complex, and the next
            ones follow its changes from beat to beat, until they begin to hold the atria.
        window: The seconds before and after the middle of the QRS that belong to a beat.
        average: The most beats in one decomposition; a long record gets several for each shape.
    """
    if components < 1:
        raise InputError(f"components must be at least 1, not {components}")
    beats = required_beats(record, "temporal-pca")
    atrial = record.signal.copy()
    for group in beat_groups(record, beats, window, average):
        by_lead = group.aligned.transpose(2, 0, 1)
        first = np.linalg.eigh(by_lead @ by_lead.mT)[1][..., -components:]
        ventricular = (first @ (first.mT @ by_lead)).transpose(1, 2, 0)
        group.subtract(group.on_samples(faded(ventricular, record.fs)), atrial)
    atrial -= atrial.mean(axis=0)
    return Separation.from_atrial(record, atrial, beats=beats.times, groups=beats.groups)
