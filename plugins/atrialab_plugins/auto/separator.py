"""The atrial signal of every lead, in any rhythm and with no mark."""

import math

import atrialab
from atrialab import Detection, InputError, Record, Separation
from atrialab.dsp import find_beats, resample
from atrialab_plugins.auto.detector import TRAINING_PATIENTS, find_waves


@atrialab.separator(
    "auto",
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    trained_on=TRAINING_PATIENTS,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate", "recovery"),
)
def auto_separator(record: Record, window: float = 12.0, detection: Detection | None = None) -> Separation:
    """Fit the ventricles and the atria together, with the model that the rhythm calls for.

    The rhythm and the waves' times come from `detection`, which may be any detector's, or else from the
    `auto` detector. A detection without rhythms counts as organised. P waves keep their own shapes, also
    inside a QRS or T wave, and the signal is zero between them and where the record is unreadable. The
    details hold the times as `waves` and, without `detection`, those of the `auto` detector.

    Args:
        window: The most seconds that share one mean shape of beat and of wave.
    """
    from atrialab_plugins.auto._atria.terms import RATE
    from atrialab_plugins.auto._atria.windows import atrial_signal

    if not 4 <= window <= 30:
        raise InputError(f"window must be from 4 to 30 s, not {window:g}")
    waves = find_waves(record) if detection is None else detection
    atrial = atrial_signal(resample(record.signal, record.fs, RATE), find_beats(record), waves, window)
    atrial = resample(atrial, RATE, record.fs)[: len(record.signal)]
    for start, end, label in waves.rhythms or ():
        if label == "unreadable":
            # The resampling spreads a wave by 0.1 s.
            atrial[math.floor(start * record.fs) : math.ceil(end * record.fs)] = 0
    details = waves.details if detection is None else {}
    return Separation.from_atrial(record, atrial, waves=waves.times, **details)
