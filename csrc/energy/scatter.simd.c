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
    vec sums[SUMS] = {0};
    for (ptrdiff_t row = 0; row < rows; row += SUMS / count, leads += SUMS / count * width, vector += SUMS / count * width)
        for (int k = 0; k < SUMS; k++)
            sums[k] += leads[k / count * width + k % count] * vec_load(vector + k / count * width);
    for (int k = 0; k < SUMS; k++)
        *(vec *)(products + k % count * width) += sums[k];
}

int SIMD(add_scatter)(const double *signal, ptrdiff_t samples, ptrdiff_t leads, double *scatter)
{
    if (samples < 2)
        return ENERGY_OK;
    const ptrdiff_t width = (leads + SUMS - 1) / SUMS * SUMS;
    double *block = simd_alloc(sizeof(double) * width * (BLOCK + width + 1));
    if (!block)
        return ENERGY_NO_MEMORY;
    double *products = block + BLOCK * width, *totals = products + width * width;

    for (ptrdiff_t first = 0; first < samples; first += BLOCK) {
        const ptrdiff_t rows = samples - first < BLOCK ? samples - first : BLOCK;
        if (rows < BLOCK)
            memset(block + rows * width, 0, sizeof(double) * width * (BLOCK - rows));
        for (ptrdiff_t column = 0; column < leads; column += LANES) {
            /* Measured from the first sample, an offset costs no digits and a flat lead is exactly zero. */
            const vec origin = vec_load_first(signal + column, leads - column);
            vec total = {0};
            for (ptrdiff_t row = 0; row < rows; row++) {
                vec shifted = vec_load_first(signal + (first + row) * leads + column, leads - column) - origin;
                vec_store(block + row * width + column, shifted);
                total += shifted;
            }
            *(vec *)(totals + column) += total;
        }
        for (ptrdiff_t column = 0; column < leads; column += LANES) {
            const ptrdiff_t end = column + LANES < leads ? column + LANES : leads;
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
    for (ptrdiff_t i = 0; i < leads; i++)
        for (ptrdiff_t j = i; j < leads; j++) {
            scatter[i * leads + j] += products[i * width + j] - totals[i] * totals[j] / (double)samples;
            scatter[j * leads + i] = scatter[i * leads + j];
        }
    simd_free(block);
    return ENERGY_OK;
}
