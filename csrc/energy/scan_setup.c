/* What all windows of a scan share. */
#include <math.h>
#include <stdlib.h>

#include "energy.h"

/* The whitened samples of all lanes should fit the second cache, */
#define SAMPLES_OF_A_STRETCH 1024
/* and a stretch be long beside the window, whose sums it has to build first. */
#define WIDTHS_OF_A_STRETCH 4
/* A short record still fills the widest vectors. */
#define MOST_LANES 8

static ptrdiff_t parts_needed(ptrdiff_t total, ptrdiff_t size) { return (total - 1) / size + 1; }

/* The mean, and the sum of the centred samples before each stretch. */
static void add_up(const Scan *scan, double *restrict mean, double *restrict sums)
{
    const ptrdiff_t n = scan->leads, hop = scan->stretch * scan->step;
    for (ptrdiff_t k = 0; k < scan->stretches; k++) {
        const ptrdiff_t end = k + 1 < scan->stretches ? (k + 1) * hop : scan->samples;
        for (ptrdiff_t i = 0; i < n; i++) {
            /* Several sums, so that none waits for the one before it. */
            const double *lead = scan->signal + i, origin = *lead;
            double parts[4] = {0};
            ptrdiff_t row = k * hop;
            for (; row + 4 <= end; row += 4)
                for (int part = 0; part < 4; part++)
                    parts[part] += lead[(row + part) * n] - origin;
            for (; row < end; row++)
                parts[0] += lead[row * n] - origin;
            sums[k * n + i] = mean[i];
            mean[i] += parts[0] + parts[1] + parts[2] + parts[3];
        }
    }
    for (ptrdiff_t i = 0; i < n; i++) {
        mean[i] /= (double)scan->samples;
        for (ptrdiff_t k = 0; k < scan->stretches; k++)
            sums[k * n + i] -= (double)(k * hop) * mean[i];
        mean[i] += scan->signal[i];
    }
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

    scan->whitening = calloc(n * (2 * n + 2 + scan->stretches), sizeof(double));
    if (!scan->whitening)
        return ENERGY_NO_MEMORY;
    double *scatter = scan->whitening + n * n;
    scan->reference = scatter + n * n, scan->mean = scan->reference + n, scan->sums = scan->mean + n;
    int status = add_scatter(isa, scan->signal, scan->samples, n, scatter);
    if (status == ENERGY_OK)
        status = whitening(scatter, n, scan->whitening);
    if (status == ENERGY_OK) {
        whiten_weights(scan->whitening, n, weights, scan->reference);
        add_up(scan, scan->mean, scan->sums);
    }
    return status;
}

void end_scan(Scan *scan) { free(scan->whitening); }
