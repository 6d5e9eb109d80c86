"""Periodic component analysis, πCA (Sameni, Jutten and Shamsollahi, IEEE TBME 55, 2008)."""

import numpy as np

import atrialab
from atrialab import FloatArray, InputError, NotApplicable, Record, Separation
from atrialab_plugins._shared.components import principal_axes
from atrialab_plugins._shared.spans import required_beats


@atrialab.separator(
    "pica",
    min_leads=2,
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def pica(record: Record, periodicity: float = 0.5) -> Separation:
    """Find the mixtures of the leads that repeat with the heartbeat, and remove them.

    The details hold all `components` (most periodic first), the `periodicity` of each, and how many were
    `removed`.

    Args:
        periodicity: A component is removed if it correlates with itself one beat later by more than this.
            The most periodic one is always removed, and the least periodic one kept.
    """
    if not -1 <= periodicity <= 1:
        raise InputError(f"periodicity is a correlation, from -1 to 1, not {periodicity:g}")
    beats = required_beats(record, "pica").times
    if len(beats) < 3:
        raise NotApplicable(
            f"pica needs three beats to compare one cycle with the next, and found {len(beats)}"
        )
    centred = record.signal - record.signal.mean(axis=0)
    now, later = _one_beat_apart(centred / centred.std(axis=0), beats * record.fs)
    variances, axes = principal_axes(np.vstack([now, later]))
    whitening = axes / np.sqrt(variances)
    lagged = whitening.T @ (now.T @ later + later.T @ now) @ whitening / (2 * len(now))
    repeats, rotation = (each[..., ::-1] for each in np.linalg.eigh(lagged))
    unmixing = whitening @ rotation / centred.std(axis=0)[:, None]
    components = centred @ unmixing
    removed = int(np.clip((repeats > periodicity).sum(), 1, len(repeats) - 1))
    atrial = components[:, removed:] @ np.linalg.pinv(unmixing)[removed:]
    return Separation.from_atrial(record, atrial, components=components, periodicity=repeats, removed=removed)


def _one_beat_apart(signal: FloatArray, beats: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Samples, and the signal at the same phase of the next cycle. The phase rises linearly between beats."""
    samples = np.arange(len(signal))
    now = samples[(samples >= beats[0]) & (samples < beats[-2])]
    later = np.interp(now, beats[:-1], beats[1:])
    return signal[now], np.column_stack([np.interp(later, samples, lead) for lead in signal.T])
