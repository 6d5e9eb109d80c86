/* QRS detection and grouping. All but beats_resample work at BEATS_RATE, on leads x samples.
 * A function that allocates returns -1 when memory runs out. */
#ifndef ATRIALAB_BEATS_H
#define ATRIALAB_BEATS_H

#include <stddef.h>

#define BEATS_RATE 125
/* No two beats are closer than this many samples: 200 ms. */
#define BEATS_REFRACTORY 25
/* Each row has this many spare samples before and after it, so that no window needs a bounds check. */
#define BEATS_MARGIN 32

typedef struct {
    double *data; /* The first sample of the first row, after its margin. */
    ptrdiff_t samples, leads;
} beats_rows;

static inline double *beats_row(beats_rows rows, ptrdiff_t lead)
{
    return rows.data + lead * (rows.samples + 2 * BEATS_MARGIN);
}

/* Fill `rows` and their margins from `signal`, samples x leads, which has `step` samples for each of theirs. */
void beats_resample(const double *signal, ptrdiff_t samples, double step, beats_rows rows);

/* Draw a line across each pacing spike. */
int beats_despike(beats_rows rows);

/* Curves over all leads. `strength` is the size of the QRS band and `height` that of the whole deflection;
 * both are about 1 at a usual beat. `background` is the strength between beats. */
typedef struct {
    double *strength, *height, *background;
} beats_curves;

/* Fill the curves, and replace the rows by their QRS band, each scaled by its worth. */
int beats_strength(beats_rows rows, beats_curves curves);

/* Write the beats' samples to `places`, which holds samples / BEATS_REFRACTORY + 1, and return their number. */
ptrdiff_t beats_pick(beats_rows band, beats_curves curves, ptrdiff_t *places);

/* Give each beat a group, and its position in samples once aligned with the others of that group. */
int beats_group(beats_rows band, const ptrdiff_t *places, ptrdiff_t count, ptrdiff_t *groups, double *positions);

/* Of up to 32 values, `stride` apart, the one with `share` of them below it. */
double beats_quantile(const double *values, ptrdiff_t count, ptrdiff_t stride, double share);

static inline ptrdiff_t beats_clamp(ptrdiff_t value, ptrdiff_t low, ptrdiff_t high)
{
    return value < low ? low : value > high ? high : value;
}

static inline double beats_max(double a, double b) { return a > b ? a : b; }

static inline double beats_dot(const double *a, const double *b, ptrdiff_t count)
{
    /* Four sums, since the compiler may not reorder one. */
    double sums[4] = {0};
    for (; count >= 4; count -= 4, a += 4, b += 4)
        for (int k = 0; k < 4; k++) sums[k] += a[k] * b[k];
    while (count--) sums[0] += *a++ * *b++;
    return sums[0] + sums[1] + sums[2] + sums[3];
}

#endif
