"""Which of a blind separation's components is the atrial one."""

import numpy as np

from atrialab.record import FloatArray, Marks

# Flutter and fibrillation, in hertz, and the band around such a rate that holds most of their power.
_ATRIAL_RATES = (3.0, 12.0)
_BAND = (0.82, 1.17)


def atrial_component(components: FloatArray, fs: float, marks: Marks = ()) -> int:
    """The column that is most likely atrial, whatever the columns' scales.

    With marks, it has the largest share of its energy inside them. With none, it has the largest share of
    its power around one rate of flutter or fibrillation, 3 to 12 Hz.

    Args:
        components: Candidate sources, samples × components.
        fs: Sampling rate in hertz.
        marks: (start, end) pairs in seconds, each around one atrial wave.
    """
    centred = components - components.mean(axis=0)
    if marks:
        waves = [centred[round(start * fs) : round(end * fs)] for start, end in marks]
        part, whole = sum(len(wave) * wave.var(axis=0) for wave in waves), centred.var(axis=0)
    else:
        frequencies = np.fft.rfftfreq(len(centred), 1 / fs)
        below = np.cumsum(np.abs(np.fft.rfft(centred, axis=0)) ** 2, axis=0)
        rates = np.geomspace(*_ATRIAL_RATES, 100)
        low, high = (np.searchsorted(frequencies, edge * rates, "right") - 1 for edge in _BAND)
        part, whole = (below[high] - below[low]).max(axis=0), below[-1]
    return int(np.argmax(part / np.where(whole > 0, whole, np.inf)))
