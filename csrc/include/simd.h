/* Vectors as wide as the instruction set that a *.simd.c file is being compiled for.
 *
 * `vec` holds LANES doubles and `vecf` FLOAT_LANES floats. Both take + - * /, also with a scalar, and need no
 * alignment. The scalar copy is plain C with one lane, so use the functions here for all else.
 */
#ifndef ATRIALAB_SIMD_H
#define ATRIALAB_SIMD_H

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "isa.h"

#define LANES_OF_scalar 1
#define LANES_OF_portable 2
#define LANES_OF_avx2 4
#define LANES_OF_avx512 8
#ifdef __GNUC__
#define LANES SIMD(LANES_OF)
#else
#define LANES 1
#endif

/* Three instructions are written in assembly, since <immintrin.h> takes longer to parse than a kernel to compile. */
#if SIMD_X86
#include <xmmintrin.h>
#endif

#if LANES > 1
#define FLOAT_LANES (2 * LANES)
typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef float vecf __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
/* What comparing two vectors gives. */
typedef __typeof__((vec){0} < (vec){0}) mask;
typedef __typeof__((vecf){0} < (vecf){0}) maskf;
#define SIMD_SELECT_(type, bits, where, yes, no) ((type)(((bits)(yes) & (where)) | ((bits)(no) & ~(where))))
/* One lane of a `vec` variable, to read or to write. */
#define LANE(vector, index) ((vector)[index])
#else
#define FLOAT_LANES 1
typedef double vec;
typedef float vecf;
typedef int mask;
typedef int maskf;
#define SIMD_SELECT_(type, bits, where, yes, no) ((where) ? (yes) : (no))
#define LANE(vector, index) ((&(vector))[index])
#endif

/* INLINE is for a function whose loops should unroll where its arguments are constants. UNROLL, before a loop,
 * writes out its body up to `times` times. With a sanitizer's checks in every copy, that takes minutes to compile. */
#if LANES > 1 && !defined(__SANITIZE_ADDRESS__)
#define INLINE static inline __attribute__((always_inline))
#define UNROLL(times) SIMD_PRAGMA_(GCC unroll times)
#define SIMD_PRAGMA_(text) _Pragma(#text)
#else
#define INLINE static inline
#define UNROLL(times)
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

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

/* The first `count` lanes, and zeros; no memory past them is touched. `count` is at least 1.
 * AddressSanitizer cannot see into assembly, so it gets the loop. */
INLINE vec vec_load_first(const double *from, ptrdiff_t count)
{
    if (count >= LANES)
        return vec_load(from);
    vec value = {0};
#if LANES == 8 && defined(__AVX512F__) && !defined(__SANITIZE_ADDRESS__)
    const unsigned char wanted = (unsigned char)((1u << count) - 1);
    __asm__("vmovupd %1, %0%{%2%}%{z%}" : "=v"(value) : "m"(*(const vec *)from), "Yk"(wanted));
#elif LANES == 4 && !defined(__SANITIZE_ADDRESS__)
    const mask wanted = (vec){0, 1, 2, 3} < (double)count;
    __asm__("vmaskmovpd %1, %2, %0" : "=x"(value) : "m"(*(const vec *)from), "x"(wanted));
#else
    for (int lane = 0; lane < LANES - 1; lane++)
        if (lane < count)
            LANE(value, lane) = from[lane];
#endif
    return value;
}

/* Write the first `count` lanes only. Masked stores are slower than this on AMD processors. */
INLINE void vec_store_first(double *to, vec value, ptrdiff_t count)
{
    if (count >= LANES)
        vec_store(to, value);
    else
        for (int lane = 0; lane < LANES - 1; lane++)
            if (lane < count)
                to[lane] = LANE(value, lane);
}

/* The entry `at` of another array in each lane. */
INLINE vec vec_gather(const double *const *from, ptrdiff_t at)
{
#if LANES == 8
    return (vec){from[0][at], from[1][at], from[2][at], from[3][at],
                 from[4][at], from[5][at], from[6][at], from[7][at]};
#elif LANES == 4
    return (vec){from[0][at], from[1][at], from[2][at], from[3][at]};
#elif LANES == 2
    return (vec){from[0][at], from[1][at]};
#else
    return from[0][at];
#endif
}

INLINE int any_lane(mask where)
{
#if LANES == 1
    return where;
#else
    int64_t any = 0;
    for (int lane = 0; lane < LANES; lane++)
        any |= where[lane];
    return any != 0;
#endif
}

INLINE vec vec_sqrt(vec value)
{
#if (LANES == 8 && defined(__AVX512F__)) || LANES == 4
    __asm__("vsqrtpd %1, %0" : "=v"(value) : "v"(value));
#else
    for (int lane = 0; lane < LANES; lane++)
        LANE(value, lane) = sqrt(LANE(value, lane));
#endif
    return value;
}

/* On x86, arithmetic on numbers below 1e-308 is many times slower, and a recurrence that dies away reaches them.
 * Between these two calls, this thread rounds them to zero. */
#if SIMD_X86
static inline unsigned flush_tiny_numbers(void)
{
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
    return mode;
}
static inline void restore_tiny_numbers(unsigned mode) { _mm_setcsr(mode); }
#else
static inline unsigned flush_tiny_numbers(void) { return 0; }
static inline void restore_tiny_numbers(unsigned mode) { (void)mode; }
#endif

/* Memory that starts on a cache line, or NULL. Give it back with `simd_free`. */
static inline void *simd_alloc_unset(size_t bytes)
{
    unsigned char *block = malloc(bytes + 64);
    if (!block)
        return NULL;
    unsigned char skipped = (unsigned char)(64 - (uintptr_t)block % 64);
    block[skipped - 1] = skipped;
    return block + skipped;
}

/* The same, filled with zeros. */
static inline void *simd_alloc(size_t bytes)
{
    void *memory = simd_alloc_unset(bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

static inline void simd_free(void *memory)
{
    if (memory)
        free((unsigned char *)memory - ((unsigned char *)memory)[-1]);
}

#endif
