/* What the network is shown of a stretch before any wave is known. */
#include <math.h>

#include "auto.h"

/* Seconds before and after a beat. */
#define QRS_BEFORE 0.07
#define QRS_AFTER 0.10
#define QRST_BEFORE 0.09
#define QRST_AFTER 0.45
/* Stands for the distance from either end to a beat beyond it. */
#define FAR 10.0
#define FADING 0.15f
/* Brings an ordinary P wave to a height near 1. */
#define UNIT_IN_SLOPES 6.0
#define LEAST_QUIET_SHARE 0.05

/* A sample's place between two beats. */
typedef struct {
    ptrdiff_t passed;
    double since, until;
} Place;

static inline void move_on(const Stretch *stretch, ptrdiff_t sample, Place *place)
{
    const double time = (double)sample / stretch->rate, end = (double)(stretch->samples - 1) / stretch->rate;
    while (place->passed < stretch->beats && stretch->times[place->passed] < time)
        place->passed++;
    place->since = time - (place->passed ? stretch->times[place->passed - 1] : -FAR);
    place->until = (place->passed < stretch->beats ? stretch->times[place->passed] : end + FAR) - time;
}

static ptrdiff_t clamped(ptrdiff_t value, ptrdiff_t most) { return value < 0 ? 0 : value > most ? most : value; }

void scale_leads(const Stretch *stretch, const double *signal, uint8_t *quiet, double *unit, float *scaled)
{
    const ptrdiff_t leads = stretch->leads, length = stretch->length;
    Place place = {0};
    for (ptrdiff_t sample = 0; sample < stretch->samples; sample++) {
        move_on(stretch, sample, &place);
        quiet[sample] = sample < length && place.until > QRS_BEFORE && place.since > QRS_AFTER;
    }
    double *quiet_slopes = unit, *other_slopes = unit + leads, quiet_count = 0;
    for (ptrdiff_t lead = 0; lead < 2 * leads; lead++)
        unit[lead] = 0;
    for (ptrdiff_t sample = 1; sample < length - 1; sample++) {
        double *restrict slopes = quiet[sample] ? quiet_slopes : other_slopes;
        quiet_count += quiet[sample];
        for (ptrdiff_t lead = 0; lead < leads; lead++)
            slopes[lead] += fabs(signal[(sample + 1) * leads + lead] - signal[(sample - 1) * leads + lead]);
    }
    for (ptrdiff_t lead = 0; lead < leads; lead++) {
        const double any = (quiet_slopes[lead] + other_slopes[lead]) / fmax((double)length - 2, 1);
        const double slope = fmax(quiet_slopes[lead] / fmax(quiet_count, 1), LEAST_QUIET_SHARE * any);
        unit[lead] = slope > 0 ? UNIT_IN_SLOPES * slope : 1;
    }
    for (ptrdiff_t sample = 0; sample < length; sample++)
        for (ptrdiff_t lead = 0; lead < leads; lead++)
            scaled[sample * leads + lead] = (float)(signal[sample * leads + lead] / unit[lead]);
}

void cancel_beats(const Stretch *stretch, const float *scaled, const float *locked, float *known, float *signal,
                  float *residual)
{
    const ptrdiff_t leads = stretch->leads, samples = stretch->samples;
    Place place = {0};
    for (ptrdiff_t sample = 0; sample < samples; sample++) {
        move_on(stretch, sample, &place);
        /* A beat with too few like it cannot be cancelled, and would swamp the residual. */
        if (sample >= stretch->length)
            known[sample] = 0;
        else if (place.until >= QRST_BEFORE && place.since >= QRST_AFTER)
            known[sample] = 1;
    }
    for (ptrdiff_t lead = 0; lead < leads; lead++)
        for (ptrdiff_t sample = 0; sample < samples; sample++) {
            const float value = signal[lead * samples + sample] = scaled[sample * leads + lead];
            residual[lead * samples + sample] = (value - locked[sample * leads + lead]) * known[sample];
        }
}

/* The logarithm of an interval between beats, or of the nearest that exists. */
static double log_interval(const Stretch *stretch, ptrdiff_t interval)
{
    const double *first = stretch->times + clamped(interval, stretch->beats - 2);
    return log(first[1] - first[0]);
}

static float rarity(const Stretch *stretch, ptrdiff_t beat)
{
    double alike = 0;
    for (ptrdiff_t other = 0; other < stretch->beats; other++)
        alike += stretch->groups[other] == stretch->groups[beat];
    return (float)(1 - alike / (double)stretch->beats);
}

static float change_of_interval(const Stretch *stretch, ptrdiff_t beat)
{
    const ptrdiff_t before = clamped(beat - 1, stretch->beats - 3);
    return (float)(2 * sqrt(fmin(fabs(log_interval(stretch, before + 1) - log_interval(stretch, before)), 1)));
}

void describe_rhythm(const Stretch *stretch, const float *cancelled, float *channels)
{
    float row[RHYTHM_CHANNELS] = {[LEAD_COUNT] = (float)(log((double)stretch->leads) / 2), [INSIDE] = 1};
    Place place = {0};
    ptrdiff_t passed = -1, nearest = -1;
    for (ptrdiff_t sample = 0; sample < stretch->length; sample += SAMPLES_A_FRAME) {
        move_on(stretch, sample, &place);
        row[SINCE] = expf((float)-place.since / FADING);
        row[UNTIL] = expf((float)-place.until / FADING);
        row[UNCANCELLED] = 1 - cancelled[sample];
        const ptrdiff_t beat = clamped(place.passed - (place.since < place.until), stretch->beats - 1);
        if (stretch->beats >= 3 && (passed != place.passed || nearest != beat)) {
            passed = place.passed, nearest = beat;
            row[RARITY] = rarity(stretch, nearest);
            row[INTERVAL] = (float)fmax(-1.5, fmin(log_interval(stretch, passed - 1) + 0.2, 1.5));
            row[CHANGE] = change_of_interval(stretch, nearest);
        }
        for (int channel = 0; channel < RHYTHM_CHANNELS; channel++)
            *channels++ = row[channel];
    }
}
