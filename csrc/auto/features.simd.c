/* The arithmetic on every sample of every lead, as plain loops for the compiler to vectorise. */
#include <string.h>

#include "auto.h"

/* log(1 + x) for x >= 0, within 2e-7. The C library's would be called one number at a time. */
static inline float log_of_one_plus(float x)
{
    /* The sum is split into a power of 2 and a factor between the square roots of 1/2 and of 2. */
    const uint32_t root_of_half = 0x3f3504f3, fraction = (1u << 23) - 1;
    float factor = 1 + x;
    uint32_t bits;
    memcpy(&bits, &factor, sizeof bits);
    const int32_t power = (int32_t)((bits - root_of_half) >> 23);
    bits = ((bits - root_of_half) & fraction) + root_of_half;
    memcpy(&factor, &bits, sizeof bits);
    const float s = (factor - 1) / (factor + 1), q = s * s;
    return (float)power * 0.69314718f + s * (2 + q * (2.f / 3 + q * (2.f / 5 + q * (2.f / 7))));
}

void SIMD(add_energy)(const float *restrict answers, ptrdiff_t frames, ptrdiff_t half, float *restrict sums)
{
    for (ptrdiff_t frame = 0; frame < frames; frame++, answers += 2 * half, sums += 2 * half) {
        for (ptrdiff_t i = 0; i < half; i++)
            sums[i] += answers[i] * answers[i];
        for (ptrdiff_t i = half; i < 2 * half; i++)
            sums[i] += log_of_one_plus(answers[i] * answers[i]);
    }
}

void SIMD(pool_energy)(float *sums, ptrdiff_t frames, ptrdiff_t half, ptrdiff_t leads)
{
    const float share = 1 / (float)leads;
    for (ptrdiff_t frame = 0; frame < frames; frame++, sums += 2 * half) {
        for (ptrdiff_t i = 0; i < half; i++)
            sums[i] = log_of_one_plus(sums[i] * share);
        for (ptrdiff_t i = half; i < 2 * half; i++)
            sums[i] *= share;
    }
}

static void project(const float *restrict lead, const float *restrict shape, ptrdiff_t samples,
                    float *restrict sizes, float *restrict energy)
{
    for (ptrdiff_t sample = 0; sample < samples; sample++) {
        float size = 0;
        for (int lag = 0; lag < PATCH_LAGS; lag++)
            size += shape[lag] * lead[sample + lag * PATCH_STEP];
        sizes[sample] = size;
        energy[sample] += size * size;
    }
}

void SIMD(project_patches)(Patches patches, float *shapes, float *energy)
{
    for (ptrdiff_t lead = 0; lead < patches.leads; lead++)
        for (ptrdiff_t shape = 0; shape < patches.count; shape++)
            project(patches.padded + lead * (patches.samples + 2 * PATCH_REACH), patches.basis + shape * PATCH_LAGS,
                    patches.samples, shapes + (shape * patches.leads + lead) * patches.samples, energy);
}

/* Gaussian elimination on the upper triangle. Such a matrix needs no pivoting. */
void SIMD(solve_positive)(double *matrix, ptrdiff_t size, double *vector)
{
    for (ptrdiff_t k = 0; k < size; k++) {
        const double *pivot = matrix + k * size, inverse = 1 / pivot[k];
        for (ptrdiff_t i = k + 1; i < size; i++) {
            double *restrict row = matrix + i * size;
            const double share = pivot[i] * inverse;
            for (ptrdiff_t j = i; j < size; j++)
                row[j] -= share * pivot[j];
            vector[i] -= share * vector[k];
        }
    }
    for (ptrdiff_t k = size - 1; k >= 0; k--) {
        vector[k] /= matrix[k * size + k];
        for (ptrdiff_t i = 0; i < k; i++)
            vector[i] -= matrix[i * size + k] * vector[k];
    }
}
