#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "kernels/cpu/cpu.h"
#include "kernels/spec.h"

const SimdTarget *cpu_target_at(size_t index) {
    const SimdTarget *targets[3];
    size_t count = 0;
#if defined(__x86_64__)
    /* These also ask whether the system saves the wide registers. */
    bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (has_avx2 && __builtin_cpu_supports("avx512f")) {
        targets[count++] = &avx512_target;
    }
    if (has_avx2) {
        targets[count++] = &avx2_target;
    }
#elif defined(__aarch64__)
    targets[count++] = &neon_target;
#endif
    targets[count++] = &plain_target;
    return index < count ? targets[index] : NULL;
}

const SimdTarget *cpu_target_chosen(KernelError *error) {
    const char *name = getenv("AMBOSS_SIMD");
    if (!name || !*name || strcasecmp(name, "auto") == 0) {
        return cpu_target_at(0);
    }
    char known[64] = "auto";
    for (size_t i = 0; cpu_target_at(i); i++) {
        if (strcasecmp(name, cpu_target_at(i)->name) == 0) {
            return cpu_target_at(i);
        }
        size_t length = strlen(known);
        snprintf(known + length, sizeof known - length, ", %s", cpu_target_at(i)->name);
    }
    kernel_fail(error, "AMBOSS_SIMD is '%.40s', but the choices on this processor are %s", name,
                known);
    return NULL;
}
