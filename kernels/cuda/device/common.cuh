/* What the kernels' files share. They keep to C, so that the tests can run them on the CPU. */
#pragma once

#include <cuda_runtime.h>

#include "kernels/cuda/device/launch.h"

#define DEVICE_FUNCTION static __device__ __forceinline__

enum { WARP = 32 };

static inline dim3 extent(size_t x, size_t y) {
    dim3 size = {(unsigned)x, (unsigned)y, 1};
    return size;
}

static inline cudaError_t launch(const void *kernel, dim3 grid, dim3 block, size_t shared_bytes,
                                 void *args, cudaStream_t stream) {
    return cudaLaunchKernel(kernel, grid, block, &args, shared_bytes, stream);
}

/* Of the kernels that have a thread for each point, in each of some rows. */
DEVICE_FUNCTION size_t thread_position(void) {
    return (size_t)blockIdx.x * POINT_BLOCK + threadIdx.x;
}

static inline cudaError_t launch_along(const void *kernel, size_t length, size_t rows, void *args,
                                       cudaStream_t stream) {
    return launch(kernel, extent(divide_up(length, POINT_BLOCK), rows), extent(POINT_BLOCK, 1), 0,
                  args, stream);
}
