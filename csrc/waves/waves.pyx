"""Convolution layers and the beat-locked part of a signal."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

import numpy as np

from atrialab._compiled.cpu import active_isa

cdef extern from "waves.h" nogil:
    const int CHANNEL_BLOCK

    ctypedef struct Layer:
        const float *weights
        const float *bias
        Py_ssize_t taps, inputs, outputs, stride, dilation
        int rectified, residual

    ctypedef struct BeatSpans:
        const double *position
        const double *start
        const double *stop
        const int64_t *group
        Py_ssize_t count

    int convolve(int isa, const Layer *layer, const float *input, Py_ssize_t frames, float *output)
    int c_beat_locked "beat_locked"(
        int isa, const float *signal, Py_ssize_t samples, Py_ssize_t leads, const BeatSpans *beats,
        float *locked, float *known)

LARGEST_STEP = 4096
cdef double FARTHEST_FROM_BEAT = 1e5


cdef on_cache_lines(values, Py_ssize_t width):
    """A copy whose last axis is filled up to `width`. A vector that straddles two lines costs two loads."""
    cdef Py_ssize_t size = values.size // values.shape[values.ndim - 1] * width
    room = np.zeros(size + CHANNEL_BLOCK, np.float32)
    cdef float[::1] floats = room
    cdef Py_ssize_t skipped = CHANNEL_BLOCK - <size_t>&floats[0] // sizeof(float) % CHANNEL_BLOCK
    copy = room[skipped : skipped + size].reshape(*values.shape[: values.ndim - 1], width)
    copy[..., : values.shape[values.ndim - 1]] = values
    return copy


cdef class Convolution:
    cdef Layer layer
    cdef const float[:, :, ::1] weights
    cdef const float[::1] bias
    cdef Py_ssize_t outputs

    def __cinit__(self, weights, bias, Py_ssize_t stride, Py_ssize_t dilation, bint rectified, bint residual):
        if weights.ndim != 3 or not weights.size or bias.shape != weights.shape[2:]:
            raise ValueError("weights must be taps × inputs × outputs, with one bias an output")
        taps, inputs, self.outputs = weights.shape
        if not (1 <= dilation <= LARGEST_STEP and 1 <= stride <= min((taps - 1) * dilation + 1, LARGEST_STEP)):
            raise ValueError("the dilation must be positive, and the stride from 1 to the filter's span")
        spare = (CHANNEL_BLOCK - self.outputs % CHANNEL_BLOCK) % CHANNEL_BLOCK
        if residual and (stride != 1 or inputs != self.outputs or spare):
            raise ValueError(f"a residual layer needs stride 1 and as many inputs as outputs, in {CHANNEL_BLOCK}s")
        self.weights = on_cache_lines(weights, self.outputs + spare)
        self.bias = on_cache_lines(bias, self.outputs + spare)
        self.layer = Layer(
            &self.weights[0, 0, 0], &self.bias[0], taps, inputs, self.outputs + spare, stride, dilation,
            rectified, residual)

    def apply(self, const float[:, ::1] frames not None):
        if frames.shape[1] != self.layer.inputs or frames.shape[0] < self.layer.stride:
            raise ValueError(f"the input must be at least {self.layer.stride} frames × {self.layer.inputs}")
        result = np.empty((frames.shape[0] // self.layer.stride, self.layer.outputs), np.float32)
        cdef float[:, ::1] output = result
        cdef int isa = active_isa(), done
        with nogil:
            done = convolve(isa, &self.layer, &frames[0, 0], frames.shape[0], &output[0, 0])
        if not done:
            raise MemoryError
        return result if self.outputs == self.layer.outputs else result[:, :self.outputs]


def beat_locked(const float[:, ::1] signal not None, spans, const int64_t[::1] groups not None):
    """`spans` has three rows: the beats' positions, starts and stops."""
    cdef const double[:, ::1] rows = spans
    cdef Py_ssize_t samples = signal.shape[0], leads = signal.shape[1], count = groups.shape[0]
    if rows.shape[0] != 3 or rows.shape[1] != count:
        raise ValueError("each beat needs a position, a start, a stop and a group")
    cdef Py_ssize_t beat
    for beat in range(count):
        if not (
            fabs(rows[0, beat]) <= 2 * samples
            and fabs(rows[1, beat] - rows[0, beat]) < FARTHEST_FROM_BEAT
            and fabs(rows[2, beat] - rows[0, beat]) < FARTHEST_FROM_BEAT
        ):
            raise ValueError("a beat lies far outside the signal, or its span far from the beat")
    locked, known = np.zeros((samples, leads), np.float32), np.zeros(samples, np.float32)
    if not (samples and leads and count):
        return locked, known
    cdef float[:, ::1] locked_view = locked
    cdef float[::1] known_view = known
    cdef BeatSpans beats = BeatSpans(&rows[0, 0], &rows[1, 0], &rows[2, 0], &groups[0], count)
    cdef int isa = active_isa(), done
    with nogil:
        done = c_beat_locked(isa, &signal[0, 0], samples, leads, &beats, &locked_view[0, 0], &known_view[0])
    if not done:
        raise MemoryError
    return locked, known
