"""The boundary of the `auto` separator's C code: checks shapes, then releases the GIL."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free

import numpy as np

from atrialab.kernels import active_instruction_set, instruction_sets

cdef extern from "atria.h" nogil:
    enum:
        MOST_MEMORY, DESIGN_NO_MEMORY, DESIGN_BAD_TERM

    ctypedef struct Term:
        const double *shapes
        const double *events
        const double *offsets
        const double *heights
        Py_ssize_t count, event_count
        double width
        int each, atrial

    ctypedef struct CDesign "Design":
        Py_ssize_t length, leads, memory, variances

    ctypedef struct Fit:
        double *atrial
        double *rest
        double *squares
        double *determined

    int make_design(CDesign *, const double *signal, const Term *terms, Py_ssize_t count, double rate)
    void free_design(CDesign *)
    void find_whitener(
        int isa, const double *noise, Py_ssize_t length, Py_ssize_t leads, Py_ssize_t memory, double, double *)
    void regress(int isa, CDesign *, const double *whitener, const double *variances, Fit)
    int smooth(int isa, const double *signal, Py_ssize_t length, Py_ssize_t leads, double width, double *result)
    void widen(int isa, const double *values, Py_ssize_t length, Py_ssize_t reach, double *result)


cdef int active_isa() except -1:
    return instruction_sets().index(active_instruction_set())


cdef int read_term(Term *term, given, Py_ssize_t length) except -1:
    """The pointers hold for as long as `given` keeps its arrays."""
    cdef const double[:, ::1] shapes
    cdef const double[::1] events, offsets, heights
    term.atrial = given.atrial
    if isinstance(given.shapes, np.ndarray):
        shapes = given.shapes
        if shapes.shape[0] != length or not shapes.shape[1]:
            raise ValueError("a term must have a shape, as long as the signal")
        term.shapes, term.count = &shapes[0, 0], shapes.shape[1]
        return 0
    events, offsets, heights, term.width, term.each = given.shapes
    if offsets.shape[0] != heights.shape[0]:
        raise ValueError("each offset needs a height")
    term.events, term.offsets, term.heights = &events[0], &offsets[0], &heights[0]
    term.event_count, term.count = events.shape[0], offsets.shape[0]
    return 0


cdef class Design:
    """It holds the memory that `fit` works in, so it serves one thread at a time."""

    cdef CDesign design

    def __cinit__(self, const double[:, ::1] signal not None, terms, Py_ssize_t memory, double rate):
        if not (signal.shape[0] and signal.shape[1] and 0 <= memory <= MOST_MEMORY and rate > 0):
            raise ValueError(f"the signal must not be empty, the rate positive and the memory 0 to {MOST_MEMORY}")
        self.design.length, self.design.leads, self.design.memory = signal.shape[0], signal.shape[1], memory
        cdef tuple given = tuple(terms)
        cdef Py_ssize_t count = len(given), number
        cdef Term *read = <Term *>PyMem_Calloc(count + 1, sizeof(Term))
        cdef int status = DESIGN_NO_MEMORY
        if read:
            try:
                for number in range(count):
                    read_term(read + number, given[number], signal.shape[0])
                with nogil:
                    status = make_design(&self.design, &signal[0, 0], read, count, rate)
            finally:
                PyMem_Free(read)
        if status == DESIGN_NO_MEMORY:
            raise MemoryError
        if status == DESIGN_BAD_TERM:
            raise ValueError("events and offsets must be finite and sorted, and a bump at least 0.25 samples wide")

    def __dealloc__(self):
        free_design(&self.design)

    def fit(self, const double[:, ::1] whitener not None, const double[::1] variances not None, bint learn):
        if not whitener.shape[0] == whitener.shape[1] == self.design.memory + 1:
            raise ValueError("the whitener must have the design's memory")
        if variances.shape[0] != self.design.variances:
            raise ValueError(f"the terms need {self.design.variances} variances")
        signals, sums = np.empty((2, self.design.length, self.design.leads)), np.zeros((2, variances.shape[0]))
        cdef double[:, :, ::1] parts = signals
        cdef double[:, ::1] totals = sums
        cdef Fit fit = Fit(&parts[0, 0, 0], &parts[1, 0, 0], NULL, NULL)
        if learn:
            fit.squares, fit.determined = &totals[0, 0], &totals[1, 0]
        cdef int isa = active_isa()
        with nogil:
            regress(isa, &self.design, &whitener[0, 0], &variances[0], fit)
        return signals[0], signals[1], sums[0], sums[1]


def whitener(const double[:, ::1] noise not None, Py_ssize_t memory, double white_share):
    if not (noise.shape[0] and noise.shape[1] and 0 <= memory <= MOST_MEMORY):
        raise ValueError(f"the noise must not be empty, and the memory from 0 to {MOST_MEMORY}")
    weights = np.empty((memory + 1, memory + 1))
    cdef double[:, ::1] out = weights
    cdef int isa = active_isa()
    with nogil:
        find_whitener(isa, &noise[0, 0], noise.shape[0], noise.shape[1], memory, white_share, &out[0, 0])
    return weights


def smoothed(signal, double width):
    if not (signal.size and 0 < width < 1e6):
        raise ValueError("the signal must not be empty, and the width must be positive")
    result = np.empty(signal.shape)
    cdef const double[::1] values = signal.ravel()
    cdef double[::1] out = result.ravel()
    cdef Py_ssize_t length = len(signal)
    cdef int isa = active_isa(), done
    with nogil:
        done = smooth(isa, &values[0], length, values.shape[0] // length, width, &out[0])
    if not done:
        raise MemoryError
    return result


def widened(const double[::1] values not None, Py_ssize_t reach):
    if not values.shape[0]:
        raise ValueError("there must be a value")
    result = np.empty(values.shape[0])
    cdef double[::1] out = result
    cdef int isa = active_isa()
    with nogil:
        widen(isa, &values[0], values.shape[0], reach, &out[0])
    return result
