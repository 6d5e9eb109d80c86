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
enum { U, WITH_U, V, WITH_V, INSIDE, BEFORE, WEIGHTS, SCRATCH, VECTORS };

static ptrdiff_t rows_of_a_stretch(const Scan *scan) { return (scan->stretch - 1) * scan->step + scan->width; }

INLINE void whiten(const double *restrict lower, const ptrdiff_t n, const vec *restrict row, vec *restrict white)
{
    for (ptrdiff_t top = 0; top < n; top += TILE) {
        vec sums[TILE] = {0};
        EACH(k, top) IN_TILE(i, SIDE(n)) sums[i] += lower[(top + i) * n + k] * row[k];
        IN_TILE(i, SIDE(n)) IN_TILE(k, i + 1) sums[i] += lower[(top + i) * n + top + k] * row[top + k];
        IN_TILE(i, SIDE(n)) white[top + i] = sums[i];
    }
}

/* Lay the stretches from `first` on side by side. Lanes past the end repeat the last sample or stretch. */
INLINE vec load_stretches(const Scan *scan, const ptrdiff_t n, ptrdiff_t first, vec *restrict before,
                          vec *restrict rows, vec *restrict raw)
{
    const ptrdiff_t count = rows_of_a_stretch(scan), leads = scan->leads;
    const double *from[LANES];
    ptrdiff_t starts[LANES];
    vec start = {0};
    EACH(lane, LANES) {
        const ptrdiff_t stretch = MIN(first + lane, scan->stretches - 1);
        LANE(start, lane) = (double)(starts[lane] = stretch * scan->stretch * scan->step);
        from[lane] = scan->sums + stretch * leads;
    }
    EACH(i, leads) raw[i] = vec_gather(from, i);
    whiten(scan->whitening, n, raw, before);
    EACH(row, count) {
        EACH(lane, LANES) from[lane] = scan->signal + MIN(starts[lane] + row, scan->samples - 1) * leads;
        EACH(i, n) if (i < leads) raw[i] = vec_gather(from, i) - scan->mean[i];
        whiten(scan->whitening, n, raw, rows + row * n);
    }
    return start;
}

/* The c for which I + c xx' is the inverse square root of I - xx'. */
INLINE vec restoring_factor(vec squared_length)
{
    const vec left = vec_sqrt(vec_max(1 - squared_length, vec_all(LEAST_SCATTER)));
    return 1 / (left * (1 + left));
}

/* The correlation for the windows that begin at `start`. `largest` tracks their largest energy. */
INLINE vec correlate(const Scan *scan, const ptrdiff_t n, vec start, vec *largest, vec *restrict matrices,
                     vec *restrict vectors)
{
    vec *products = matrices + PRODUCTS * n * n, *matrix = matrices + MATRIX * n * n;
    vec *inside = vectors + INSIDE * n, *before = vectors + BEFORE * n, *weights = vectors + WEIGHTS * n;
    vec *u = vectors + U * n, *v = vectors + V * n, *g = vectors + WITH_U * n, *h = vectors + WITH_V * n;
    const double width = (double)scan->width, rest = (double)(scan->samples - scan->width);

    /* Each of the three segments loses its own mean, which leaves them a scatter of I - uu' - vv' in all:
     * u is the step between the window and the rest, and v that between what lies before and after it.
     * The window's part of that is A = products - k uu'. */
    const double k = rest / (width + rest), for_u = 1 / sqrt(k * width);
    const vec for_v = 1 / vec_sqrt(vec_max(start * (rest - start) * rest, vec_all(1)));
    EACH(i, n) u[i] = inside[i] * for_u, v[i] = (before[i] * rest + inside[i] * start) * for_v;

    /* W = (I + c uu')(I + d vv') makes that scatter the identity, once the first factor is applied to v. */
    const vec uu = dot(n, u, u), uv = dot(n, u, v), vv = dot(n, v, v), c = restoring_factor(uu);
    const vec added = c * uv, new_uv = uv + added * uu, d = restoring_factor(vv + added * (uv + new_uv));
    multiply(n, products, u, g);
    EACH(i, n) v[i] += added * u[i];
    multiply(n, products, v, h);

    /* W'AW = products + ug' + gu' + vh' + hv'. The best weights are W times its top eigenvector. */
    const vec along_u = 0.5 * c * c * (dot(n, u, g) - k * uu * uu) - k * (c * uu + 0.5);
    EACH(i, n) g[i] = c * g[i] + along_u * u[i];
    const vec gv = dot(n, g, v), along_v = d * d * (0.5 * dot(n, v, h) + gv * new_uv);
    EACH(i, n) h[i] = d * (h[i] + gv * u[i] + new_uv * g[i]) + along_v * v[i];
    sum_products(n, (Products){.base = products, .a = u, .count = 4, .swap = 1}, matrix);

    const vec energy = trace(n, products);
    *largest = vec_max(*largest, energy);
    const vec flat = vec_select(energy - k * uu > FLAT_SHARE * *largest, vec_all(0), vec_all(1));
    matrix[0] += flat;
    top_eigenvector(n, matrix, matrices + SPARE * n * n, weights, vectors + SCRATCH * n);
    const vec more_v = d * dot(n, v, weights), more_u = c * (dot(n, u, weights) + more_v * new_uv);
    vec shared = {0};
    EACH(i, n) {
        weights[i] += more_v * v[i] + more_u * u[i];
        shared += scan->reference[i] * weights[i];
    }
    const vec square = shared * shared / dot(n, weights, weights);
    return vec_select(flat > 0, vec_all(0), vec_sqrt(vec_select(square < 1, square, vec_all(1))));
}

INLINE void scan_side_by_side(const Scan *scan, const ptrdiff_t n, ptrdiff_t first, ptrdiff_t stop,
                              vec *restrict matrices, vec *restrict vectors, vec *restrict rows, double *out)
{
    vec *products = matrices + PRODUCTS * n * n, *inside = vectors + INSIDE * n, *before = vectors + BEFORE * n;
    const ptrdiff_t step = scan->step, width = scan->width, lanes = MIN(LANES, stop - first);
    /* Every stretch starts its sums afresh, so they cannot drift however long the record is. */
    memset(vectors, 0, sizeof(vec) * VECTORS * n);
    vec start = load_stretches(scan, n, first, before, rows, vectors + SCRATCH * n);
    sum_products(n, (Products){.a = rows, .count = width}, products);
    EACH(row, width) EACH(i, n) inside[i] += rows[row * n + i];

    vec largest = vec_all(FLAT_SHARE * FLAT_SHARE);
    for (ptrdiff_t place = 0;; rows += step * n, start += (double)step) {
        vec correlation = correlate(scan, n, start, &largest, matrices, vectors);
        EACH(lane, lanes) if ((first + lane) * scan->stretch + place < scan->windows)
            out[(first + lane) * scan->stretch + place] = LANE(correlation, lane);
        if (++place == scan->stretch)
            return;
        const vec *entering = rows + width * n;
        sum_products(n, (Products){.base = products, .a = entering, .less = rows, .count = step}, products);
        EACH(row, step) EACH(i, n) {
            inside[i] += entering[row * n + i] - rows[row * n + i];
            before[i] += rows[row * n + i];
        }
    }
}

int SIMD(scan_stretches)(const Scan *shared, ptrdiff_t first, ptrdiff_t stop, double *out)
{
    const Scan scan = *shared;
    const ptrdiff_t n = scan.padded_leads;
    vec *matrices = simd_alloc_unset(sizeof(vec) * n * (MATRICES * n + VECTORS + rows_of_a_stretch(&scan)));
    if (!matrices)
        return ENERGY_NO_MEMORY;
    vec *vectors = matrices + MATRICES * n * n, *rows = vectors + VECTORS * n;
    const unsigned mode = flush_tiny_numbers();
    for (; first < stop; first += LANES)
        /* Holter records, vectorcardiograms and twelve-lead records get loops that are written out. */
        switch (n) {
        case 2: scan_side_by_side(&scan, 2, first, stop, matrices, vectors, rows, out); break;
        case 3: scan_side_by_side(&scan, 3, first, stop, matrices, vectors, rows, out); break;
        case 8: scan_side_by_side(&scan, 8, first, stop, matrices, vectors, rows, out); break;
        default: scan_side_by_side(&scan, n & -TILE, first, stop, matrices, vectors, rows, out);
        }
    restore_tiny_numbers(mode);
    simd_free(matrices);
    return ENERGY_OK;
}
