/* Joins the leads into one curve that peaks at each QRS, whatever its polarity and the leads' gains. */
#include "beats.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Levels are kept for blocks of half a second. Five blocks hold a beat even at 25 a minute. */
enum { BLOCK = 64, CYCLE_REACH = 2, LEVEL_REACH = 8 };
/* Half the width of a wide beat, in samples: 80 ms. */
enum { HALF_WIDE = 10 };
/* The level follows the beats down to this share of the lead's usual one, so a pause does not promote P waves. */
static const double LOWEST_LEVEL = 0.3;
/* A lead counts for no more once its background is below this share of its beats. */
static const double CLEAN = 0.1;
/* Rounding errors, and a filter's ringing in a flat stretch, lie below this share of the largest value. */
static const double NEGLIGIBLE = 1e-4;

typedef struct {
    double *beat, *quiet, *scratch, least;
    ptrdiff_t blocks;
} levels;

double beats_quantile(const double *values, ptrdiff_t count, ptrdiff_t stride, double share)
{
    /* Inserting by minimum and maximum has no branch to mispredict. */
    double sorted[32];
    for (ptrdiff_t i = 0; i < count; i++) {
        double value = values[i * stride];
        for (ptrdiff_t k = 0; k < i; k++) {
            const double held = sorted[k];
            sorted[k] = held < value ? held : value;
            value = beats_max(held, value);
        }
        sorted[i] = value;
    }
    return sorted[(ptrdiff_t)(share * (double)count)];
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double largest(const double *values, ptrdiff_t count)
{
    double most = 0;
    for (ptrdiff_t i = 0; i < count; i++) most = beats_max(most, values[i]);
    return most;
}

/* Apply `summary` to the `2 * reach + 1` values around each; at the ends the window stays whole. */
static void slide(const double *in, double *out, ptrdiff_t count, ptrdiff_t reach,
                  double (*summary)(const double *, ptrdiff_t))
{
    const ptrdiff_t width = beats_clamp(2 * reach + 1, 1, count);
    for (ptrdiff_t i = 0; i < count; i++) out[i] = summary(in + beats_clamp(i - reach, 0, count - width), width);
}

/* Below the median, since a few tall ectopic beats would lift that above the normal ones. */
static double usual(const double *values, ptrdiff_t count) { return beats_quantile(values, count, 1, 0.3); }

static double mean(const double *values, ptrdiff_t count)
{
    double sum = 0;
    for (ptrdiff_t i = 0; i < count; i++) sum += values[i];
    return sum / (double)count;
}

/* The height of the beats around each block, and of what lies between them. */
static void measure(const double *curve, ptrdiff_t samples, levels *found)
{
    const ptrdiff_t blocks = found->blocks, width = beats_clamp(BLOCK, 1, samples);
    for (ptrdiff_t b = 0; b < blocks; b++) {
        const double *block = curve + beats_clamp(b * BLOCK, 0, samples - width);
        found->beat[b] = largest(block, width);
        found->scratch[b] = beats_quantile(block, (width + 6) / 7, 7, 0.45);
    }
    const double top = largest(found->beat, blocks);
    slide(found->scratch, found->quiet, blocks, 1, mean);
    slide(found->beat, found->scratch, blocks, CYCLE_REACH, largest);
    slide(found->scratch, found->beat, blocks, LEVEL_REACH, usual);
    const ptrdiff_t taken = (blocks + LEVEL_REACH - 1) / LEVEL_REACH;
    for (ptrdiff_t i = 0; i < taken; i++) found->scratch[i] = found->beat[i * LEVEL_REACH];
    qsort(found->scratch, (size_t)taken, sizeof(double), ascending);
    found->least = beats_max(LOWEST_LEVEL * found->scratch[3 * taken / 4], NEGLIGIBLE * top);
}

/* out += curve times the values of the blocks, interpolated between their centres. */
static void add_scaled(double *out, const double *curve, ptrdiff_t samples, const double *values, ptrdiff_t blocks)
{
    for (ptrdiff_t b = 0; b <= blocks; b++) {
        const double from = values[beats_clamp(b - 1, 0, blocks - 1)];
        const double slope = (values[beats_clamp(b, 0, blocks - 1)] - from) / BLOCK;
        const ptrdiff_t start = b * BLOCK - BLOCK / 2;
        const int last = (int)beats_clamp(samples - start, 0, BLOCK);
        for (int k = b ? 0 : BLOCK / 2; k < last; k++)
            out[start + k] += (from + slope * k) * (curve ? curve[start + k] : 1.0);
    }
}

/* Replace the row by its band of 9 to 27 Hz, and write that band's amplitude over 120 ms. */
static void band_amplitude(double *row, ptrdiff_t samples, double *restrict spare, double *restrict amplitude)
{
    for (ptrdiff_t i = 0; i < samples; i++) {
        const double *x = row + i;
        spare[i] = 6 * x[0] + 3 * (x[-1] + x[1] - x[-3] - x[3]) - (x[-2] + x[2]) - 2 * (x[-4] + x[4]);
    }
    memset(row - BEATS_MARGIN, 0, (size_t)(samples + 2 * BEATS_MARGIN) * sizeof *row);
    memcpy(row, spare, (size_t)samples * sizeof *row);
    /* Two moving sums, which together make a trapezoid. */
    for (ptrdiff_t i = 0; i < samples + 8; i++) {
        const double *x = row + i - 4;
        double sum = 0;
        for (int k = -3; k <= 3; k++) sum += x[k] * x[k];
        spare[i] = sum;
    }
    for (ptrdiff_t i = 0; i < samples; i++) {
        double sum = 0;
        for (int k = 0; k <= 8; k++) sum += spare[i + k];
        amplitude[i] = sqrt(sum);
    }
}

/* out = curve over the height of the beats around, which counts as no less than `least`. */
static void normalise(double *out, const double *curve, ptrdiff_t samples, levels *level, double least)
{
    for (ptrdiff_t b = 0; b < level->blocks; b++) {
        level->beat[b] = 1 / beats_max(level->beat[b], least);
        level->quiet[b] *= level->beat[b];
    }
    memset(out, 0, (size_t)samples * sizeof *out);
    add_scaled(out, curve, samples, level->beat, level->blocks);
}

int beats_strength(beats_rows rows, beats_curves curves)
{
    const ptrdiff_t samples = rows.samples, blocks = (samples + BLOCK - 1) / BLOCK;
    const size_t bytes = (size_t)samples * sizeof(double);
    double *memory = calloc((size_t)(3 * samples + 8 + 4 * blocks), sizeof *memory);
    if (!memory) return -1;
    double *joined = memory, *tall = joined + samples, *spare = tall + samples, *total = spare + samples + 8;
    levels level = {total + blocks, total + 2 * blocks, total + 3 * blocks, 0, blocks};

    for (ptrdiff_t lead = 0; lead < rows.leads; lead++) {
        double *row = beats_row(rows, lead), *amplitude = curves.strength, *deflection = curves.height, worth = 0;
        for (ptrdiff_t i = 0; i < samples; i++) deflection[i] = 2 * row[i] - row[i - HALF_WIDE] - row[i + HALF_WIDE];
        band_amplitude(row, samples, spare, amplitude);
        measure(amplitude, samples, &level);
        if (level.least <= 0) continue;
        for (ptrdiff_t b = 0; b < blocks; b++) {
            const double height = beats_max(level.beat[b], level.least);
            const double beat = level.beat[b] / height, quiet = level.quiet[b] / height;
            const double weight = beat * beat / (quiet * quiet + CLEAN * CLEAN);
            level.scratch[b] = weight / height;
            total[b] += weight;
            worth += weight / (double)blocks;
        }
        add_scaled(joined, amplitude, samples, level.scratch, blocks);
        const double scale = sqrt(worth) / level.least;
        for (ptrdiff_t i = 0; i < samples; i++) {
            row[i] *= scale;
            tall[i] += scale * deflection[i] * scale * deflection[i];
        }
    }
    for (ptrdiff_t b = 0; b < blocks; b++) total[b] = 1 / (total[b] + NEGLIGIBLE);
    memset(spare, 0, bytes);
    add_scaled(spare, joined, samples, total, blocks);

    /* The leads do not peak together, so their mean needs a level of its own. */
    measure(spare, samples, &level);
    normalise(curves.strength, spare, samples, &level, 0.7);
    memset(curves.background, 0, bytes);
    add_scaled(curves.background, NULL, samples, level.quiet, blocks);

    for (ptrdiff_t i = 0; i < samples; i++) tall[i] = sqrt(tall[i]);
    measure(tall, samples, &level);
    normalise(curves.height, tall, samples, &level, level.least + NEGLIGIBLE);
    free(memory);
    return 0;
}
