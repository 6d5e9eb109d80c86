#include "simd.h"
#include "waves.h"

/* All in samples. A beat is aligned on ALIGN_HALF either side of its position, and moves SLACK at a time. */
enum { ALIGN_HALF = 10, SLACK = 3, ALIGN_ROUNDS = 3, RAMP = 4, LOBES = 4 };
/* With fewer beats no middle value can outvote a wave that only one of them holds. */
enum { FEWEST_BEATS = 3 };

typedef struct {
    const float *values;
    ptrdiff_t samples, leads;
} Signal;

static ptrdiff_t clamped(ptrdiff_t value, ptrdiff_t low, ptrdiff_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* `count` samples from a fractional position on, by Lanczos interpolation; zeros lie beyond the ends. */
static void read_between(Signal signal, double from, ptrdiff_t count, float *restrict out)
{
    const double pi = 3.14159265358979323846, whole = floor(from), fraction = from - whole;
    double taps[2 * LOBES], total = 0;
    for (int tap = 0; tap < 2 * LOBES; tap++) {
        double x = pi * (tap - LOBES + 1 - fraction);
        /* sin(x) differs from tap to tap only in its sign, and the taps are normalised below. */
        taps[tap] = fraction < 1e-9 ? tap == LOBES - 1 : (tap % 2 ? -1 : 1) * sin(x / LOBES) / (x * x);
        total += taps[tap];
    }
    memset(out, 0, count * signal.leads * sizeof(float));
    for (int tap = 0; tap < 2 * LOBES; tap++) {
        const float weight = (float)(taps[tap] / total);
        const ptrdiff_t first = (ptrdiff_t)whole + tap - LOBES + 1;
        const ptrdiff_t end = clamped(signal.samples - first, 0, count) * signal.leads;
        for (ptrdiff_t i = clamped(-first, 0, count) * signal.leads; i < end; i++)
            out[i] += weight * signal.values[first * signal.leads + i];
    }
}

static float distance(const float *a, const float *b, ptrdiff_t count)
{
    vecf sums = vecf_all(0);
    float total = 0;
    ptrdiff_t i = 0;
    for (; i + FLOAT_LANES <= count; i += FLOAT_LANES) {
        vecf difference = vecf_load(a + i) - vecf_load(b + i);
        sums += difference * difference;
    }
    for (; i < count; i++)
        total += (a[i] - b[i]) * (a[i] - b[i]);
    for (int lane = 0; lane < FLOAT_LANES; lane++)
        total += ((float *)&sums)[lane];
    return total;
}

/* Moves each position to where its beat is most like the mean beat. */
static void align(Signal signal, double *positions, ptrdiff_t members, float *rows, float *mean)
{
    const ptrdiff_t leads = signal.leads, length = 2 * (ALIGN_HALF + SLACK) + 1;
    const ptrdiff_t compared = (2 * ALIGN_HALF + 1) * leads;
    memset(mean, 0, compared * sizeof(float));
    for (ptrdiff_t member = 0; member < members; member++) {
        float *row = rows + member * length * leads;
        read_between(signal, positions[member] - ALIGN_HALF - SLACK, length, row);
        for (ptrdiff_t i = 0; i < compared; i++)
            mean[i] += row[SLACK * leads + i] / (float)members;
    }
    for (ptrdiff_t member = 0; member < members; member++) {
        float costs[2 * SLACK + 1];
        int best = 0;
        for (int shift = 0; shift <= 2 * SLACK; shift++) {
            costs[shift] = distance(rows + (member * length + shift) * leads, mean, compared);
            best = costs[shift] < costs[best] ? shift : best;
        }
        positions[member] += best - SLACK;
        if (best > 0 && best < 2 * SLACK) {
            float curvature = costs[best - 1] - 2 * costs[best] + costs[best + 1];
            if (curvature > 0 && curvature < INFINITY)
                positions[member] += 0.5 * (costs[best - 1] - costs[best + 1]) / curvature;
        }
    }
}

/* Sorts every column at once, by odd-even transposition. `width` is a whole number of vectors. */
static void sort_columns(float *rows, ptrdiff_t members, ptrdiff_t width)
{
    for (ptrdiff_t i = 0; i < width; i += FLOAT_LANES)
        for (ptrdiff_t pass = 0; pass < members; pass++)
            for (ptrdiff_t member = pass % 2; member + 1 < members; member += 2) {
                float *upper = rows + member * width + i, *lower = upper + width;
                vecf a = vecf_load(upper), b = vecf_load(lower);
                vecf_store(upper, vecf_select(a < b, a, b));
                vecf_store(lower, vecf_select(a < b, b, a));
            }
}

typedef struct {
    ptrdiff_t before, length, width; /* of a beat's row: samples before its position, samples, floats */
    ptrdiff_t *members, *votes;
    double *positions;
    float *rows, *typical, *placed;
} Workspace;

/* The mean of the middle third at each offset, over the beats whose span covers it. */
static void typical_beat(Signal signal, const BeatSpans *beats, ptrdiff_t count, Workspace *work)
{
    const ptrdiff_t leads = signal.leads, width = work->width;
    memset(work->votes, 0, work->length * sizeof(ptrdiff_t));
    for (ptrdiff_t member = 0; member < count; member++) {
        const ptrdiff_t beat = work->members[member];
        const double from = work->positions[member] - work->before;
        const double start = fmax(beats->start[beat] - RAMP, 0);
        const double stop = fmin(beats->stop[beat] + RAMP, (double)signal.samples - 1);
        float *row = work->rows + member * width;
        read_between(signal, from, work->length, row);
        for (ptrdiff_t offset = 0; offset < work->length; offset++)
            if (from + offset >= start && from + offset <= stop)
                work->votes[offset]++;
            else
                for (ptrdiff_t lead = 0; lead < leads; lead++)
                    row[offset * leads + lead] = INFINITY;
    }
    sort_columns(work->rows, count, width);
    memset(work->typical, 0, width * sizeof(float));
    for (ptrdiff_t offset = 0; offset < work->length; offset++) {
        const ptrdiff_t votes = work->votes[offset], trimmed = votes / 3;
        const float share = votes < FEWEST_BEATS ? 0 : 1 / (float)(votes - 2 * trimmed);
        for (ptrdiff_t rank = trimmed; rank < votes - trimmed; rank++)
            for (ptrdiff_t i = offset * leads; i < (offset + 1) * leads; i++)
                work->typical[i] += share * work->rows[rank * width + i];
    }
}

static float ramp(double inside)
{
    return inside >= RAMP / 2 ? 1 : inside <= -RAMP / 2 ? 0 : (float)(inside / RAMP + 0.5);
}

static void place(Signal signal, const BeatSpans *beats, ptrdiff_t member, Workspace *work, float *locked,
                  float *known)
{
    const ptrdiff_t beat = work->members[member], leads = signal.leads;
    const double from = work->positions[member] - work->before;
    const ptrdiff_t first = (ptrdiff_t)floor(from + 0.5);
    read_between((Signal){work->typical, work->length, leads}, first - from, work->length, work->placed);
    const ptrdiff_t end = clamped(signal.samples - first, 0, work->length);
    for (ptrdiff_t offset = clamped(-first, 0, work->length); offset < end; offset++) {
        const ptrdiff_t sample = first + offset;
        const float weight = ramp(sample - beats->start[beat]) * ramp(beats->stop[beat] - sample);
        if (work->votes[offset] >= FEWEST_BEATS)
            known[sample] += weight;
        for (ptrdiff_t lead = 0; lead < leads; lead++)
            locked[sample * leads + lead] += weight * work->placed[offset * leads + lead];
    }
}

int SIMD(beat_locked)(const float *values, ptrdiff_t samples, ptrdiff_t leads, const BeatSpans *beats,
                      float *locked, float *known)
{
    const Signal signal = {values, samples, leads};
    double before = ALIGN_HALF, after = ALIGN_HALF;
    for (ptrdiff_t beat = 0; beat < beats->count; beat++) {
        before = fmax(before, beats->position[beat] - beats->start[beat]);
        after = fmax(after, beats->stop[beat] - beats->position[beat]);
    }
    Workspace work = {.before = (ptrdiff_t)before + 2 * RAMP};
    work.length = work.before + (ptrdiff_t)after + 2 * RAMP;
    work.width = (work.length * leads + FLOAT_LANES - 1) / FLOAT_LANES * FLOAT_LANES;
    work.members = malloc((beats->count + work.length) * sizeof(ptrdiff_t));
    work.positions = malloc((beats->count + 1) * sizeof(double));
    work.rows = simd_alloc((beats->count + 2) * work.width * sizeof(float));
    const int allocated = work.members && work.positions && work.rows;
    for (ptrdiff_t leader = 0; allocated && leader < beats->count; leader++) {
        ptrdiff_t count = 0;
        for (ptrdiff_t beat = 0; beat < beats->count; beat++)
            if (beats->group[beat] == beats->group[leader]) {
                work.members[count] = beat;
                work.positions[count++] = beats->position[beat];
            }
        if (work.members[0] != leader || count < FEWEST_BEATS)
            continue;
        work.votes = work.members + beats->count;
        work.typical = work.rows + beats->count * work.width;
        work.placed = work.typical + work.width;
        for (int round = 0; round < ALIGN_ROUNDS; round++)
            align(signal, work.positions, count, work.rows, work.typical);
        typical_beat(signal, beats, count, &work);
        for (ptrdiff_t member = 0; member < count; member++)
            place(signal, beats, member, &work, locked, known);
    }
    free(work.members);
    free(work.positions);
    simd_free(work.rows);
    return allocated;
}
