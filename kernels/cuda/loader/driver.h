/* What the NVIDIA driver says of a GPU. Asking it is much cheaper than loading the plug-in. */
#pragma once

#include "kernels/cuda/plugin.h"

typedef struct {
    double peak_flops; /* in FP64, without tensor cores */
    ThreadContext context;
} DeviceFacts;

bool driver_describe(int device, DeviceFacts *facts, KernelError *error);
