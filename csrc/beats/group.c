/* Sorts beats into groups of one shape, and aligns the beats of each group. */
#include "beats.h"

#include <stdlib.h>

/* A shape is 200 ms of every lead, tried at shifts of up to 56 ms. */
enum { REACH = 12, WIDTH = 2 * REACH + 1, SHIFT = 7, SHIFTS = 2 * SHIFT + 1 };
/* Noise makes many groups of one. The smallest gives up its place, which keeps the time linear. */
enum { OPEN_GROUPS = 16 };
/* A template is the mean of its beats, and later of about the latest MEMORY, so that it follows slow drift. */
enum { MEMORY = 32 };
/* 2 x.t / (x.x + t.t): a correlation that also falls when the sizes differ. */
static const double SAME_SHAPE = 0.85;

typedef struct {
    double *shape, energy;
    ptrdiff_t label, size;
} template;

typedef struct {
    double score, shift;
} match;

static match compare(beats_rows band, ptrdiff_t at, const double *energies, const template *group)
{
    double scores[SHIFTS] = {0};
    for (ptrdiff_t lead = 0; lead < band.leads; lead++) {
        const double *x = beats_row(band, lead) + at - REACH - SHIFT, *shape = group->shape + lead * WIDTH;
        for (int i = 0; i < WIDTH; i++)
            for (int k = 0; k < SHIFTS; k++) scores[k] += shape[i] * x[i + k];
    }
    int best = 0;
    for (int k = 0; k < SHIFTS; k++) {
        scores[k] *= 2 / (energies[k] + group->energy);
        if (scores[k] > scores[best]) best = k;
    }
    match found = {scores[best], best - SHIFT};
    if (best > 0 && best < SHIFTS - 1) {
        const double slope = (scores[best + 1] - scores[best - 1]) / 2;
        const double step = slope / (2 * scores[best] - scores[best - 1] - scores[best + 1]);
        found.shift += step;
        found.score += slope * step / 2;
    }
    return found;
}

static void absorb(beats_rows band, ptrdiff_t at, double shift, template *group)
{
    const ptrdiff_t whole = (ptrdiff_t)(shift + SHIFT + 1) - SHIFT - 1;
    const double part = shift - (double)whole, share = 1.0 / (double)beats_clamp(++group->size, 1, MEMORY);
    for (ptrdiff_t lead = 0; lead < band.leads; lead++) {
        const double *x = beats_row(band, lead) + at + whole - REACH;
        double *shape = group->shape + lead * WIDTH;
        for (int i = 0; i < WIDTH; i++) shape[i] += share * (x[i] + part * (x[i + 1] - x[i]) - shape[i]);
    }
    group->energy = beats_dot(group->shape, group->shape, band.leads * WIDTH);
}

int beats_group(beats_rows band, const ptrdiff_t *places, ptrdiff_t count, ptrdiff_t *groups, double *positions)
{
    double *memory = calloc((size_t)(OPEN_GROUPS * band.leads * WIDTH), sizeof *memory);
    if (!memory) return -1;
    template open[OPEN_GROUPS];
    for (int g = 0; g < OPEN_GROUPS; g++) open[g] = (template){memory + g * band.leads * WIDTH, 0, 0, 0};
    ptrdiff_t labels = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        double energies[SHIFTS] = {0};
        for (ptrdiff_t lead = 0; lead < band.leads; lead++) {
            const double *x = beats_row(band, lead) + places[i] - REACH - SHIFT;
            for (int j = 0; j < WIDTH; j++)
                for (int k = 0; k < SHIFTS; k++) energies[k] += x[j + k] * x[j + k];
        }
        /* The groups are kept largest first, and the first that fits wins: twins then do not share a shape. */
        match found = {0, 0};
        int g = 0;
        while (g < OPEN_GROUPS && open[g].size &&
               (found = compare(band, places[i], energies, open + g)).score < SAME_SHAPE)
            g++;
        if (found.score < SAME_SHAPE) {
            g = (int)beats_clamp(g, 0, OPEN_GROUPS - 1);
            open[g].label = labels++;
            open[g].size = 0;
            found.shift = 0;
        }
        absorb(band, places[i], found.shift, open + g);
        groups[i] = open[g].label;
        positions[i] = (double)places[i] + found.shift;
        for (; g > 0 && open[g].size >= open[g - 1].size; g--) {
            const template held = open[g];
            open[g] = open[g - 1];
            open[g - 1] = held;
        }
    }
    free(memory);
    return 0;
}
