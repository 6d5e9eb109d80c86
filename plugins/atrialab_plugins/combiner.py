"""The linear combiner with a synthetic target (Mohan and Reddy, after Perlman, Katz and Zigel)."""

import numpy as np

import atrialab
from atrialab import FloatArray, InputError, Marks, Record, Separation


@atrialab.separator(
    "combiner",
    min_leads=2,
    independent_leads=True,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate", "recovery"),
)
def combiner(record: Record, marks: Marks, width: float = 0.2) -> Separation:
    """Mix the leads so that they come closest to a flat line with a Gaussian in each mark.

    The details hold `explained`, the fraction of the target's variance that the mix reproduces.

    Args:
        width: The Gaussian's standard deviation, as a fraction of its mark's length.
    """
    if not 0.02 <= width <= 1:
        raise InputError(f"width is a fraction of the mark's length, from 0.02 to 1, not {width:g}")
    target = np.zeros(len(record.signal))
    for start, end in marks:
        wave = target[round(start * record.fs) : round(end * record.fs)]
        places = (np.arange(len(wave)) + round(start * record.fs)) / record.fs
        wave[:] = np.exp(-0.5 * ((places - (start + end) / 2) / (width * (end - start))) ** 2)
    target -= target.mean()
    centred = record.signal - record.signal.mean(axis=0)
    scatter, agreement = centred.T @ centred, target @ centred
    # At unit variance a weak lead is not mistaken for a dependent one.
    sizes = np.sqrt(scatter.diagonal())
    weights = np.linalg.solve(scatter / np.outer(sizes, sizes), agreement / sizes) / sizes
    explained = float(weights @ agreement / (target @ target or 1.0))
    return Separation.from_weights(record, weights, _pattern(record, weights, marks), explained=explained)


def _pattern(record: Record, weights: FloatArray, marks: Marks) -> FloatArray | None:
    """The source's size in each lead inside the marks. Over the whole record, their baseline would count."""
    waves = [record.signal[round(start * record.fs) : round(end * record.fs)] for start, end in marks]
    marked = np.concatenate([wave - wave.mean(axis=0) for wave in waves])
    source = marked @ weights
    return source @ marked / (source @ source) if source.any() else None
