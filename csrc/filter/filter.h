/* Filters along time. Signals are samples x leads in C order, and continue past each end as their mirror image.
 * A function fills the rows `first` to `stop` of `out`, so that threads can share a record, and returns whether
 * it got the memory that it needs. Shapes and bounds are the caller's to check. */
#ifndef ATRIALAB_FILTER_H
#define ATRIALAB_FILTER_H

#include "isa.h"

typedef struct {
    const double *values;
    ptrdiff_t samples, leads;
} Signal;

/* (1 + b1/z + 1/z^2) / (1 + a1/z + a2/z^2): a band-pass or a notch has its zeros on the unit circle. */
typedef struct {
    double b1, a1, a2;
} Section;

typedef struct {
    const Section *sections;
    ptrdiff_t count;
    double gain;
    ptrdiff_t padding; /* Rows of the mirror image that are filtered too. */
    ptrdiff_t memory;  /* Rows after which the filter has forgotten how it started. */
} Cascade;

/* Filter the signal, less its first row, forwards and then backwards. */
SIMD_DECLARE(int, zero_phase, (Signal signal, Cascade cascade, ptrdiff_t first, ptrdiff_t stop, double *out));
#define zero_phase(isa, ...) SIMD_PICK(zero_phase, isa)(__VA_ARGS__)

typedef struct {
    const double *weights; /* phases x taps. Row p is centred p / phases of a sample after tap (taps - 1) / 2. */
    ptrdiff_t phases, taps;
    double stride; /* Old samples for each new one. */
} Interpolator;

SIMD_DECLARE(int, interpolate, (Signal signal, Interpolator with, ptrdiff_t first, ptrdiff_t stop, double *out));
#define interpolate(isa, ...) SIMD_PICK(interpolate, isa)(__VA_ARGS__)

static inline const double *mirrored_row(Signal signal, ptrdiff_t row)
{
    const ptrdiff_t last = signal.samples - 1;
    if (row < 0)
        row = -row;
    if (row > 2 * last)
        row = last ? row % (2 * last) : 0;
    return signal.values + (row > last ? 2 * last - row : row) * signal.leads;
}

#endif
