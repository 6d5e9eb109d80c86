/* The hot loops of the wave search. Arrays are C-ordered, with time along the first axis. */
#ifndef ATRIALAB_WAVES_H
#define ATRIALAB_WAVES_H

#include <stdint.h>

#include "isa.h"

/* A convolution's output channels come in whole blocks of this many. */
#define CHANNEL_BLOCK 16

typedef struct {
    const float *weights; /* taps x inputs x outputs */
    const float *bias;
    ptrdiff_t taps, inputs, outputs, stride, dilation;
    int rectified, residual;
} Layer;

/* Writes frames / stride rows, taking the input as zero beyond its ends. Returns 0 if memory ran out. */
SIMD_DECLARE(int, convolve, (const Layer *layer, const float *input, ptrdiff_t frames, float *output));
#define convolve(isa, ...) SIMD_PICK(convolve, isa)(__VA_ARGS__)

typedef struct {
    const double *position, *start, *stop; /* in samples */
    const int64_t *group;
    ptrdiff_t count;
} BeatSpans;

/* Adds each group's typical beat to `locked`, and its weight to `known`. Returns 0 if memory ran out. */
SIMD_DECLARE(int, beat_locked, (const float *signal, ptrdiff_t samples, ptrdiff_t leads, const BeatSpans *beats,
                                float *locked, float *known));
#define beat_locked(isa, ...) SIMD_PICK(beat_locked, isa)(__VA_ARGS__)

#endif
