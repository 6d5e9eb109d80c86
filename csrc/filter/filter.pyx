"""The boundary of the filters' C code: checks shapes and bounds, then releases the GIL."""

from atrialab._compiled.cpu import active_isa
from atrialab.errors import InputError

cdef extern from "filter.h" nogil:
    ctypedef struct Signal:
        const double *values
        Py_ssize_t samples
        Py_ssize_t leads

    ctypedef struct Section:
        pass

    ctypedef struct Cascade:
        const Section *sections
        Py_ssize_t count
        double gain
        Py_ssize_t padding
        Py_ssize_t memory

    ctypedef struct Interpolator:
        const double *weights
        Py_ssize_t phases
        Py_ssize_t taps
        double stride

    bint c_zero_phase "zero_phase"(int isa, Signal, Cascade, Py_ssize_t first, Py_ssize_t stop, double *out)
    bint c_interpolate "interpolate"(int isa, Signal, Interpolator, Py_ssize_t first, Py_ssize_t stop, double *out)


cdef Signal checked(const double[:, ::1] signal, double[:, ::1] out, Py_ssize_t first, Py_ssize_t stop) except *:
    if signal.shape[0] == 0 or signal.shape[1] == 0:
        raise InputError("the signal is empty")
    if out.shape[1] != signal.shape[1] or not 0 <= first < stop <= out.shape[0]:
        raise InputError("the result must have the signal's leads, and hold the rows to fill")
    return Signal(&signal[0, 0], signal.shape[0], signal.shape[1])


def zero_phase(
    const double[:, ::1] signal not None,
    const double[:, ::1] sections not None,
    double gain,
    Py_ssize_t padding,
    Py_ssize_t memory,
    double[:, ::1] out not None,
    Py_ssize_t first,
    Py_ssize_t stop,
):
    cdef Signal rows = checked(signal, out, first, stop)
    if sections.shape[0] == 0 or sections.shape[1] != 3:
        raise InputError("a filter needs sections of three coefficients each")
    if not (out.shape[0] == rows.samples and 0 <= padding < rows.samples and 0 <= memory <= 2 * rows.samples):
        raise InputError("the result, the padding and the filter's memory must fit the signal's length")
    cdef Cascade cascade = Cascade(<const Section *>&sections[0, 0], sections.shape[0], gain, padding, memory)
    cdef int isa = active_isa(), done
    with nogil:
        done = c_zero_phase(isa, rows, cascade, first, stop, &out[0, 0])
    if not done:
        raise MemoryError


def interpolate(
    const double[:, ::1] signal not None,
    const double[:, ::1] weights not None,
    double stride,
    double[:, ::1] out not None,
    Py_ssize_t first,
    Py_ssize_t stop,
):
    cdef Signal rows = checked(signal, out, first, stop)
    if weights.shape[0] == 0 or weights.shape[1] == 0:
        raise InputError("an interpolator needs at least one phase and one tap")
    if not (stride > 0 and (stop - 1) * stride <= rows.samples):
        raise InputError("the new samples must lie within the signal")
    cdef Interpolator interpolator = Interpolator(&weights[0, 0], weights.shape[0], weights.shape[1], stride)
    cdef int isa = active_isa(), done
    with nogil:
        done = c_interpolate(isa, rows, interpolator, first, stop, &out[0, 0])
    if not done:
        raise MemoryError
