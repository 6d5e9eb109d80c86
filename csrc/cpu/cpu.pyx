"""The one switch that tells every extension which instruction set to use."""

cdef extern from "cpu.h":
    int widest_isa()

AVAILABLE = ("scalar", "portable", "avx2", "avx512")[: widest_isa() + 1]

cdef int active = widest_isa()


def active_isa():
    return active


def activate(str name):
    global active
    active = AVAILABLE.index(name)
