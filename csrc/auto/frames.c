/* From times to the network's frames, and from its frames back to times. */
#include <math.h>

#include "auto.h"

enum { NEIGHBOURS = 2 };

void draw_bumps(const double *centres, ptrdiff_t count, double width, ptrdiff_t frames, float *bumps)
{
    ptrdiff_t nearest = 0;
    for (ptrdiff_t frame = 0; frame < frames; frame++) {
        while (nearest + 1 < count && centres[nearest] + centres[nearest + 1] < 2 * (double)frame)
            nearest++;
        const double distance = (double)frame - centres[nearest];
        bumps[frame] = (float)(width * width / (width * width + distance * distance));
    }
}

static inline double smoothed(const float *presence, ptrdiff_t frames, ptrdiff_t frame)
{
    static const double weights[2 * NEIGHBOURS + 1] = {0.125, 0.25, 0.25, 0.25, 0.125};
    double sum = 0;
    for (int lag = -NEIGHBOURS; lag <= NEIGHBOURS; lag++)
        if (frame + lag >= 0 && frame + lag < frames)
            sum += weights[lag + NEIGHBOURS] * presence[frame + lag];
    return sum;
}

/* The frames around a peak vote on the wave's three places, each with its presence. */
static void vote(Heads heads, const float *presence, ptrdiff_t top, double *wave)
{
    double total = 0, places[WAVE_COLUMNS - 1] = {0};
    for (ptrdiff_t near = top - NEIGHBOURS; near <= top + NEIGHBOURS; near++) {
        const ptrdiff_t frame = near < 0 ? 0 : near < heads.frames ? near : heads.frames - 1;
        const float *distances = heads.values + frame * heads.step + 1;
        total += presence[frame];
        for (int k = 0; k < WAVE_COLUMNS - 1; k++)
            places[k] += presence[frame] * ((double)frame / heads.frame_rate + distances[k] * heads.distance_unit);
    }
    for (int k = 0; k < WAVE_COLUMNS - 1; k++)
        wave[k] = places[k] / total;
}

ptrdiff_t read_waves(Heads heads, double least, float *presence, double *waves)
{
    for (ptrdiff_t frame = 0; frame < heads.frames; frame++)
        presence[frame] = 1 / (1 + expf(-heads.values[frame * heads.step]));
    ptrdiff_t count = 0;
    double before = smoothed(presence, heads.frames, 0), here = smoothed(presence, heads.frames, 1);
    for (ptrdiff_t frame = 1; frame + 1 < heads.frames; frame++) {
        const double after = smoothed(presence, heads.frames, frame + 1);
        if (here > least && here > before && here >= after) {
            double *wave = waves + WAVE_COLUMNS * count++;
            vote(heads, presence, frame, wave);
            wave[WAVE_COLUMNS - 1] = here;
        }
        before = here, here = after;
    }
    return count;
}
