/* The CPU back end: SIMD and OpenMP. */
#pragma once

#include "kernels/cpu/targets/target.h"

/* The targets that this processor can run, the fastest first, then NULL. */
const SimdTarget *cpu_target_at(size_t index);
/* The one that the variable AMBOSS_SIMD names, or else the fastest. */
const SimdTarget *cpu_target_chosen(KernelError *error);

Backend *cpu_backend_open(const SimdTarget *target, KernelError *error);
