"""The QRS detector's stages, run one after the other without the GIL."""

import numpy as np

from libc.stddef cimport ptrdiff_t

cdef extern from "beats.h" nogil:
    enum:
        BEATS_RATE
        BEATS_REFRACTORY
        BEATS_MARGIN
    ctypedef struct beats_rows:
        double *data
        ptrdiff_t samples
        ptrdiff_t leads
    ctypedef struct beats_curves:
        double *strength
        double *height
        double *background
    void beats_resample(const double *signal, ptrdiff_t samples, double step, beats_rows rows)
    int beats_despike(beats_rows rows)
    int beats_strength(beats_rows rows, beats_curves curves)
    ptrdiff_t beats_pick(beats_rows band, beats_curves curves, ptrdiff_t *places)
    int beats_group(beats_rows band, const ptrdiff_t *places, ptrdiff_t count, ptrdiff_t *groups, double *positions)


def detect(const double[:, ::1] signal not None, double fs):
    if signal.shape[0] == 0 or signal.shape[1] == 0 or not 1 <= fs < 1e9:
        raise ValueError("the signal must not be empty, and fs must be at least 1")
    cdef double step = fs / <double>BEATS_RATE
    cdef ptrdiff_t samples = <ptrdiff_t>((signal.shape[0] - 1) / step) + 1, count = -1
    cdef double[:, ::1] work = np.empty((signal.shape[1] + 3, samples + 2 * BEATS_MARGIN))
    cdef ptrdiff_t[:, ::1] numbers = np.empty((2, samples // BEATS_REFRACTORY + 1), np.intp)
    cdef double[::1] positions = np.empty(numbers.shape[1])
    cdef beats_rows rows = beats_rows(&work[3, BEATS_MARGIN], samples, signal.shape[1])
    cdef beats_curves curves = beats_curves(&work[0, 0], &work[1, 0], &work[2, 0])
    with nogil:
        beats_resample(&signal[0, 0], signal.shape[0], step, rows)
        if beats_despike(rows) == 0 and beats_strength(rows, curves) == 0:
            count = beats_pick(rows, curves, &numbers[0, 0])
        if count > 0 and beats_group(rows, &numbers[0, 0], count, &numbers[1, 0], &positions[0]) < 0:
            count = -1
    if count < 0:
        raise MemoryError
    return np.asarray(positions)[:count] / <double>BEATS_RATE, np.asarray(numbers)[1, :count]
