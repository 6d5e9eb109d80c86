/* A polyphase interpolator, with one lead in each lane. */
#include "filter.h"
#include "simd.h"

/* Independent sums, to hide the latency of a multiply-add. */
#define SUMS 8

/* Weigh the rows of `vectors` adjacent vectors of leads. Lanes past the last lead read on into the next row. */
INLINE void weigh(const double *rows, ptrdiff_t leads, const double *weights, ptrdiff_t taps, const int vectors,
                  double *out, ptrdiff_t count)
{
    const int together = SUMS / vectors;
    vec sums[SUMS] = {0};
    ptrdiff_t tap = 0;
    for (; tap + together <= taps; tap += together)
        for (int k = 0; k < SUMS; k++)
            sums[k] += weights[tap + k / vectors] * vec_load(rows + (tap + k / vectors) * leads + k % vectors * LANES);
    for (; tap < taps; tap++)
        for (int k = 0; k < vectors; k++)
            sums[k] += weights[tap] * vec_load(rows + tap * leads + k * LANES);
    for (int k = SUMS - 1; k >= vectors; k--)
        sums[k - vectors] += sums[k];
    for (int k = 0; k < vectors; k++)
        vec_store_first(out + k * LANES, sums[k], count - k * LANES);
}

int SIMD(interpolate)(Signal signal, Interpolator with, ptrdiff_t first, ptrdiff_t stop, double *out)
{
    const ptrdiff_t leads = signal.leads;
    double *near_an_end = simd_alloc(sizeof(double) * (with.taps * leads + LANES));
    if (!near_an_end)
        return 0;
    for (ptrdiff_t row = first; row < stop; row++) {
        /* Each place is computed afresh, so that a day's rounding does not add up to a delay. */
        const double place = (double)row * with.stride + 0.5 / (double)with.phases;
        const ptrdiff_t whole = (ptrdiff_t)place, begin = whole - (with.taps - 1) / 2;
        const ptrdiff_t phase = MIN((ptrdiff_t)((place - (double)whole) * (double)with.phases), with.phases - 1);
        const double *weights = with.weights + phase * with.taps, *rows = near_an_end;
        if (begin >= 0 && begin + with.taps + LANES <= signal.samples)
            rows = signal.values + begin * leads;
        else
            for (ptrdiff_t tap = 0; tap < with.taps; tap++)
                memcpy(near_an_end + tap * leads, mirrored_row(signal, begin + tap), sizeof(double) * leads);
        for (ptrdiff_t column = 0; column < leads; column += 2 * LANES) {
            if (leads - column > LANES)
                weigh(rows + column, leads, weights, with.taps, 2, out + row * leads + column, leads - column);
            else
                weigh(rows + column, leads, weights, with.taps, 1, out + row * leads + column, leads - column);
        }
    }
    simd_free(near_an_end);
    return 1;
}
