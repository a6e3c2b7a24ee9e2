#include "kernels/cuda/runtime/gpu.h"

#include <stdio.h>
#include <stdlib.h>

enum { MAX_SHARE_BYTES = 64 << 20, SHARES_A_DEVICE = 64 };

bool cuda_ok(cudaError_t status, const char *action, KernelError *error) {
    if (status == cudaSuccess) {
        return true;
    }
    kernel_fail(error, "CUDA failed while %s: %s", action, cudaGetErrorString(status));
    error->out_of_memory = status == cudaErrorMemoryAllocation;
    return false;
}

bool blas_ok(cublasStatus_t status, const char *action, KernelError *error) {
    if (status == CUBLAS_STATUS_SUCCESS) {
        return true;
    }
    kernel_fail(error, "cuBLAS failed while %s: %s", action, cublasGetStatusString(status));
    error->out_of_memory = status == CUBLAS_STATUS_ALLOC_FAILED;
    return false;
}

/* The runtime's own words for a missing or old driver are the same, and mislead. */
static bool explain_driver(KernelError *error) {
    int version = 0;
    if (cudaDriverGetVersion(&version) != cudaSuccess || version == 0) {
        return kernel_fail(error, CUDA_REFUSAL "this machine has no NVIDIA driver");
    }
    return kernel_fail(
        error,
        CUDA_REFUSAL "the NVIDIA driver is too old. It supports CUDA %d.%d and "
                     "amboss was built with %d.%d; update the driver, or build with that toolkit",
        version / 1000, version % 1000 / 10, CUDART_VERSION / 1000, CUDART_VERSION % 1000 / 10);
}

static bool start_device(int device, struct cudaDeviceProp *properties, KernelError *error) {
    cudaError_t status = cudaSetDevice(device);
    if (status == cudaErrorInsufficientDriver) {
        return explain_driver(error);
    }
    if (!cuda_ok(status, "opening the device", error) ||
        !cuda_ok(cudaGetDeviceProperties(properties, device), "describing the device", error)) {
        return false;
    }
    status = prepare_narrow_kernels();
    if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidDeviceFunction) {
        return kernel_fail(error,
                           CUDA_REFUSAL
                           "amboss was built with no code for %s (compute "
                           "capability %d.%d); it needs 7.5 or later, in CMAKE_CUDA_ARCHITECTURES",
                           properties->name, properties->major, properties->minor);
    }
    return cuda_ok(status, "loading the kernels", error);
}

static bool driver_ok(int status, const char *action, KernelError *error) {
    return status == 0 ||
           kernel_fail(error, "the NVIDIA driver failed while %s (its error %d)", action, status);
}

static void remember_context(Seat *seat) {
    seat->knows_callers_context = driver_ok(seat->gpu->context.get(&seat->callers_context),
                                            "reading the thread's context", &seat->late_error);
}

/* The current device belongs to the host thread, so every call sets it. */
static Seat *settle_in(Seat *seat) {
    remember_context(seat);
    cuda_ok(cudaSetDevice(seat->gpu->device), "selecting the device", &seat->late_error);
    return seat;
}

Seat *take_first_seat(Gpu *gpu) {
    pthread_mutex_lock(&gpu->seats->lock);
    return settle_in(gpu->seats);
}

Seat *take_any_seat(Gpu *gpu) {
    for (Seat *seat = gpu->seats; seat < gpu->seats + SEAT_COUNT; seat++) {
        if (pthread_mutex_trylock(&seat->lock) == 0) {
            return settle_in(seat);
        }
    }
    return take_first_seat(gpu);
}

void seat_leave(Seat *seat) {
    if (seat->knows_callers_context) {
        driver_ok(seat->gpu->context.set(seat->callers_context), "restoring the thread's context",
                  &seat->late_error);
    }
    pthread_mutex_unlock(&seat->lock);
}

bool seat_report_late_error(Seat *seat, KernelError *error) {
    if (seat->late_error.message[0] == '\0') {
        return true;
    }
    *error = seat->late_error;
    seat->late_error.message[0] = '\0';
    return false;
}

Gpu *gpu_open(ThreadContext context, int device, KernelError *error) {
    Gpu *gpu = malloc(sizeof *gpu);
    if (!gpu) {
        kernel_fail_memory(error);
        return NULL;
    }
    *gpu = (Gpu){.device = device, .context = context};
    for (Seat *seat = gpu->seats; seat < gpu->seats + SEAT_COUNT; seat++) {
        *seat = (Seat){.gpu = gpu, .lock = PTHREAD_MUTEX_INITIALIZER};
    }
    struct cudaDeviceProp properties = {0};
    pthread_mutex_lock(&gpu->seats->lock);
    remember_context(gpu->seats);
    bool started = start_device(device, &properties, error);
    seat_leave(gpu->seats);
    if (!started) {
        free(gpu);
        return NULL;
    }
    gpu->multiprocessors = (size_t)properties.multiProcessorCount;
    gpu->share =
        smaller(properties.totalGlobalMem / SHARES_A_DEVICE, MAX_SHARE_BYTES) / sizeof(double);
    snprintf(gpu->backend.description, sizeof gpu->backend.description, "%.127s", properties.name);
    return gpu;
}

/* Closing has no way to report a failure, and nothing is left to do about one. */
void gpu_close(Gpu *gpu) {
    if (gpu) {
        Seat *first = take_first_seat(gpu);
        for (Seat *seat = gpu->seats; seat < gpu->seats + SEAT_COUNT; seat++) {
            seat_close_lanes(seat);
        }
        seat_leave(first);
        free(gpu);
    }
}
