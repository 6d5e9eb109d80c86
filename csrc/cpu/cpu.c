#include "cpu.h"

#include "isa.h"

int widest_isa(void)
{
#if SIMD_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        int wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                   __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
        return wide ? ISA_AVX512 : ISA_AVX2;
    }
#endif
    return ISA_PORTABLE;
}
