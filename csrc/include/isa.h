/* The choice of instruction set at run time. See ../README.md. */
#ifndef ATRIALAB_ISA_H
#define ATRIALAB_ISA_H

#include <stddef.h>

enum { ISA_SCALAR, ISA_PORTABLE, ISA_AVX2, ISA_AVX512 };

/* In a *.simd.c file: the name of the copy of a function that is being compiled. */
#define SIMD(name) SIMD_EXPAND_(name, SIMD_ISA)
#define SIMD_EXPAND_(name, isa) SIMD_JOIN_(name, isa)
#define SIMD_JOIN_(name, isa) name##_##isa

/* In a header: declare every copy. */
#define SIMD_DECLARE(type, name, parameters) \
    type name##_scalar parameters;           \
    type name##_portable parameters;         \
    type name##_avx2 parameters;             \
    type name##_avx512 parameters

/* The copy for `isa`. */
#if SIMD_X86
#define SIMD_PICK(name, isa) \
    ((isa) == ISA_AVX512 ? name##_avx512 : (isa) == ISA_AVX2 ? name##_avx2 : SIMD_ANYWHERE_(name, isa))
#else
#define SIMD_PICK(name, isa) SIMD_ANYWHERE_(name, isa)
#endif
#define SIMD_ANYWHERE_(name, isa) ((isa) == ISA_SCALAR ? name##_scalar : name##_portable)

#endif
