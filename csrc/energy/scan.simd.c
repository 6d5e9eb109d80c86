/* SUMER in a sliding window. Each lane slides along a stretch of its own, so every number here is a vector.
 *
 * The leads are centred and whitened over the whole record. Then the scatter outside a window follows from the
 * window's own sums, and the correlation of two sources is the cosine between their weights.
 */
#include "energy.h"
#include "small_matrices.h"

/* Running sums carry the rounding of the largest window so far. One with less than this share of it is flat. */
#define FLAT_SHARE 1e-12
/* Some weights may leave only steps at the window's edges, and so no scatter at all. */
#define LEAST_SCATTER 1e-12

/* The work space: matrices, then vectors, then the whitened samples. */
enum { PRODUCTS, MATRIX, SPARE, MATRICES };
enum { INSIDE, BEFORE, FIRST_STEP, SECOND_STEP, WEIGHTS, SCRATCH, VECTORS };

static ptrdiff_t rows_of_a_stretch(const Scan *scan) { return (scan->stretch - 1) * scan->step + scan->width; }

INLINE void whiten(const Scan *scan, const ptrdiff_t n, vec *restrict row)
{
    EACH(back, n) {
        const ptrdiff_t i = n - 1 - back;
        vec sum = {0};
        EACH(j, i + 1) sum += scan->whitening[i * n + j] * row[j];
        row[i] = sum;
    }
}

/* Lay the stretches from `first` on side by side. Lanes past the end repeat the last sample or stretch. */
INLINE void load_stretches(const Scan *scan, const ptrdiff_t n, ptrdiff_t first, vec *restrict before,
                           vec *restrict rows)
{
    const ptrdiff_t count = rows_of_a_stretch(scan), hop = scan->stretch * scan->step;
    ptrdiff_t starts[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const ptrdiff_t stretch = MIN(first + lane, scan->stretches - 1);
        starts[lane] = stretch * hop;
        EACH(i, n) LANE(before[i], lane) = scan->sums[stretch * n + i];
    }
    whiten(scan, n, before);
    for (ptrdiff_t row = 0; row < count; row++) {
        const double *from[LANES];
        for (int lane = 0; lane < LANES; lane++)
            from[lane] = scan->signal + MIN(starts[lane] + row, scan->samples - 1) * n;
        EACH(i, n) rows[row * n + i] = vec_gather(from, i) - scan->mean[i];
        whiten(scan, n, rows + row * n);
    }
}

/* Let `count` rows enter the window and, if `leaving` is given, as many leave it. */
INLINE void slide(const ptrdiff_t n, const vec *restrict entering, const vec *restrict leaving, ptrdiff_t count,
                  vec *restrict products, vec *restrict inside, vec *restrict before)
{
    for (ptrdiff_t at = 0; at < count * n; at += n)
        EACH(i, n) {
            EACH(j, i + 1) {
                vec sum = products[AT(i, j)] + entering[at + i] * entering[at + j];
                if (leaving)
                    sum -= leaving[at + i] * leaving[at + j];
                products[AT(i, j)] = sum;
            }
            inside[i] += entering[at + i];
            if (leaving)
                inside[i] -= leaving[at + i], before[i] += leaving[at + i];
        }
}

/* The c for which I + c uu' is the inverse square root of I - uu'. */
INLINE vec restoring_factor(const ptrdiff_t n, const vec *u)
{
    const vec left = vec_sqrt(vec_max(1 - dot(n, u, u), vec_all(LEAST_SCATTER)));
    return 1 / (left * (1 + left));
}

/* The correlation for the windows that start at `start`. `largest` tracks their largest energy. */
INLINE vec correlate(const Scan *scan, const ptrdiff_t n, vec start, vec *largest, vec *restrict matrices,
                     vec *restrict vectors)
{
    vec *products = matrices + PRODUCTS * TRIANGLE(n), *matrix = matrices + MATRIX * TRIANGLE(n);
    vec *inside = vectors + INSIDE * n, *before = vectors + BEFORE * n, *weights = vectors + WEIGHTS * n;
    vec *u = vectors + FIRST_STEP * n, *v = vectors + SECOND_STEP * n, *scratch = vectors + SCRATCH * n;
    const double width = (double)scan->width, rest = (double)(scan->samples - scan->width);

    /* Each of the three segments loses its own mean, which leaves a scatter of I - uu' - vv' in all:
     * u is the step between the window and the rest, and v that between what lies before and after it. */
    const vec balance = 1 / vec_sqrt(vec_max(start * (rest - start) * rest, vec_all(1)));
    EACH(i, n) u[i] = inside[i] * sqrt(1 / width + 1 / rest);
    EACH(i, n) v[i] = (before[i] * rest + inside[i] * start) * balance;
    const vec for_u = restoring_factor(n, u);
    lengthen(n, v, u, for_u);
    const vec for_v = restoring_factor(n, v);

    EACH(i, n) {
        const vec mean = inside[i] * (1 / width);
        EACH(j, i + 1) matrix[AT(i, j)] = products[AT(i, j)] - mean * inside[j];
    }
    *largest = vec_max(*largest, trace(n, products));
    const vec flat = vec_select(trace(n, matrix) > FLAT_SHARE * *largest, vec_all(0), vec_all(1));
    matrix[0] += flat;

    /* Where that scatter is the identity, the best weights are the top eigenvector of the window's. */
    lengthen_both_sides(n, matrix, u, for_u, scratch);
    lengthen_both_sides(n, matrix, v, for_v, scratch);
    top_eigenvector(n, matrix, matrices + SPARE * TRIANGLE(n), weights, scratch);
    lengthen(n, weights, v, for_v);
    lengthen(n, weights, u, for_u);

    vec shared = {0};
    EACH(i, n) shared += scan->reference[i] * weights[i];
    const vec square = shared * shared / dot(n, weights, weights);
    return (1 - flat) * vec_sqrt(vec_select(square < 1, square, vec_all(1)));
}

INLINE void scan_side_by_side(const Scan *scan, const ptrdiff_t n, ptrdiff_t first, ptrdiff_t stop,
                              vec *restrict matrices, vec *restrict vectors, vec *restrict rows, double *out)
{
    vec *products = matrices + PRODUCTS * TRIANGLE(n), *inside = vectors + INSIDE * n, *before = vectors + BEFORE * n;
    /* Every stretch starts its sums afresh, so they cannot drift however long the record is. */
    memset(products, 0, sizeof(vec) * TRIANGLE(n));
    memset(inside, 0, sizeof(vec) * n);
    load_stretches(scan, n, first, before, rows);
    slide(n, rows, NULL, scan->width, products, inside, before);

    vec start = {0}, largest = vec_all(FLAT_SHARE * FLAT_SHARE);
    for (int lane = 0; lane < LANES; lane++)
        LANE(start, lane) = (double)(MIN(first + lane, scan->stretches - 1) * scan->stretch * scan->step);
    const ptrdiff_t lanes = MIN(LANES, stop - first);
    for (ptrdiff_t place = 0;; rows += scan->step * n, start += (double)scan->step) {
        vec correlation = correlate(scan, n, start, &largest, matrices, vectors);
        for (ptrdiff_t lane = 0; lane < lanes; lane++)
            if ((first + lane) * scan->stretch + place < scan->windows)
                out[(first + lane) * scan->stretch + place] = LANE(correlation, lane);
        if (++place == scan->stretch)
            return;
        slide(n, rows + scan->width * n, rows, scan->step, products, inside, before);
    }
}

int SIMD(scan_stretches)(const Scan *shared, ptrdiff_t first, ptrdiff_t stop, double *out)
{
    const Scan scan = *shared;
    const ptrdiff_t n = scan.leads;
    vec *matrices = simd_alloc(sizeof(vec) * (MATRICES * TRIANGLE(n) + (VECTORS + rows_of_a_stretch(&scan)) * n));
    if (!matrices)
        return ENERGY_NO_MEMORY;
    vec *vectors = matrices + MATRICES * TRIANGLE(n), *rows = vectors + VECTORS * n;
    const unsigned mode = flush_tiny_numbers();
    for (; first < stop; first += LANES)
        /* Holter records, vectorcardiograms and twelve-lead records get loops that are written out. */
        switch (n) {
        case 2: scan_side_by_side(&scan, 2, first, stop, matrices, vectors, rows, out); break;
        case 3: scan_side_by_side(&scan, 3, first, stop, matrices, vectors, rows, out); break;
        case 8: scan_side_by_side(&scan, 8, first, stop, matrices, vectors, rows, out); break;
        default: scan_side_by_side(&scan, n, first, stop, matrices, vectors, rows, out);
        }
    restore_tiny_numbers(mode);
    simd_free(matrices);
    return ENERGY_OK;
}
