/* What all windows of a scan share. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "energy.h"

/* The whitened samples of all lanes should fit the second cache, */
#define SAMPLES_OF_A_STRETCH 1024
/* and a stretch be long beside the window, whose sums it has to build first. */
#define WIDTHS_OF_A_STRETCH 4
/* A short record still fills the widest vectors. */
#define MOST_LANES 8

static ptrdiff_t parts_needed(ptrdiff_t total, ptrdiff_t size) { return (total - 1) / size + 1; }

/* The whole signal's scatter and mean, and the sum of the centred samples before each stretch, in one pass. */
static int add_up(int isa, const Scan *scan, double *scatter, double *mean, double *sums)
{
    const ptrdiff_t n = scan->leads, hop = scan->stretch * scan->step;
    /* Until the last loop, each row of `sums` holds the mean of all samples before its stretch. */
    for (ptrdiff_t k = 0; k < scan->stretches; k++) {
        const ptrdiff_t before = k * hop, rows = k + 1 < scan->stretches ? hop : scan->samples - before;
        double *own = sums + (k + 1) * n;
        if (add_scatter(isa, scan->signal + before * n, rows, n, scatter, own) != ENERGY_OK)
            return ENERGY_NO_MEMORY;
        const double share = (double)rows / (double)(before + rows);
        for (ptrdiff_t i = 0; i < n; i++)
            for (ptrdiff_t j = 0; j < n; j++)
                scatter[i * n + j] += share * (double)before * (own[i] - mean[i]) * (own[j] - mean[j]);
        for (ptrdiff_t i = 0; i < n; i++)
            own[i] = mean[i] += share * (own[i] - mean[i]);
    }
    for (ptrdiff_t k = 0; k < scan->stretches; k++)
        for (ptrdiff_t i = 0; i < n; i++)
            sums[k * n + i] = (double)(k * hop) * (sums[k * n + i] - mean[i]);
    return ENERGY_OK;
}

/* The weights that give the same source from the whitened leads, at length 1: solves W' reference = weights. */
static void whiten_weights(const double *lower, ptrdiff_t n, const double *weights, double *reference)
{
    double length = 0;
    for (ptrdiff_t i = n - 1; i >= 0; i--) {
        double rest = weights[i];
        for (ptrdiff_t j = i + 1; j < n; j++)
            rest -= lower[j * n + i] * reference[j];
        reference[i] = rest / lower[i * n + i];
        length = hypot(length, reference[i]);
    }
    for (ptrdiff_t i = 0; i < n; i++)
        reference[i] /= length;
}

int begin_scan(int isa, Scan *scan, const double *weights)
{
    const ptrdiff_t n = scan->leads, wide = WIDTHS_OF_A_STRETCH * scan->width;
    const ptrdiff_t length = wide > SAMPLES_OF_A_STRETCH ? wide : SAMPLES_OF_A_STRETCH;
    scan->windows = (scan->samples - scan->width) / scan->step + 1;
    scan->stretch = parts_needed(scan->windows, MOST_LANES * parts_needed(scan->samples, MOST_LANES * length));
    scan->stretches = parts_needed(scan->windows, scan->stretch);
    const ptrdiff_t m = scan->padded_leads = n <= 2 ? 2 : n == 3 ? 3 : 4 * parts_needed(n, 4);

    scan->whitening = calloc(m * (3 * m + 3 + scan->stretches), sizeof(double));
    if (!scan->whitening)
        return ENERGY_NO_MEMORY;
    double *scatter = scan->whitening + m * m, *lower = scatter + m * m;
    scan->reference = lower + m * m, scan->mean = scan->reference + m, scan->sums = scan->mean + m;
    int status = add_up(isa, scan, scatter, scan->mean, scan->sums);
    if (status == ENERGY_OK)
        status = whitening(scatter, n, lower);
    if (status == ENERGY_OK) {
        for (ptrdiff_t i = 0; i < n; i++)
            memcpy(scan->whitening + i * m, lower + i * n, sizeof(double) * n);
        whiten_weights(lower, n, weights, scan->reference);
    }
    return status;
}

void end_scan(Scan *scan) { free(scan->whitening); }
