/* Linear algebra on one small problem in each lane.
 * Matrices are n x n, symmetric and stored in full; n is 2, 3 or a multiple of 4. */
#ifndef ATRIALAB_SMALL_MATRICES_H
#define ATRIALAB_SMALL_MATRICES_H

#include "simd.h"

#define EACH(i, n) for (ptrdiff_t i = 0; i < (n); i++)
/* Sums are built a tile at a time: enough to hide a multiply-add's latency, few enough for 16 registers. */
#define TILE 4
#define IN_TILE(i, count) UNROLL(TILE) for (int i = 0; i < TILE; i++) if (i < (count))

/* The squares of eigenvalues that sum to 1 reach this sum only if the second is below 0.27 of the first. */
#define DOMINANT 0.67
/* Squared once more, that is 0.07, and this many products with a vector bring it to 1e-7. */
#define PRODUCTS_WITH_A_VECTOR 6
/* Enough to tell apart any two eigenvalues that differ by more than rounding. */
#define MOST_SQUARINGS 48

/* Stands for a constant in the code for any n, so that a tile's loops are always written out. */
#define SIDE(n) ((n) % TILE ? (int)(n) : TILE)

INLINE vec dot(const ptrdiff_t n, const vec *a, const vec *b)
{
    vec even = a[0] * b[0], odd = a[1] * b[1];
    for (ptrdiff_t i = 2; i + 1 < n; i += 2)
        even += a[i] * b[i], odd += a[i + 1] * b[i + 1];
    if (n % 2)
        even += a[n - 1] * b[n - 1];
    return even + odd;
}

INLINE vec trace(const ptrdiff_t n, const vec *matrix)
{
    vec sum = matrix[0];
    EACH(i, n - 1) sum += matrix[(i + 1) * (n + 1)];
    return sum;
}

INLINE void multiply(const ptrdiff_t n, const vec *restrict matrix, const vec *restrict x, vec *restrict product)
{
    for (ptrdiff_t first = 0; first < n; first += TILE) {
        vec sums[TILE];
        IN_TILE(i, SIDE(n)) sums[i] = matrix[first + i] * x[0];
        for (ptrdiff_t k = 1; k < n; k++)
            IN_TILE(i, SIDE(n)) sums[i] += matrix[k * n + first + i] * x[k];
        IN_TILE(i, SIDE(n)) product[first + i] = sums[i];
    }
}

/* scale * (base + the sum of a[k] a[k ^ swap]' - the sum of less[k] less[k]'), over `count` rows of n. */
typedef struct {
    const vec *base, *a, *less, *scale; /* All but `a` may be NULL. */
    ptrdiff_t count, swap;
} Products;

INLINE void products_tile(const ptrdiff_t n, const Products of, ptrdiff_t top, ptrdiff_t left, const int on_diagonal,
                          vec *result)
{
#define IN_THIS_TILE IN_TILE(i, SIDE(n)) IN_TILE(j, on_diagonal ? i + 1 : TILE / 2)
    vec sums[TILE][TILE];
    IN_THIS_TILE sums[i][j] = of.base ? of.base[(top + i) * n + left + j] : (vec){0};
    EACH(k, of.count) {
        IN_THIS_TILE sums[i][j] += of.a[k * n + top + i] * of.a[(k ^ of.swap) * n + left + j];
        if (of.less)
            IN_THIS_TILE sums[i][j] -= of.less[k * n + top + i] * of.less[k * n + left + j];
    }
    if (of.scale) {
        const vec scale = *of.scale;
        IN_THIS_TILE sums[i][j] *= scale;
    }
    IN_THIS_TILE result[(top + i) * n + left + j] = result[(left + j) * n + top + i] = sums[i][j];
#undef IN_THIS_TILE
}

INLINE void sum_products(const ptrdiff_t n, const Products of, vec *result)
{
    for (ptrdiff_t top = 0; top < n; top += TILE) {
        products_tile(n, of, top, top, 1, result);
        for (ptrdiff_t left = 0; left < top; left += TILE / 2)
            products_tile(n, of, top, left, 0, result);
    }
}

/* Of a matrix with no negative eigenvalue, to any length. Overwrites both matrices and `scratch`.
 *
 * Squaring doubles the power at each step and has no branch that depends on a lane, unlike a QR iteration. */
INLINE void top_eigenvector(const ptrdiff_t n, vec *matrix, vec *spare, vec *restrict top, vec *restrict scratch)
{
    vec sum = trace(n, matrix);
    for (int squarings = 0; squarings < MOST_SQUARINGS; squarings++) {
        vec *squared = spare, scale = 1 / (sum * sum);
        sum_products(n, (Products){.a = matrix, .count = n, .scale = &scale}, squared);
        spare = matrix, matrix = squared;
        sum = trace(n, matrix);
        if (!any_lane(sum < DOMINANT))
            break;
    }
    /* The axis with the largest diagonal entry is far from orthogonal to the eigenvector. */
    vec largest = matrix[0], axis = {0};
    EACH(i, n) {
        axis = vec_select(matrix[i * (n + 1)] > largest, vec_all((double)i), axis);
        largest = vec_max(matrix[i * (n + 1)], largest);
    }
    EACH(i, n) top[i] = vec_select(axis == (double)i, vec_all(1), vec_all(0));
    for (int products = 0; products < PRODUCTS_WITH_A_VECTOR; products += 2) {
        multiply(n, matrix, top, scratch);
        multiply(n, matrix, scratch, top);
    }
}

#endif
