/* Decides which peaks of the strength are beats. */
#include "beats.h"

#include <math.h>
#include <stdlib.h>

/* In samples: how long before a beat its P wave may come, and how long after it its T wave. */
enum { P_REACH = 38, T_REACH = 55 };
/* A peak must rise this share of the way from the background to a usual beat. */
static const double THRESHOLD = 0.25;
/* A wide, smooth beat has little in the QRS band. Half the rise will do for one this tall. */
static const double TALL = 0.7;
enum { TALL_REACH = 7 };
/* A P or T wave stays below this share of its beat. A beat counts as LOWEST to TALLEST, since an ectopic
 * beat's strength says little about its T wave and must not hide its neighbours. */
static const double SIDE_WAVE = 0.6, LOWEST = 0.5, TALLEST = 1.2;

/* Noise has peaks too. Those of an ECG stand out from the background or, in a tachycardia that leaves no
 * background, repeat their shape. Most of the NEIGHBOURS on either side must do one or the other. */
enum { NEIGHBOURS = 7, SHAPE_REACH = 22, SHAPE_SHIFT = 2 };
static const double CONTRAST = 3.5, LONE_CONTRAST = 8.0, LIKENESS = 0.8, RIPPLE = 1.1;

static int is_highest(const double *strength, ptrdiff_t samples, ptrdiff_t at, ptrdiff_t reach)
{
    for (ptrdiff_t k = 1; k <= reach; k++)
        if ((at >= k && strength[at - k] >= strength[at]) || (at + k < samples && strength[at + k] > strength[at]))
            return 0;
    return 1;
}

static int is_tall(const double *height, ptrdiff_t samples, ptrdiff_t at)
{
    for (ptrdiff_t k = -TALL_REACH; k <= TALL_REACH; k++)
        if (height[beats_clamp(at + k, 0, samples - 1)] > TALL) return 1;
    return 0;
}

static ptrdiff_t find_peaks(beats_curves curves, ptrdiff_t samples, ptrdiff_t *places)
{
    const double *strength = curves.strength;
    ptrdiff_t count = 0;
    for (ptrdiff_t i = 0; i < samples; i++) {
        const double rise = strength[i] - curves.background[i], needed = THRESHOLD * (1 - curves.background[i]);
        if (2 * rise < needed || !is_highest(strength, samples, i, BEATS_REFRACTORY / 2)) continue;
        if (rise < needed && !is_tall(curves.height, samples, i)) continue;
        if (!count || i - places[count - 1] >= BEATS_REFRACTORY)
            places[count++] = i;
        else if (strength[i] > strength[places[count - 1]])
            places[count - 1] = i;
    }
    return count;
}

static ptrdiff_t drop_side_waves(const double *strength, ptrdiff_t samples, ptrdiff_t *places, ptrdiff_t count)
{
    ptrdiff_t kept = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        const ptrdiff_t at = places[i];
        /* A usual beat may lie just outside the record. */
        double beside = at < P_REACH || at >= samples - BEATS_REFRACTORY ? 1 : 0;
        if (kept && at - places[kept - 1] <= T_REACH) beside = beats_max(strength[places[kept - 1]], LOWEST);
        if (i + 1 < count && places[i + 1] - at <= P_REACH) beside = beats_max(beside, strength[places[i + 1]]);
        if (strength[at] >= SIDE_WAVE * fmin(beside, TALLEST)) places[kept++] = at;
    }
    return kept;
}

/* The best correlation of two beats and their surroundings, over small shifts. */
static double likeness(beats_rows band, ptrdiff_t first, ptrdiff_t second)
{
    const ptrdiff_t width = 2 * SHAPE_REACH + 1;
    double products[2 * SHAPE_SHIFT + 1] = {0}, one = 0, other = 0, best = 0;
    for (ptrdiff_t lead = 0; lead < band.leads; lead++) {
        const double *a = beats_row(band, lead) + first - SHAPE_REACH, *b = a + (second - first);
        one += beats_dot(a, a, width);
        other += beats_dot(b, b, width);
        for (int k = 0; k <= 2 * SHAPE_SHIFT; k++) products[k] += beats_dot(a, b + k - SHAPE_SHIFT, width);
    }
    for (int k = 0; k <= 2 * SHAPE_SHIFT; k++) best = beats_max(best, products[k]);
    return best > 0 ? best / sqrt(one * other) : 0;
}

ptrdiff_t beats_pick(beats_rows band, beats_curves curves, ptrdiff_t *places)
{
    const double *strength = curves.strength, *background = curves.background;
    ptrdiff_t count = find_peaks(curves, band.samples, places), kept = 0;
    count = drop_side_waves(strength, band.samples, places, count);
    double *evidence = malloc((size_t)(count + 1) * sizeof *evidence);
    if (!evidence) return -1;
    for (ptrdiff_t i = 0; i < count; i++) {
        const double height = strength[places[i]], quiet = background[places[i]];
        evidence[i] = height > CONTRAST * quiet;
        /* Two beats away as well, for shapes that alternate. */
        for (ptrdiff_t k = 1; k <= 2 && !evidence[i] && height > RIPPLE * quiet; k++) {
            const ptrdiff_t other = i >= k ? i - k : i + k;
            evidence[i] = other < count && likeness(band, places[i], places[other]) > LIKENESS;
        }
    }
    const ptrdiff_t width = beats_clamp(2 * NEIGHBOURS + 1, 0, count);
    for (ptrdiff_t i = 0; i < count; i++) {
        const ptrdiff_t at = places[i];
        if (strength[at] > LONE_CONTRAST * background[at] ||
            beats_quantile(evidence + beats_clamp(i - NEIGHBOURS, 0, count - width), width, 1, 0.49) > 0)
            places[kept++] = at;
    }
    free(evidence);
    return kept;
}
