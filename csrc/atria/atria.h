/* The loops of the `auto` separator; tests/kernels/test_atria.py has each in NumPy or SciPy.
 * Arrays are in C order. Their shapes are the caller's to check.
 *
 * The regression has hundreds of shapes, of which about thirty are nonzero at any sample. So the shapes are kept in
 * panels of four, and a panel only over its runs of nonzero samples. With the panels in the order in which they end,
 * each row of the normal equations starts late, and the Cholesky factor is zero before that start too. */
#ifndef ATRIALAB_ATRIA_H
#define ATRIALAB_ATRIA_H

#include "isa.h"

enum { PANEL = 4, TILE = PANEL * PANEL, MOST_MEMORY = 64, ROWS_AT_ONCE = 8 };
enum { DESIGN_DONE, DESIGN_NO_MEMORY, DESIGN_BAD_TERM };

/* `count` shapes: the columns of `shapes` or, if that is NULL, a Gaussian at each offset from every event.
 * With `each`, every event has `count` shapes of its own. Events, offsets and `width` are in seconds. */
typedef struct {
    const double *shapes, *events, *offsets, *heights;
    ptrdiff_t count, event_count;
    double width;
    int each, atrial;
} Term;

/* The samples from `first` up to `stop`, which lie from row `at` of a design's values. */
typedef struct {
    ptrdiff_t first, stop, at;
} Run;

typedef struct {
    const Term *term;   /* valid only while the design is being made */
    ptrdiff_t column, count, event;
    ptrdiff_t variance; /* the number of the variance that its shapes share */
    int atrial;
    Run *runs;          /* in order and apart, each with room for what whitening adds at its end */
    ptrdiff_t run_count, end;
    ptrdiff_t earliest; /* the first panel that it may overlap */
    double *tiles;      /* its rows of the normal equations from that panel on, as columns x PANEL */
} Panel;

/* The first `unknown` panels hold the shapes, and the others the leads. */
typedef struct {
    ptrdiff_t length, leads, memory, unknown, count, variances;
    Panel *panels;
    Run *runs;
    double *values, *white; /* rows x PANEL */
    double *tiles, *scratch;
    ptrdiff_t *later;
} Design;

/* Draw the terms. `design` comes zeroed but for its length, leads and memory, and is to be freed in any case. */
int make_design(Design *design, const double *signal, const Term *terms, ptrdiff_t count, double rate);
void free_design(Design *design);

/* Row k of the (memory + 1)^2 `whitener` has the weights, latest first, that turn a sample and the k before it into
 * a prediction error of unit variance. `white_share` of the noise's power is added as white noise. */
SIMD_DECLARE(void, find_whitener,
             (const double *noise, ptrdiff_t length, ptrdiff_t leads, ptrdiff_t memory, double white_share,
              double *whitener));
#define find_whitener(isa, ...) SIMD_PICK(find_whitener, isa)(__VA_ARGS__)

/* `atrial` and `rest` are length x leads. The others, unless NULL, get a sum for each variance: of its shapes' mean
 * squared weights, and of how far the data determine them, from 0 to 1. They must be zero at first. */
typedef struct {
    double *atrial, *rest, *squares, *determined;
} Fit;

/* The posterior mean of the weights, under positive variances. It uses the design's own memory. */
SIMD_DECLARE(void, regress, (Design *design, const double *whitener, const double *variances, Fit fit));
#define regress(isa, ...) SIMD_PICK(regress, isa)(__VA_ARGS__)

/* A Gaussian filter along length x leads, mirrored at the ends and cut at four widths. Returns 0 without memory. */
SIMD_DECLARE(int, smooth, (const double *signal, ptrdiff_t length, ptrdiff_t leads, double width, double *result));
#define smooth(isa, ...) SIMD_PICK(smooth, isa)(__VA_ARGS__)

/* The largest value within `reach` samples of each. */
SIMD_DECLARE(void, widen, (const double *values, ptrdiff_t length, ptrdiff_t reach, double *result));
#define widen(isa, ...) SIMD_PICK(widen, isa)(__VA_ARGS__)

#endif
