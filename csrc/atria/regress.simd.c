/* Whitens a design, and solves its normal equations within their outline. A tile of them is stored by columns. */
#include "tiles.h"

INLINE double *tile_of(const Panel *row, ptrdiff_t column) { return row->tiles + (column - row->earliest) * TILE; }

/* It may write past the run's end, so the runs must be taken in the order in which they lie. */
static void whiten(const Design *design, const Run *run, const double *whitener)
{
    const ptrdiff_t memory = design->memory, rows = run->stop - run->first;
    const double *values = design->values + run->at * PANEL;
    double *white = design->white + run->at * PANEL;
    ptrdiff_t t = 0;
    for (; t < MIN(rows, memory - run->first); t++)
        for (int p = 0; p < PARTS; p++) {
            part sum = {0};
            for (ptrdiff_t lag = 0; lag <= t; lag++)
                sum += whitener[(run->first + t) * (memory + 1) + lag] * part_of(values, t - lag, p);
            ((part *)(white + t * PANEL))[p] = sum;
        }
    const double *weights = whitener + memory * (memory + 1);
    for (; t < rows; t += ROWS_AT_ONCE)
        for (int p = 0; p < PARTS; p++) {
            part sums[ROWS_AT_ONCE] = {0};
            /* Only zeros lie before the run, and in its last `memory` rows unless the signal's end cuts them off. */
            const ptrdiff_t least = run->stop < design->length ? MAX(t + 1 - (rows - memory), 0) : 0;
            for (ptrdiff_t lag = least; lag <= MIN(memory, t + ROWS_AT_ONCE - 1); lag++)
                for (int row = 0; row < ROWS_AT_ONCE; row++)
                    sums[row] += weights[lag] * part_of(values, t + row - lag, p);
            for (int row = 0; row < ROWS_AT_ONCE; row++)
                ((part *)(white + (t + row) * PANEL))[p] = sums[row];
        }
}

/* `from` is a run of `row` that is kept near the one that is needed, since the columns come in the order of time. */
INLINE void find_overlap(const Design *design, const Panel *row, const Panel *column, const Run **from, double *tile)
{
    const Run *a = column->runs, *a_end = a + column->run_count, *b = *from, *b_end = row->runs + row->run_count;
    Tile sum = {0};
    if (a < a_end) {
        while (b > row->runs && b[-1].stop > a->first)
            b--;
        while (b < b_end && b->stop <= a->first)
            b++;
        *from = b;
    }
    while (a < a_end && b < b_end) {
        const ptrdiff_t first = MAX(a->first, b->first), stop = MIN(a->stop, b->stop);
        if (first < stop)
            add_cross(&sum, design->white + (a->at + first - a->first) * PANEL,
                      design->white + (b->at + first - b->first) * PANEL, stop - first);
        if (a->stop < b->stop)
            a++;
        else
            b++;
    }
    store_tile(tile, &sum);
}

/* Add the prior, and leave the inverse of the Cholesky factor. No pivot is below the prior but by rounding. */
static void invert_root(double *tile, double precision)
{
    double root[PANEL][PANEL], inverse[PANEL];
    for (int c = 0; c < PANEL; c++)
        for (int r = c; r < PANEL; r++) {
            double left = tile[c * PANEL + r];
            for (int k = 0; k < c; k++)
                left -= root[r][k] * root[c][k];
            if (r == c)
                inverse[c] = 1 / sqrt(MAX(left, 0) + precision);
            else
                root[r][c] = left * inverse[c];
        }
    for (int c = 0; c < PANEL; c++)
        for (int r = 0; r < PANEL; r++) {
            double left = r == c;
            for (int k = c; k < r; k++)
                left -= root[r][k] * tile[c * PANEL + k];
            tile[c * PANEL + r] = left * inverse[r];
        }
}

/* Cholesky's method, by rows. In the leads' rows it is the forward substitution. */
static void factorise(const Design *design, const double *variances)
{
    for (ptrdiff_t i = 0; i < design->count; i++) {
        const Panel *row = design->panels + i;
        const Run *near = row->runs;
        const ptrdiff_t stop = MIN(i + 1, design->unknown);
        for (ptrdiff_t j = row->earliest; j < stop; j++)
            find_overlap(design, row, design->panels + j, &near, tile_of(row, j));
        for (ptrdiff_t j = row->earliest; j < stop; j++) {
            const Panel *column = design->panels + j;
            const ptrdiff_t shared = MAX(row->earliest, column->earliest);
            double *tile = tile_of(row, j);
            Tile left = {0}, solved = {0};
            add_cross(&left, tile_of(column, shared), tile_of(row, shared), (j - shared) * PANEL);
            EACH_PART(c, p)
                left.rows[c][p] = part_of(tile, c, p) - left.rows[c][p];
            store_tile(tile, &left);
            if (j == i) {
                invert_root(tile, 1 / variances[row->variance]);
                break;
            }
            add_cross(&solved, tile_of(column, j), tile, PANEL);
            store_tile(tile, &solved);
        }
    }
}

/* The back substitution, which leaves the weights in the rows of `leads`; then what they explain. */
static void explain(const Design *design, const Panel *leads, Fit fit)
{
    const ptrdiff_t size = design->length * PANEL;
    double *rest = design->scratch, *minus_atrial = rest + size;
    memcpy(rest, design->values + leads->runs->at * PANEL, size * sizeof(double));
    memset(minus_atrial, 0, size * sizeof(double));
    for (ptrdiff_t i = design->unknown - 1; i >= 0; i--) {
        const Panel *panel = design->panels + i;
        double *weights = tile_of(leads, i);
        Tile solved = {0};
        add_product(&solved, tile_of(panel, i), weights);
        store_tile(weights, &solved);
        subtract_product(tile_of(leads, panel->earliest), panel->tiles, weights, (i - panel->earliest) * PANEL);
        for (const Run *run = panel->runs; run < panel->runs + panel->run_count; run++) {
            const ptrdiff_t stop = run->stop < design->length ? run->stop - design->memory : run->stop;
            subtract_product((panel->atrial ? minus_atrial : rest) + run->first * PANEL,
                             design->values + run->at * PANEL, weights, stop - run->first);
        }
        for (int k = 0; fit.squares && k < TILE; k++)
            fit.squares[panel->variance] += weights[k] * weights[k] / (double)design->leads;
    }
    for (ptrdiff_t c = 0; c < leads->count; c++)
        for (ptrdiff_t t = 0; t < design->length; t++) {
            const ptrdiff_t to = t * design->leads + leads->column + c, from = t * PANEL + c;
            fit.atrial[to] = 0 - minus_atrial[from];
            fit.rest[to] = rest[from] + minus_atrial[from];
        }
}

/* Takahashi's recurrence replaces the factor by the posterior covariance, of which it needs only the outline. */
static void find_determined(const Design *design, const double *variances, double *determined)
{
    const Panel *panels = design->panels;
    ptrdiff_t *later = design->later;
    double *scaled = design->scratch, *found = scaled + design->count * TILE;
    for (ptrdiff_t j = design->unknown - 1; j >= 0; j--) {
        double *own = tile_of(panels + j, j), inverse[TILE];
        ptrdiff_t count = 0;
        transpose(own, inverse);
        for (ptrdiff_t i = j + 1; i < design->unknown; i++)
            if (panels[i].earliest <= j) {
                Tile product = {0};
                add_cross(&product, tile_of(panels + i, j), inverse, PANEL);
                EACH_PART(r, p)
                    product.rows[r][p] = -product.rows[r][p];
                store_tile(scaled + count * TILE, &product);
                later[count++] = i;
            }
        for (ptrdiff_t a = 0; a < count; a++) {
            const Panel *row = panels + later[a];
            Tile sum = {0};
            for (ptrdiff_t b = 0; b < a; b++)
                add_cross(&sum, tile_of(row, later[b]), scaled + b * TILE, PANEL);
            for (ptrdiff_t b = a; b < count; b++)
                add_product(&sum, tile_of(panels + later[b], later[a]), scaled + b * TILE);
            store_tile(found + a * TILE, &sum);
            transpose(found + a * TILE, tile_of(row, j));
        }
        Tile covariance = {0};
        add_cross(&covariance, inverse, inverse, PANEL);
        add_cross(&covariance, scaled, found, count * PANEL);
        store_tile(own, &covariance);
        for (ptrdiff_t c = 0; c < panels[j].count; c++)
            determined[panels[j].variance] += MAX(1 - own[c * PANEL + c] / variances[panels[j].variance], 0);
    }
}

void SIMD(regress)(Design *design, const double *whitener, const double *variances, Fit fit)
{
    const unsigned mode = flush_tiny_numbers();
    for (const Panel *panel = design->panels; panel < design->panels + design->count; panel++)
        for (ptrdiff_t run = 0; run < panel->run_count; run++)
            whiten(design, panel->runs + run, whitener);
    factorise(design, variances);
    for (ptrdiff_t i = design->unknown; i < design->count; i++)
        explain(design, design->panels + i, fit);
    if (fit.determined)
        find_determined(design, variances, fit.determined);
    restore_tiny_numbers(mode);
}
