"""Methods whose right answer is known exactly, to hold the blocks to."""

import numpy as np

import atrialab


@atrialab.separator("unchanged", blockwise=True)
def unchanged(record):
    if not record.signal.any():
        raise atrialab.NotApplicable("nothing to separate")
    return record.signal


@atrialab.detector("unsteady", blockwise=True)
def unsteady(record, separation):
    """Each pulse, 30 ms early in one block and 30 ms late in the next."""
    unsteady.calls = getattr(unsteady, "calls", 0) + 1
    rises = np.flatnonzero(np.diff(record.signal[:, 0]) > 0.5) + 1
    return (rises / record.fs + 0.03 * (-1) ** unsteady.calls).clip(0, record.duration)


@atrialab.detector("all-at-once")
def all_at_once(record):
    return []


@atrialab.detector("one-minute", max_duration=60)
def one_minute(record):
    return []


@atrialab.detector("short-blocks", blockwise=True, max_duration=20)
def short_blocks(record):
    return [record.duration / 2]
