/* Vectors as wide as the instruction set that a *.simd.c file is being compiled for.
 *
 * `vec` holds LANES doubles and `vecf` FLOAT_LANES floats. Both take + - * /, also with a scalar, and need no
 * alignment. A compiler without GNU vector types gets one lane, so use the functions here for all else.
 */
#ifndef ATRIALAB_SIMD_H
#define ATRIALAB_SIMD_H

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "isa.h"

#if defined(__GNUC__) && !defined(SIMD_SCALAR)
#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif
#if LANES > 2
#include <immintrin.h>
#endif
#define FLOAT_LANES (2 * LANES)
typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef float vecf __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
/* What comparing two vectors gives. */
typedef __typeof__((vec){0} < (vec){0}) mask;
typedef __typeof__((vecf){0} < (vecf){0}) maskf;
#define SIMD_SELECT_(type, bits, where, yes, no) ((type)(((bits)(yes) & (where)) | ((bits)(no) & ~(where))))
/* For a function whose loops should unroll where its arguments are constants. */
#define INLINE static inline __attribute__((always_inline))
#else
#define LANES 1
#define FLOAT_LANES 1
typedef double vec;
typedef float vecf;
typedef int mask;
typedef int maskf;
#define SIMD_SELECT_(type, bits, where, yes, no) ((where) ? (yes) : (no))
#define INLINE static inline
#endif

/* One lane of a `vec` variable, to read or to write. */
#define LANE(vector, index) (((double *)&(vector))[index])

INLINE vec vec_all(double value) { return value - (vec){0}; }
INLINE vec vec_load(const double *from) { return *(const vec *)from; }
INLINE void vec_store(double *to, vec value) { *(vec *)to = value; }
INLINE vec vec_select(mask where, vec yes, vec no) { return SIMD_SELECT_(vec, mask, where, yes, no); }
INLINE vec vec_max(vec a, vec b) { return vec_select(a > b, a, b); }

INLINE vecf vecf_all(float value) { return value - (vecf){0}; }
INLINE vecf vecf_load(const float *from) { return *(const vecf *)from; }
INLINE void vecf_store(float *to, vecf value) { *(vecf *)to = value; }
INLINE vecf vecf_select(maskf where, vecf yes, vecf no) { return SIMD_SELECT_(vecf, maskf, where, yes, no); }
INLINE vecf vecf_max(vecf a, vecf b) { return vecf_select(a > b, a, b); }

/* The first `count` lanes, and zeros; no memory past them is touched. `count` is at least 1. */
INLINE vec vec_load_first(const double *from, ptrdiff_t count)
{
    if (count >= LANES)
        return vec_load(from);
#if LANES == 8
    return _mm512_maskz_loadu_pd((__mmask8)((1u << count) - 1), from);
#elif LANES == 4
    return _mm256_maskload_pd(from, _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_set_epi64x(3, 2, 1, 0)));
#else
    return (vec){*from};
#endif
}

INLINE vec vec_sqrt(vec value)
{
#if LANES == 8
    return _mm512_sqrt_pd(value);
#elif LANES == 4
    return _mm256_sqrt_pd(value);
#elif LANES == 2
    return (vec){sqrt(value[0]), sqrt(value[1])};
#else
    return sqrt(value);
#endif
}

/* Zeroed memory that starts on a cache line, or NULL. Give it back with `simd_free`. */
static inline void *simd_alloc(size_t bytes)
{
    unsigned char *block = calloc(bytes + 64, 1);
    if (!block)
        return NULL;
    unsigned char skipped = (unsigned char)(64 - (uintptr_t)block % 64);
    block[skipped - 1] = skipped;
    return block + skipped;
}

static inline void simd_free(void *memory)
{
    if (memory)
        free((unsigned char *)memory - ((unsigned char *)memory)[-1]);
}

#endif
