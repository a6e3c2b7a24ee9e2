/* Reaches the CUDA back end, a plug-in, so that the library itself starts without CUDA. */
#pragma once

#include "kernels/kernels.h"

typedef struct {
    double cpu_flops, device_flops;
    double cpu_seconds;  /* beside the flops, of one core */
    double host_seconds; /* that feeding the device takes, of one core */
    double waits;        /* seconds that no core shortens: launches, and the calls' turns */
} JobCost;

enum { REASON_SIZE = 200 };

/* Whether the device should finish the job before the CPU would, its start included. This never
 * loads the plug-in, and for a small job not the driver either. */
bool cuda_is_worthwhile(int device, JobCost cost, char reason[REASON_SIZE]);

/* Devices count from 0. On failure the error says why CUDA cannot run. */
Backend *cuda_backend_open(int device, KernelError *error);
