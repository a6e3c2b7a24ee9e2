/* Reaches the CUDA back end, a plug-in, so that the library itself starts without CUDA. */
#pragma once

#include "kernels/kernels.h"

/* Whether the device should finish a job of `flops` before the CPU would, its start included. This
 * never loads the plug-in, and for a small job not the driver either. */
bool cuda_is_worthwhile(int device, double flops);

/* Devices count from 0. On failure the error says why CUDA cannot run. */
Backend *cuda_backend_open(int device, KernelError *error);
