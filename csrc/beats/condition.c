/* Brings a record to the working rate and takes the pacing spikes out. */
#include "beats.h"

#include <math.h>
#include <stdlib.h>

/* A spike is over within SPIKE samples of its centre; a QRS goes on for most of AROUND. */
enum { SPIKE = 2, AROUND = 8 };
static const double SPIKE_SHARE_OF_BENDING = 0.75;
/* Bending energy over the energy about the local mean: a filtered impulse lies above, even a thin QRS below. */
static const double SPIKE_SHARPNESS = 2.2;

void beats_resample(const double *signal, ptrdiff_t samples, double step, beats_rows rows)
{
    /* A triangle as wide as two output samples both interpolates and keeps aliases down. */
    const double reach = beats_max(step, 1.0), slope = 1.0 / reach;
    for (ptrdiff_t k = 0; k < rows.samples; k++) {
        const double centre = (double)k * step;
        const ptrdiff_t first = beats_clamp((ptrdiff_t)(centre - reach + 1), 0, samples - 1);
        const ptrdiff_t last = step == 1.0 ? first : beats_clamp((ptrdiff_t)(centre + reach), 0, samples - 1);
        for (ptrdiff_t lead = 0; lead < rows.leads; lead++) {
            double sum = 0, total = 0;
            for (ptrdiff_t i = first; i <= last; i++) {
                const double weight = 1.0 - fabs((double)i - centre) * slope;
                /* Measured from the first sample, a flat lead stays exactly flat. */
                sum += weight * (signal[i * rows.leads + lead] - signal[lead]);
                total += weight;
            }
            beats_row(rows, lead)[k] = sum / total;
        }
    }
    for (ptrdiff_t lead = 0; lead < rows.leads; lead++) {
        double *row = beats_row(rows, lead);
        for (ptrdiff_t k = 1; k <= BEATS_MARGIN; k++) {
            row[-k] = row[0];
            row[rows.samples - 1 + k] = row[rows.samples - 1];
        }
    }
}

static double sum_around(const double *values, int reach)
{
    double sum = 0;
    for (int k = -reach; k <= reach; k++) sum += values[k];
    return sum;
}

static int is_spike(beats_rows rows, const double *bending, ptrdiff_t at)
{
    const double sharp = sum_around(bending + at, SPIKE);
    if (sharp < SPIKE_SHARE_OF_BENDING * sum_around(bending + at, AROUND)) return 0;
    double energy = 0;
    for (ptrdiff_t lead = 0; lead < rows.leads; lead++) {
        const double *x = beats_row(rows, lead) + at;
        const double mean = sum_around(x, AROUND / 2) / (AROUND + 1);
        for (int k = -AROUND / 2; k <= AROUND / 2; k++) energy += (x[k] - mean) * (x[k] - mean);
    }
    return sharp > SPIKE_SHARPNESS * energy;
}

int beats_despike(beats_rows rows)
{
    double *memory = calloc((size_t)rows.samples + 2 * AROUND, sizeof *memory);
    if (!memory) return -1;
    double *bending = memory + AROUND;
    for (ptrdiff_t lead = 0; lead < rows.leads; lead++) {
        const double *x = beats_row(rows, lead);
        for (ptrdiff_t i = 0; i < rows.samples; i++) {
            const double bend = 2 * x[i] - x[i - 1] - x[i + 1];
            bending[i] += bend * bend;
        }
    }
    const double usual = sqrt(beats_dot(bending, bending, rows.samples) / (double)rows.samples);
    for (ptrdiff_t i = 0; i < rows.samples; i++) {
        if (bending[i] <= 0.1 * usual || bending[i] <= bending[i - 1] || bending[i] < bending[i + 1]) continue;
        if (!is_spike(rows, bending, i)) continue;
        const int reach = SPIKE + 1;
        for (ptrdiff_t lead = 0; lead < rows.leads; lead++) {
            double *x = beats_row(rows, lead) + i;
            for (int k = -SPIKE; k <= SPIKE; k++)
                x[k] = x[-reach] + (x[reach] - x[-reach]) * (k + reach) / (2 * reach);
        }
        i += reach;
    }
    free(memory);
    return 0;
}
