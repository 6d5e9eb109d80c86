#include "cpu.h"

#include "isa.h"

int widest_isa(void)
{
#if SIMD_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
#ifdef SIMD_AVX512_AS_AVX2
        /* For tests on a machine without AVX-512: its copy was compiled, at its own width, to AVX2. */
        return ISA_AVX512;
#endif
        int wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                   __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
        return wide ? ISA_AVX512 : ISA_AVX2;
    }
#endif
    return ISA_PORTABLE;
}
