/* Gradient ascent on f(a) = a'Aa / a'Ba, whose gradient is 2 (Aa - f Ba) / a'Ba. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "energy.h"

/* A lead with a smaller share of its own is a combination of the others, up to rounding. */
#define LEAST_NEW_SHARE 1e-14

static double dot(const double *a, const double *b, ptrdiff_t n)
{
    double sum = 0;
    for (ptrdiff_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static void multiply(const double *matrix, const double *vector, ptrdiff_t n, double *product)
{
    for (ptrdiff_t i = 0; i < n; i++)
        product[i] = dot(matrix + i * n, vector, n);
}

/* Scale to length 1; returns the length that it had. */
static double normalise(double *vector, ptrdiff_t n)
{
    const double length = sqrt(dot(vector, vector, n));
    for (ptrdiff_t i = 0; length > 0 && i < n; i++)
        vector[i] /= length;
    return length;
}

int whitening(const double *scatter, ptrdiff_t n, double *lower)
{
    /* Cholesky's factor, then its inverse in the same place. */
    memset(lower, 0, sizeof(double) * n * n);
    for (ptrdiff_t i = 0; i < n; i++) {
        double *row = lower + i * n;
        for (ptrdiff_t j = 0; j < i; j++)
            row[j] = (scatter[i * n + j] - dot(row, lower + j * n, j)) / lower[j * n + j];
        const double own = scatter[i * n + i] - dot(row, row, i);
        if (!(own > LEAST_NEW_SHARE * scatter[i * n + i] && own > 0))
            return ENERGY_SINGULAR;
        row[i] = sqrt(own);
    }
    for (ptrdiff_t i = 0; i < n; i++) {
        double *row = lower + i * n;
        row[i] = 1 / row[i];
        for (ptrdiff_t j = 0; j < i; j++) {
            double sum = 0;
            for (ptrdiff_t k = j; k < i; k++)
                sum += row[k] * lower[k * n + j];
            row[j] = -sum * row[i];
        }
    }
    return ENERGY_OK;
}

/* The paper starts at random. These weights are as unlikely to be a stationary point, and always the same. */
static void start(double *weights, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++)
        weights[i] = sin(1.0 + (double)(i * i));
    normalise(weights, n);
}

static void climb_by_fixed_steps(const double *marked, const double *unmarked, ptrdiff_t n, Ascent *ascent,
                                 double *weights, double *work)
{
    double *gradient = work, *outside = work + n;
    start(weights, n);
    for (;; ascent->iterations++) {
        multiply(marked, weights, n, gradient);
        multiply(unmarked, weights, n, outside);
        const double energy = dot(weights, outside, n), ratio = dot(weights, gradient, n) / energy;
        for (ptrdiff_t i = 0; i < n; i++)
            gradient[i] = 2 * (gradient[i] - ratio * outside[i]) / energy;
        ascent->converged = sqrt(dot(gradient, gradient, n)) <= 2 * ascent->tolerance * ratio;
        if (ascent->converged || ascent->iterations >= ascent->max_iterations || !(energy > 0))
            return;
        for (ptrdiff_t i = 0; i < n; i++)
            weights[i] += ascent->step * gradient[i];
        normalise(weights, n);
    }
}

/* With B the identity, the best point on the gradient's line is the top eigenvector of a 2 x 2 matrix. */
static void climb_by_line_search(const double *marked, ptrdiff_t n, Ascent *ascent, double *weights, double *work)
{
    double *inside = work, *direction = work + n, *turned = work + 2 * n;
    start(weights, n);
    multiply(marked, weights, n, inside);
    for (;; ascent->iterations++) {
        const double ratio = dot(weights, inside, n) / dot(weights, weights, n);
        for (ptrdiff_t i = 0; i < n; i++)
            direction[i] = inside[i] - ratio * weights[i];
        const double slope = normalise(direction, n);
        ascent->converged = slope <= ascent->tolerance * ratio;
        if (ascent->converged || ascent->iterations >= ascent->max_iterations || !(slope > 0))
            return;
        multiply(marked, direction, n, turned);
        const double half = (ratio - dot(direction, turned, n)) / 2;
        const double larger = fabs(half) + sqrt(half * half + slope * slope);
        const double scale = 1 / sqrt(larger * larger + slope * slope);
        const double kept = scale * (half >= 0 ? larger : slope), added = scale * (half >= 0 ? slope : larger);
        for (ptrdiff_t i = 0; i < n; i++) {
            weights[i] = kept * weights[i] + added * direction[i];
            inside[i] = kept * inside[i] + added * turned[i];
        }
    }
}

int ascend(const double *marked, const double *unmarked, ptrdiff_t n, Ascent *ascent, double *weights)
{
    double *lower = malloc(sizeof(double) * n * (2 * n + 4));
    if (!lower)
        return ENERGY_NO_MEMORY;
    double *matrix = lower + n * n, *found = matrix + n * n, *work = found + n;
    /* A / (A + B) peaks where A / B does, and stays finite if some weights silence all that is unmarked. */
    for (ptrdiff_t i = 0; i < n * n; i++)
        matrix[i] = marked[i] + unmarked[i];
    const int status = whitening(matrix, n, lower);
    if (status == ENERGY_OK) {
        ascent->iterations = 0;
        if (ascent->step > 0) {
            climb_by_fixed_steps(marked, unmarked, n, ascent, weights, work);
        } else {
            for (ptrdiff_t i = 0; i < n; i++) {
                multiply(marked, lower + i * n, n, work);
                multiply(lower, work, n, matrix + i * n);
            }
            climb_by_line_search(matrix, n, ascent, found, work);
            memset(weights, 0, sizeof(double) * n);
            for (ptrdiff_t i = 0; i < n; i++)
                for (ptrdiff_t j = 0; j <= i; j++)
                    weights[j] += found[i] * lower[i * n + j];
            normalise(weights, n);
        }
        multiply(marked, weights, n, work);
        multiply(unmarked, weights, n, work + n);
        const double outside = dot(weights, work + n, n);
        ascent->ratio = outside > 0 ? dot(weights, work, n) / outside : INFINITY;
    }
    free(lower);
    return status;
}
