/* SUMER's arithmetic. Signals are samples x leads and matrices leads x leads, all in C order.
 * A function returns a status; shapes and bounds are the caller's to check. */
#ifndef ATRIALAB_ENERGY_H
#define ATRIALAB_ENERGY_H

#include <stdint.h>

#include "isa.h"

enum { ENERGY_OK, ENERGY_NO_MEMORY, ENERGY_SINGULAR };

/* Add the scatter of `samples` rows about their own mean to `scatter`. */
SIMD_DECLARE(int, add_scatter, (const double *signal, ptrdiff_t samples, ptrdiff_t leads, double *scatter));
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

#endif
