/* What the separator needs to know of the noise: its spectrum, and its envelope. */
#include "atria.h"
#include "simd.h"

enum { AT_ONCE = 8 };

static double dot(const double *a, const double *b, ptrdiff_t count)
{
    vec sums[AT_ONCE] = {0};
    ptrdiff_t i = 0;
    for (; i + AT_ONCE * LANES <= count; i += AT_ONCE * LANES)
        for (int v = 0; v < AT_ONCE; v++)
            sums[v] += vec_load(a + i + v * LANES) * vec_load(b + i + v * LANES);
    double sum = 0;
    for (; i < count; i++)
        sum += a[i] * b[i];
    for (int v = 0; v < AT_ONCE; v++)
        for (int lane = 0; lane < LANES; lane++)
            sum += LANE(sums[v], lane);
    return sum;
}

/* By the recursion of Levinson and Durbin. */
void SIMD(find_whitener)(const double *noise, ptrdiff_t length, ptrdiff_t leads, ptrdiff_t memory, double white_share,
                         double *whitener)
{
    double covariance[MOST_MEMORY + 1] = {0}, weights[MOST_MEMORY + 1] = {1};
    for (ptrdiff_t lag = 0; lag <= MIN(memory, length - 1); lag++)
        covariance[lag] = dot(noise, noise + lag * leads, (length - lag) * leads) / (double)(length * leads);
    double error = covariance[0] * (1 + white_share) + 1e-8;
    for (ptrdiff_t order = 0; order <= memory; order++) {
        double reflection = 0;
        for (ptrdiff_t lag = 0; lag < order; lag++)
            reflection -= weights[lag] * covariance[order - lag] / error;
        for (ptrdiff_t low = 0, high = order; low <= high; low++, high--) {
            const double a = weights[low], b = weights[high];
            weights[low] = a + reflection * b;
            weights[high] = b + reflection * a;
        }
        error *= 1 - reflection * reflection;
        const double gain = 1 / sqrt(error);
        for (ptrdiff_t lag = 0; lag <= memory; lag++)
            whitener[order * (memory + 1) + lag] = gain * weights[lag];
    }
}

static ptrdiff_t mirrored(ptrdiff_t sample, ptrdiff_t length)
{
    const ptrdiff_t turn = (sample < 0 ? -1 - sample : sample) % (2 * length);
    return turn < length ? turn : 2 * length - 1 - turn;
}

int SIMD(smooth)(const double *signal, ptrdiff_t length, ptrdiff_t leads, double width, double *result)
{
    const ptrdiff_t reach = (ptrdiff_t)(4 * width + 0.5), taps = 2 * reach + 1, size = length * leads;
    double *weights = malloc((taps + size + 2 * reach * leads + AT_ONCE * LANES) * sizeof(double)), total = 0;
    if (!weights)
        return 0;
    for (ptrdiff_t k = 0; k <= reach; k++) {
        weights[reach - k] = weights[reach + k] = exp(-0.5 * (k / width) * (k / width));
        total += (k ? 2 : 1) * weights[reach + k];
    }
    double *middle = weights + taps + reach * leads;
    memcpy(middle, signal, size * sizeof(double));
    for (ptrdiff_t k = 0; k < reach; k++) {
        memcpy(middle - (k + 1) * leads, signal + mirrored(-1 - k, length) * leads, leads * sizeof(double));
        memcpy(middle + size + k * leads, signal + mirrored(length + k, length) * leads, leads * sizeof(double));
    }
    memset(middle + size + reach * leads, 0, AT_ONCE * LANES * sizeof(double));
    for (ptrdiff_t i = 0; i < size; i += AT_ONCE * LANES) {
        vec sums[AT_ONCE] = {0};
        for (ptrdiff_t k = 0; k < taps; k++)
            for (int v = 0; v < AT_ONCE; v++)
                sums[v] += weights[k] * vec_load(middle + i + (k - reach) * leads + v * LANES);
        for (int v = 0; v < AT_ONCE; v++)
            if (i + v * LANES < size)
                vec_store_first(result + i + v * LANES, sums[v] * (1 / total), size - i - v * LANES);
    }
    free(weights);
    return 1;
}

void SIMD(widen)(const double *restrict values, ptrdiff_t length, ptrdiff_t reach, double *restrict result)
{
    memcpy(result, values, length * sizeof(double));
    for (ptrdiff_t shift = 1; shift <= MIN(reach, length - 1); shift++) {
        for (ptrdiff_t t = shift; t < length; t++)
            result[t] = MAX(result[t], values[t - shift]);
        for (ptrdiff_t t = shift; t < length; t++)
            result[t - shift] = MAX(result[t - shift], values[t]);
    }
}
