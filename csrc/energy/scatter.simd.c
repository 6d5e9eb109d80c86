/* The energy kernel: a segment's scatter matrix, in one pass over its samples. */
#include "energy.h"
#include "simd.h"

/* A block of shifted rows stays in the first cache, and adding up by blocks keeps long sums exact enough. */
#define BLOCK 128
/* Independent sums, to hide the latency of a multiply-add. */
#define SUMS 8

/* Add the products of `count` adjacent leads with one vector of leads. Fewer leads take several rows at once. */
INLINE void add_products(const double *leads, const double *vector, ptrdiff_t rows, ptrdiff_t width,
                         double *products, const int count)
{
    const int together = SUMS / count;
    vec sums[SUMS] = {0};
    for (ptrdiff_t at = 0; at < rows * width; at += together * width)
        for (int k = 0; k < SUMS; k++)
            sums[k] += leads[at + k / count * width + k % count] * vec_load(vector + at + k / count * width);
    for (int k = 0; k < SUMS; k++)
        *(vec *)(products + k % count * width) += sums[k];
}

/* Copy `count` leads less `origin` into the block, and return their sum. */
INLINE vec shift(const double *from, ptrdiff_t leads, ptrdiff_t rows, const ptrdiff_t count, vec origin,
                 double *block, ptrdiff_t width)
{
    vec sum = {0};
    ptrdiff_t row = 0;
    for (; row + 4 <= rows; row += 4) {
        vec shifted[4];
        for (int k = 0; k < 4; k++)
            vec_store(block + (row + k) * width, shifted[k] = vec_load_first(from + (row + k) * leads, count) - origin);
        sum += (shifted[0] + shifted[1]) + (shifted[2] + shifted[3]);
    }
    for (; row < rows; row++) {
        vec_store(block + row * width, vec_load_first(from + row * leads, count) - origin);
        sum += vec_load(block + row * width);
    }
    return sum;
}

/* `width` is the number of leads, rounded up to whole sets of sums. */
INLINE void add_blocks(const double *signal, ptrdiff_t samples, ptrdiff_t leads, const ptrdiff_t width,
                       double *block, double *products, double *totals)
{
    for (ptrdiff_t first = 0; first < samples; first += BLOCK) {
        const ptrdiff_t rows = MIN(samples - first, BLOCK);
        /* `add_products` may read three rows more than it is asked to. */
        memset(block + rows * width, 0, sizeof(double) * width * MIN(3, BLOCK - rows));
        for (ptrdiff_t column = 0; column < leads; column += LANES) {
            /* Measured from the first sample, an offset costs no digits and a flat lead is exactly zero. */
            const vec origin = vec_load_first(signal + column, leads - column);
            const double *from = signal + first * leads + column;
            if (leads - column >= LANES)
                *(vec *)(totals + column) += shift(from, leads, rows, LANES, origin, block + column, width);
            else
                *(vec *)(totals + column) += shift(from, leads, rows, leads - column, origin, block + column, width);

            const ptrdiff_t end = MIN(column + LANES, leads);
            for (ptrdiff_t lead = 0; lead < end; lead += SUMS) {
                double *into = products + lead * width + column;
                if (end - lead > 4)
                    add_products(block + lead, block + column, rows, width, into, 8);
                else if (end - lead > 2)
                    add_products(block + lead, block + column, rows, width, into, 4);
                else
                    add_products(block + lead, block + column, rows, width, into, 2);
            }
        }
    }
}

int SIMD(add_scatter)(const double *signal, ptrdiff_t samples, ptrdiff_t leads, double *scatter, double *mean)
{
    if (samples == 0)
        return ENERGY_OK;
    const ptrdiff_t width = (leads + SUMS - 1) / SUMS * SUMS;
    double *block = simd_alloc(sizeof(double) * width * (BLOCK + width + 1));
    if (!block)
        return ENERGY_NO_MEMORY;
    double *products = block + BLOCK * width, *totals = products + width * width;
    if (width == SUMS)
        add_blocks(signal, samples, leads, SUMS, block, products, totals);
    else
        add_blocks(signal, samples, leads, width, block, products, totals);
    for (ptrdiff_t i = 0; i < leads; i++) {
        const double average = totals[i] / (double)samples;
        for (ptrdiff_t j = i; j < leads; j++)
            scatter[j * leads + i] = scatter[i * leads + j] += products[i * width + j] - average * totals[j];
        if (mean)
            mean[i] = signal[i] + average;
    }
    simd_free(block);
    return ENERGY_OK;
}
