/* Linear algebra on one small problem in each lane. A symmetric matrix is stored as its lower triangle. */
#ifndef ATRIALAB_SMALL_MATRICES_H
#define ATRIALAB_SMALL_MATRICES_H

#include "simd.h"

#define TRIANGLE(n) ((n) * ((n) + 1) / 2)
#define AT(i, j) ((i) >= (j) ? TRIANGLE(i) + (j) : TRIANGLE(j) + (i))
#define EACH(i, n) for (ptrdiff_t i = 0; i < (n); i++)

/* The squares of eigenvalues that sum to 1 reach this sum only if the second is below a fifth of the first. */
#define DOMINANT 0.73
/* Squared once more, that is 0.04, and this many products with a vector bring it below 1e-8. */
#define PRODUCTS_WITH_A_VECTOR 6
/* Enough to tell apart any two eigenvalues that differ by more than rounding. */
#define MOST_SQUARINGS 48

INLINE vec dot(const ptrdiff_t n, const vec *a, const vec *b)
{
    vec sum = {0};
    EACH(i, n) sum += a[i] * b[i];
    return sum;
}

INLINE vec trace(const ptrdiff_t n, const vec *matrix)
{
    vec sum = {0};
    EACH(i, n) sum += matrix[AT(i, i)];
    return sum;
}

INLINE void multiply(const ptrdiff_t n, const vec *restrict matrix, const vec *restrict x, vec *restrict product)
{
    EACH(i, n) {
        vec sum = {0};
        EACH(j, n) sum += matrix[AT(i, j)] * x[j];
        product[i] = sum;
    }
}

/* x becomes (I + c uu') x. */
INLINE void lengthen(const ptrdiff_t n, vec *restrict x, const vec *restrict u, vec c)
{
    const vec along = c * dot(n, u, x);
    EACH(i, n) x[i] += along * u[i];
}

/* M becomes (I + c uu') M (I + c uu'), which is M + uh' + hu'. */
INLINE void lengthen_both_sides(const ptrdiff_t n, vec *restrict matrix, const vec *restrict u, vec c,
                                vec *restrict h)
{
    multiply(n, matrix, u, h);
    const vec along = 0.5 * c * c * dot(n, u, h);
    EACH(i, n) h[i] = c * h[i] + along * u[i];
    EACH(i, n) EACH(j, i + 1) matrix[AT(i, j)] = matrix[AT(i, j)] + u[i] * h[j] + h[i] * u[j];
}

INLINE void square(const ptrdiff_t n, const vec *restrict matrix, vec scale, vec *restrict result)
{
    EACH(i, n) EACH(j, i + 1) {
        vec sum = {0};
        EACH(k, n) sum += matrix[AT(i, k)] * matrix[AT(j, k)];
        result[AT(i, j)] = scale * sum;
    }
}

/* Of a matrix with no negative eigenvalue, to any length. Overwrites both matrices and `scratch`.
 *
 * Squaring doubles the power at each step and has no branch that depends on a lane, unlike a QR iteration. */
INLINE void top_eigenvector(const ptrdiff_t n, vec *matrix, vec *spare, vec *restrict top, vec *restrict scratch)
{
    vec sum = trace(n, matrix);
    for (int squarings = 0; squarings < MOST_SQUARINGS; squarings++) {
        vec *squared = spare;
        square(n, matrix, 1 / (sum * sum), squared);
        spare = matrix, matrix = squared;
        sum = trace(n, matrix);
        if (!any_lane(sum < DOMINANT))
            break;
    }
    /* The axis with the largest diagonal entry is far from orthogonal to the eigenvector. */
    vec largest = matrix[0], axis = {0};
    EACH(i, n) {
        axis = vec_select(matrix[AT(i, i)] > largest, vec_all((double)i), axis);
        largest = vec_max(matrix[AT(i, i)], largest);
    }
    EACH(i, n) top[i] = vec_select(axis == (double)i, vec_all(1), vec_all(0));
    for (int products = 0; products < PRODUCTS_WITH_A_VECTOR; products += 2) {
        multiply(n, matrix, top, scratch);
        multiply(n, matrix, scratch, top);
    }
}

#endif
