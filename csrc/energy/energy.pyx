"""The boundary of SUMER's C code: checks shapes and bounds, then releases the GIL."""

from libc.stdint cimport int64_t

import numpy as np

from atrialab._compiled.cpu import active_isa
from atrialab.errors import InputError, NotApplicable

cdef extern from "energy.h" nogil:
    enum:
        ENERGY_NO_MEMORY
        ENERGY_SINGULAR

    ctypedef struct Ascent:
        double step
        double tolerance
        int64_t max_iterations
        double ratio
        int64_t iterations
        bint converged

    ctypedef struct CScan "Scan":
        const double *signal
        Py_ssize_t samples, leads, width, step, windows, stretch, stretches

    int add_scatter(
        int isa, const double *signal, Py_ssize_t samples, Py_ssize_t leads, double *scatter, double *mean
    )
    int c_ascend "ascend"(
        const double *marked, const double *unmarked, Py_ssize_t leads, Ascent *ascent, double *weights
    )
    bint c_take_if_new "take_if_new"(double *scatter, Py_ssize_t leads, Py_ssize_t lead, double least)
    int begin_scan(int isa, CScan *scan, const double *weights)
    void end_scan(CScan *scan)
    int scan_stretches(int isa, const CScan *scan, Py_ssize_t first, Py_ssize_t stop, double *out)


cdef check(int status):
    if status == ENERGY_NO_MEMORY:
        raise MemoryError
    if status == ENERGY_SINGULAR:
        raise NotApplicable(
            "a lead is flat, not finite or a combination of the others; keep those of dsp.independent_leads"
        )


def scatter_matrices(const double[:, ::1] signal not None, segments):
    cdef Py_ssize_t samples = signal.shape[0], leads = signal.shape[1], done = 0, start, end
    cdef int isa = active_isa(), status
    if samples == 0 or leads == 0:
        raise InputError("the signal is empty")
    both = np.zeros((2, leads, leads))
    cdef double[:, :, ::1] out = both
    cdef const double *rows = &signal[0, 0]
    for start, end in (*segments, (samples, samples)):
        if not done <= start <= end <= samples:
            raise InputError(f"segments must be sorted, apart and within the signal's {samples} samples")
        with nogil:
            status = add_scatter(isa, rows + done * leads, start - done, leads, &out[1, 0, 0], NULL)
            status = status or add_scatter(isa, rows + start * leads, end - start, leads, &out[0, 0, 0], NULL)
        check(status)
        done = end
    return both[0], both[1]


def ascend(
    const double[:, ::1] marked not None,
    const double[:, ::1] unmarked not None,
    double step,
    double tolerance,
    int64_t max_iterations,
):
    cdef Py_ssize_t leads = marked.shape[0]
    if not 0 < leads == marked.shape[1] == unmarked.shape[0] == unmarked.shape[1]:
        raise InputError("the two scatter matrices must be square and of one size")
    weights = np.empty(leads)
    cdef double[::1] out = weights
    cdef Ascent ascent = Ascent(step, tolerance, max_iterations, 0, 0, False)
    cdef int status
    with nogil:
        status = c_ascend(&marked[0, 0], &unmarked[0, 0], leads, &ascent, &out[0])
    check(status)
    return weights, ascent.ratio, ascent.iterations, ascent.converged


def take_if_new(double[:, ::1] scatter not None, Py_ssize_t lead, double least):
    if not 0 <= lead < scatter.shape[0] == scatter.shape[1]:
        raise InputError("the scatter matrix must be square and hold the lead")
    return c_take_if_new(&scatter[0, 0], scatter.shape[0], lead, least)


cdef class Scan:
    """A prepared scan. Threads may `fill` different stretches of `correlations` at the same time."""

    cdef CScan scan
    cdef const double[:, ::1] signal
    cdef double[::1] out
    cdef readonly object correlations
    cdef readonly Py_ssize_t stretches

    def __cinit__(
        self,
        const double[:, ::1] signal not None,
        const double[::1] weights not None,
        Py_ssize_t width,
        Py_ssize_t step,
    ):
        cdef Py_ssize_t samples = signal.shape[0], leads = signal.shape[1]
        if not 0 < leads == weights.shape[0]:
            raise InputError(f"the scan needs one weight for each of the signal's {leads} leads")
        if not (2 <= width < samples and step >= 1):
            raise InputError(f"the window must have 2 to {samples - 1} samples, and move by at least 1")
        self.signal = signal
        self.scan.signal, self.scan.samples, self.scan.leads = &signal[0, 0], samples, leads
        self.scan.width, self.scan.step = width, min(step, samples)
        cdef int isa = active_isa(), status
        with nogil:
            status = begin_scan(isa, &self.scan, &weights[0])
        check(status)
        self.stretches = self.scan.stretches
        self.out = self.correlations = np.zeros(self.scan.windows)

    def __dealloc__(self):
        end_scan(&self.scan)

    def fill(self, Py_ssize_t first, Py_ssize_t stop):
        if not 0 <= first <= stop <= self.stretches:
            raise InputError(f"the scan has {self.stretches} stretches")
        cdef int isa = active_isa(), status
        with nogil:
            status = scan_stretches(isa, &self.scan, first, stop, &self.out[0])
        check(status)
