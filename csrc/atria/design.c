/* Cuts the terms into panels, draws them, and finds the outline of their normal equations. */
#include "atria.h"
#include "simd.h"

/* Bumps that lie more widths apart than this get panels of their own, or a run would hold mostly zeros. */
#define WIDEST_GAP 3.0
#define FARTHEST 1e9

static int is_sorted(const double *seconds, ptrdiff_t count, double rate)
{
    for (ptrdiff_t i = 0; i < count; i++)
        if (!(fabs(seconds[i] * rate) < FARTHEST) || (i && seconds[i] < seconds[i - 1]))
            return 0;
    return 1;
}

static int is_sound(const Term *term, double rate)
{
    return term->shapes || (term->width * rate >= 0.25 && term->width * rate < FARTHEST / 4 &&
                            is_sorted(term->events, term->event_count, rate) &&
                            is_sorted(term->offsets, term->count, rate));
}

static double centre_of(const Term *term, ptrdiff_t event, ptrdiff_t column, double rate)
{
    return (term->events[event] + term->offsets[column]) * rate;
}

/* The samples of the signal that a bump covers; there may be none. */
static Run extent_of(const Design *design, const Term *term, double centre, double rate)
{
    const double middle = floor(centre + 0.5), reach = floor(4 * term->width * rate + 1);
    return (Run){(ptrdiff_t)MAX(middle - reach, 0), (ptrdiff_t)MIN(middle + reach + 1, design->length), 0};
}

static ptrdiff_t events_end(const Panel *panel)
{
    return panel->term->each ? panel->event + 1 : panel->term->event_count;
}

static void find_runs(const Design *design, Panel *panel, double rate)
{
    const Term *term = panel->term;
    if (term->shapes) {
        panel->runs[panel->run_count++] = (Run){0, panel->end = design->length, 0};
        return;
    }
    for (ptrdiff_t event = panel->event; event < events_end(panel); event++) {
        const ptrdiff_t last = panel->column + panel->count - 1;
        const ptrdiff_t first = extent_of(design, term, centre_of(term, event, panel->column, rate), rate).first;
        const ptrdiff_t stop = extent_of(design, term, centre_of(term, event, last, rate), rate).stop;
        if (first >= stop)
            continue;
        if (!panel->run_count || first > panel->end)
            panel->runs[panel->run_count++].first = first;
        panel->runs[panel->run_count - 1].stop = panel->end = MIN(stop + design->memory, design->length);
    }
}

static void add_panels(Design *design, const Term *term, double rate, Run **free_runs)
{
    for (ptrdiff_t event = 0; event < (term->each ? term->event_count : 1); event++, design->variances++)
        for (ptrdiff_t column = 0, stop; column < term->count; column = stop) {
            for (stop = column + 1; stop < MIN(column + PANEL, term->count); stop++)
                if (!term->shapes && term->offsets[stop] - term->offsets[stop - 1] > WIDEST_GAP * term->width)
                    break;
            Panel *panel = design->panels + design->count++;
            *panel = (Panel){.term = term, .column = column, .count = stop - column, .event = event,
                             .variance = design->variances, .atrial = term->atrial, .runs = *free_runs};
            find_runs(design, panel, rate);
            *free_runs += panel->run_count;
        }
}

static void draw(const Design *design, const Panel *panel, double rate)
{
    const Term *term = panel->term;
    const Run *run = panel->runs;
    if (term->shapes) {
        for (ptrdiff_t t = 0; t < design->length; t++)
            for (ptrdiff_t c = 0; c < panel->count; c++)
                design->values[(run->at + t) * PANEL + c] = term->shapes[t * term->count + panel->column + c];
        return;
    }
    const double sharpness = 0.5 / (term->width * rate * term->width * rate), slowing = exp(-2 * sharpness);
    for (ptrdiff_t event = panel->event; event < events_end(panel); event++)
        for (ptrdiff_t c = 0; c < panel->count; c++) {
            const double centre = centre_of(term, event, panel->column + c, rate);
            const Run bump = extent_of(design, term, centre, rate);
            if (bump.first >= bump.stop)
                continue;
            while (run->stop <= bump.first)
                run++;
            /* The ratio of a Gaussian's neighbouring samples falls by a constant factor. */
            const double distance = (double)bump.first - centre;
            double value = term->heights[panel->column + c] * exp(-sharpness * distance * distance);
            double ratio = exp(-sharpness * (2 * distance + 1));
            for (ptrdiff_t t = bump.first; t < bump.stop; t++, value *= ratio, ratio *= slowing)
                design->values[(run->at + t - run->first) * PANEL + c] += value;
        }
}

/* Ties keep the order of the terms, so that the result is the same with any qsort. */
static int by_end(const void *one, const void *other)
{
    const Panel *a = one, *b = other;
    const ptrdiff_t order = a->end != b->end             ? a->end - b->end
                            : a->variance != b->variance ? a->variance - b->variance
                                                         : a->column - b->column;
    return (order > 0) - (order < 0);
}

/* Whitening looks back on `memory` rows of zeros before each run. Returns the number of rows. */
static ptrdiff_t place_runs(Design *design)
{
    ptrdiff_t rows = design->memory;
    for (Panel *panel = design->panels; panel < design->panels + design->count; panel++)
        for (Run *run = panel->runs; run < panel->runs + panel->run_count; run++) {
            run->at = rows;
            rows += run->stop - run->first + (run->stop == design->length ? design->memory : 0);
        }
    return rows + ROWS_AT_ONCE;
}

/* Returns the number of tiles. The leads' rows start at 0, since they come to hold every weight. */
static ptrdiff_t find_outline(Design *design)
{
    ptrdiff_t tiles = 0;
    for (ptrdiff_t i = 0; i < design->count; i++) {
        Panel *panel = design->panels + i;
        panel->earliest = i < design->unknown ? i : 0;
        while (panel->run_count && panel->earliest && design->panels[panel->earliest - 1].end > panel->runs->first)
            panel->earliest--;
        tiles += i + 1 - panel->earliest;
    }
    return tiles;
}

int make_design(Design *design, const double *signal, const Term *terms, ptrdiff_t count, double rate)
{
    ptrdiff_t most_panels = design->leads, most_runs = design->leads;
    for (const Term *term = terms; term < terms + count; term++) {
        if (!is_sound(term, rate))
            return DESIGN_BAD_TERM;
        most_panels += term->count * (term->each ? term->event_count : 1);
        most_runs += term->count * MAX(term->event_count, 1);
    }
    Run *free_runs = design->runs = malloc(most_runs * sizeof(Run));
    design->panels = malloc(most_panels * sizeof(Panel));
    if (!design->runs || !design->panels)
        return DESIGN_NO_MEMORY;
    for (ptrdiff_t i = 0; i < count; i++)
        add_panels(design, terms + i, rate, &free_runs);
    design->unknown = design->count;
    qsort(design->panels, design->unknown, sizeof(Panel), by_end);
    const Term leads = {.shapes = signal, .count = design->leads};
    add_panels(design, &leads, rate, &free_runs);
    design->variances--;

    const size_t bytes = place_runs(design) * PANEL * sizeof(double);
    design->values = simd_alloc(bytes);
    design->white = simd_alloc_unset(bytes);
    double *tiles = design->tiles = simd_alloc_unset(find_outline(design) * TILE * sizeof(double));
    design->scratch = simd_alloc_unset(2 * MAX(design->length * PANEL, design->count * TILE) * sizeof(double));
    design->later = malloc(design->count * sizeof(ptrdiff_t));
    if (!design->values || !design->white || !tiles || !design->scratch || !design->later)
        return DESIGN_NO_MEMORY;
    for (ptrdiff_t i = 0; i < design->count; i++) {
        Panel *panel = design->panels + i;
        draw(design, panel, rate);
        panel->term = NULL;
        panel->tiles = tiles;
        tiles += (i + 1 - panel->earliest) * TILE;
    }
    return DESIGN_DONE;
}

void free_design(Design *design)
{
    free(design->panels);
    free(design->runs);
    free(design->later);
    simd_free(design->values);
    simd_free(design->white);
    simd_free(design->tiles);
    simd_free(design->scratch);
}
