/* The loops over samples of the detectors `auto` and `matched`; tests/kernels/auto_oracles.py has each in NumPy.
 * Arrays are in C order, and times are sorted seconds. Shapes and bounds are the caller's to check. */
#ifndef ATRIALAB_AUTO_H
#define ATRIALAB_AUTO_H

#include <stdint.h>

#include "isa.h"

enum { SAMPLES_A_FRAME = 2 };

/* A stretch of `length` samples, padded to `samples`, and its QRS complexes. */
typedef struct {
    ptrdiff_t length, samples, leads, beats;
    double rate;
    const double *times;
    const int64_t *groups;
} Stretch;

/* Find the samples outside the QRS complexes and each lead's unit, and divide by it. Both signals are samples x
 * leads, and the padding of `scaled` is left as it is. `unit` has room for twice the leads. */
void scale_leads(const Stretch *stretch, const double *signal, uint8_t *quiet, double *unit, float *scaled);

/* Turn the weight of the beat-locked part into how far each sample is free of the ventricles, and write the
 * signal and its residual as leads x samples. */
void cancel_beats(const Stretch *stretch, const float *scaled, const float *locked, float *known, float *signal,
                  float *residual);

enum { SINCE, UNTIL, RARITY, INTERVAL, CHANGE, UNCANCELLED, LEAD_COUNT, INSIDE, RHYTHM_CHANNELS };
/* Fill the frames x RHYTHM_CHANNELS that lie before the padding; they must be zero at first. */
void describe_rhythm(const Stretch *stretch, const float *cancelled, float *channels);

/* For the first half of the filters add the squared answers, and for the second log(1 + that). */
SIMD_DECLARE(void, add_energy, (const float *answers, ptrdiff_t frames, ptrdiff_t half, float *sums));
#define add_energy(isa, ...) SIMD_PICK(add_energy, isa)(__VA_ARGS__)

/* Divide those sums by the number of leads, and take log(1 + the mean) in the first half. */
SIMD_DECLARE(void, pool_energy, (float *sums, ptrdiff_t frames, ptrdiff_t half, ptrdiff_t leads));
#define pool_energy(isa, ...) SIMD_PICK(pool_energy, isa)(__VA_ARGS__)

/* A patch is PATCH_LAGS samples, PATCH_STEP apart. */
enum { PATCH_LAGS = 9, PATCH_STEP = 2, PATCH_REACH = PATCH_LAGS / 2 * PATCH_STEP };
typedef struct {
    const float *padded; /* leads x (samples + 2 PATCH_REACH) */
    const float *basis;  /* count x PATCH_LAGS */
    ptrdiff_t leads, samples, count;
} Patches;

/* Write each patch's coordinates as count x leads x samples, and add their squares to `energy`. */
SIMD_DECLARE(void, project_patches, (Patches patches, float *shapes, float *energy));
#define project_patches(isa, ...) SIMD_PICK(project_patches, isa)(__VA_ARGS__)

/* Replace `vector` by the solution for a symmetric, positive definite matrix, which is overwritten. */
SIMD_DECLARE(void, solve_positive, (double *matrix, ptrdiff_t size, double *vector));
#define solve_positive(isa, ...) SIMD_PICK(solve_positive, isa)(__VA_ARGS__)

/* At each frame, a bump of height 1 around the nearest of at least one time, which is given in frames too. */
void draw_bumps(const double *centres, ptrdiff_t count, double width, ptrdiff_t frames, float *bumps);

/* A head is a logit and three distances; a wave is three places and a confidence. */
enum { WAVE_COLUMNS = 4 };
typedef struct {
    const float *values;
    ptrdiff_t frames, step; /* `step` floats lie from one frame to the next */
    double frame_rate, distance_unit;
} Heads;

/* Write a wave for each peak above `least` of the smoothed presence, at most frames / 2, and return their number.
 * `presence` is room for one number a frame. */
ptrdiff_t read_waves(Heads heads, double least, float *presence, double *waves);

#endif
