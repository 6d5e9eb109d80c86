"""The boundary of the wave search's C code: checks shapes, then releases the GIL."""

from libc.stdint cimport int64_t, uint8_t

import numpy as np

from atrialab.kernels import active_instruction_set, instruction_sets

cdef extern from "auto.h" nogil:
    enum:
        SAMPLES_A_FRAME, RHYTHM_CHANNELS, PATCH_LAGS, PATCH_REACH, WAVE_COLUMNS

    ctypedef struct CStretch "Stretch":
        Py_ssize_t length, samples, leads, beats
        double rate
        const double *times
        const int64_t *groups

    ctypedef struct Patches:
        const float *padded
        const float *basis
        Py_ssize_t leads, samples, count

    ctypedef struct Heads:
        const float *values
        Py_ssize_t frames, step
        double frame_rate, distance_unit

    void scale_leads(const CStretch *, const double *signal, uint8_t *quiet, double *unit, float *scaled)
    void cancel_beats(
        const CStretch *, const float *scaled, const float *locked, float *known, float *signal, float *residual)
    void describe_rhythm(const CStretch *, const float *cancelled, float *channels)
    void add_energy(int isa, const float *answers, Py_ssize_t frames, Py_ssize_t half, float *sums)
    void pool_energy(int isa, float *sums, Py_ssize_t frames, Py_ssize_t half, Py_ssize_t leads)
    void project_patches(int isa, Patches, float *shapes, float *energy)
    void solve_positive(int isa, double *matrix, Py_ssize_t size, double *vector)
    void draw_bumps(const double *centres, Py_ssize_t count, double width, Py_ssize_t frames, float *bumps)
    Py_ssize_t read_waves(Heads, double least, float *presence, double *waves)


cdef int active_isa() except -1:
    return instruction_sets().index(active_instruction_set())


cdef class ScaledStretch:
    cdef CStretch stretch
    cdef const double[::1] times
    cdef const int64_t[::1] groups
    cdef float[:, ::1] values
    cdef readonly object scaled, quiet, unit

    def __cinit__(self, const double[:, ::1] signal not None, Py_ssize_t samples, double rate, times, groups):
        cdef Py_ssize_t length = signal.shape[0], leads = signal.shape[1]
        if not (0 < length <= samples and leads and samples % SAMPLES_A_FRAME == 0):
            raise ValueError("the signal must not be empty, and must be padded to whole frames")
        if len(times) != len(groups):
            raise ValueError("each beat needs a time and a group")
        self.times, self.groups = times, groups
        self.stretch = CStretch(length, samples, leads, len(times), rate, &self.times[0], &self.groups[0])
        self.values = self.scaled = np.zeros((samples, leads), np.float32)
        flags, units = np.empty(samples, np.uint8), np.empty(2 * leads)
        cdef uint8_t[::1] quiet = flags
        cdef double[::1] unit = units
        with nogil:
            scale_leads(&self.stretch, &signal[0, 0], &quiet[0], &unit[0], &self.values[0, 0])
        self.quiet, self.unit = flags.view(np.bool_), units[:leads]

    def without(self, const float[:, ::1] locked not None, float[::1] known not None):
        cdef Py_ssize_t samples = self.stretch.samples, leads = self.stretch.leads
        if not (locked.shape[0] == known.shape[0] == samples and locked.shape[1] == leads):
            raise ValueError("the locked part and its weights must fit the padded signal")
        signals = np.empty((2, leads, samples), np.float32)
        rhythm = np.zeros((samples // SAMPLES_A_FRAME, RHYTHM_CHANNELS), np.float32)
        cdef float[:, :, ::1] both = signals
        cdef float[:, ::1] channels = rhythm
        with nogil:
            cancel_beats(
                &self.stretch, &self.values[0, 0], &locked[0, 0], &known[0], &both[0, 0, 0], &both[1, 0, 0])
            describe_rhythm(&self.stretch, &known[0], &channels[0, 0])
        return signals[0], signals[1], rhythm


def pooled_energy(answers_by_lead, Py_ssize_t frames, Py_ssize_t filters):
    if frames < 1 or filters < 1 or filters % 2:
        raise ValueError("there must be frames, and an even number of filters")
    pooled = np.zeros((frames, filters), np.float32)
    cdef float[:, ::1] sums = pooled
    cdef const float[:, ::1] answers
    cdef Py_ssize_t leads = 0
    cdef int isa = active_isa()
    for each in answers_by_lead:
        if each.shape != pooled.shape:
            raise ValueError(f"each lead's answers must be {frames} frames × {filters} filters")
        answers, leads = each, leads + 1
        with nogil:
            add_energy(isa, &answers[0, 0], frames, filters // 2, &sums[0, 0])
    if not leads:
        raise ValueError("there must be a lead")
    with nogil:
        pool_energy(isa, &sums[0, 0], frames, filters // 2, leads)
    return pooled


def patches(signal, const float[:, ::1] basis not None):
    if signal.ndim != 2 or not signal.size or not basis.shape[0] or basis.shape[1] != PATCH_LAGS:
        raise ValueError(f"the signal must be leads × samples, and each shape have {PATCH_LAGS} lags")
    cdef Py_ssize_t leads = signal.shape[0], samples = signal.shape[1], count = basis.shape[0]
    padded = np.zeros((leads, samples + 2 * PATCH_REACH), np.float32)
    padded[:, PATCH_REACH : PATCH_REACH + samples] = signal
    shapes, energy = np.empty((count * leads, samples), np.float32), np.zeros(samples, np.float32)
    cdef float[:, ::1] rows = padded, sizes = shapes
    cdef float[::1] squares = energy
    cdef Patches given = Patches(&rows[0, 0], &basis[0, 0], leads, samples, count)
    cdef int isa = active_isa()
    with nogil:
        project_patches(isa, given, &sizes[0, 0], &squares[0])
    return shapes, energy


def solved(matrix, vector):
    solution = np.array(vector, np.float64)
    cdef double[:, ::1] rows = np.array(matrix, np.float64, order="C")
    cdef double[::1] values = solution
    if not 0 < values.shape[0] == rows.shape[0] == rows.shape[1]:
        raise ValueError("the matrix must be square, and the vector as long as its side")
    cdef int isa = active_isa()
    with nogil:
        solve_positive(isa, &rows[0, 0], rows.shape[0], &values[0])
    return solution


def bumps(const double[::1] centres not None, double width, Py_ssize_t frames):
    if not centres.shape[0] or frames < 1:
        raise ValueError("there must be a centre and a frame")
    drawn = np.empty(frames, np.float32)
    cdef float[::1] out = drawn
    with nogil:
        draw_bumps(&centres[0], centres.shape[0], width, frames, &out[0])
    return drawn


def waves_in(const float[:, :] heads not None, double frame_rate, double distance_unit, double least):
    cdef Py_ssize_t frames = heads.shape[0], count, size = sizeof(float)
    if not frames or heads.shape[1] != WAVE_COLUMNS or heads.strides[1] != size or heads.strides[0] % size:
        raise ValueError(f"the heads must be frames × {WAVE_COLUMNS} adjacent numbers")
    waves = np.empty((frames // 2 + 1, WAVE_COLUMNS))
    cdef double[:, ::1] out = waves
    cdef float[::1] presence = np.empty(frames, np.float32)
    cdef Heads given = Heads(&heads[0, 0], frames, heads.strides[0] // size, frame_rate, distance_unit)
    with nogil:
        count = read_waves(given, least, &presence[0], &out[0, 0])
    return waves[:count]
