/* SUMER's arithmetic. Signals are samples x leads and matrices leads x leads, all in C order.
 * A function returns a status; shapes and bounds are the caller's to check. */
#ifndef ATRIALAB_ENERGY_H
#define ATRIALAB_ENERGY_H

#include <stdint.h>

#include "isa.h"

enum { ENERGY_OK, ENERGY_NO_MEMORY, ENERGY_SINGULAR };

/* Add the scatter of `samples` rows about their own mean to `scatter`. `mean` may be NULL. */
SIMD_DECLARE(int, add_scatter,
             (const double *signal, ptrdiff_t samples, ptrdiff_t leads, double *scatter, double *mean));
#define add_scatter(isa, ...) SIMD_PICK(add_scatter, isa)(__VA_ARGS__)

typedef struct {
    double step; /* Above 0: the paper's fixed step, on the leads as they are. Else whiten and search the line. */
    double tolerance;
    int64_t max_iterations;
    double ratio; /* This and the following are results. */
    int64_t iterations;
    int converged;
} Ascent;

/* Climb to the weights, of length 1, with the largest ratio of marked to unmarked energy. */
int ascend(const double *marked, const double *unmarked, ptrdiff_t leads, Ascent *ascent, double *weights);

/* The lower triangular W for which W * scatter * W' is the identity. */
int whitening(const double *scatter, ptrdiff_t leads, double *lower);

/* If the lead's diagonal entry is above `least`, project the lead out of the others and return 1. */
int take_if_new(double *scatter, ptrdiff_t leads, ptrdiff_t lead, double least);

typedef struct {
    const double *signal;
    ptrdiff_t samples, leads;
    ptrdiff_t width, step;                /* Of the window, in samples. `begin_scan` fills in the rest. */
    ptrdiff_t windows, stretch, stretches; /* The windows are taken in stretches of `stretch` each. */
    ptrdiff_t padded_leads;                /* With zeros, to a size that small_matrices.h takes. */
    double *whitening, *reference, *mean;  /* The first two are padded. */
    double *sums; /* stretches x leads: the sum of the centred samples before each. */
} Scan;

/* Prepare to compare each window's source with that of `weights`. Call `end_scan` whatever it returns. */
int begin_scan(int isa, Scan *scan, const double *weights);
void end_scan(Scan *scan);

/* Write the correlations of the stretches `first` to `stop` to their places in `out`. */
SIMD_DECLARE(int, scan_stretches, (const Scan *scan, ptrdiff_t first, ptrdiff_t stop, double *out));
#define scan_stretches(isa, ...) SIMD_PICK(scan_stretches, isa)(__VA_ARGS__)

#endif
