#include <stdlib.h>

#include "kernels/cpu/cpu.h"
#include "kernels/cuda/loader/loader.h"
#include "kernels/reference.h"
#include "kernels/spec.h"

const char *const BACKEND_NAMES[] = {"auto", "cpu", "cuda", "reference", NULL};

Backend *backend_open(BackendChoice choice, int device, double flops, KernelError *error) {
    if (choice == BACKEND_REFERENCE) {
        return reference_backend_open(error);
    }
    JobCost cost = {.cpu_flops = flops, .device_flops = flops};
    char reason[REASON_SIZE];
    if (choice == BACKEND_CUDA ||
        (choice == BACKEND_AUTO && cuda_is_worthwhile(device, cost, reason))) {
        Backend *backend = cuda_backend_open(device, error);
        /* Otherwise the reason stays in `error`, for a warning. */
        if (backend || choice == BACKEND_CUDA) {
            return backend;
        }
    }
    const SimdTarget *target = cpu_target_chosen(error);
    return target ? cpu_backend_open(target, error) : NULL;
}

void backend_close(Backend *backend) {
    if (backend) {
        backend->close(backend);
    }
}

KernelMatrix *backend_upload_plain(const Backend *backend, const double *entries, size_t rows,
                                   size_t columns, KernelError *error) {
    uint32_t *features = malloc((1 + columns) * sizeof *features);
    if (!features) {
        kernel_fail_memory(error);
        return NULL;
    }
    for (size_t k = 0; k < columns; k++) {
        features[k] = (uint32_t)k + 1;
    }
    MatrixSpec spec = {.bins = rows,
                       .program = {.input_count = columns},
                       .feature_count = columns,
                       .features = features,
                       .yields = entries};
    KernelMatrix *matrix = backend->upload_matrix(backend, &spec, error);
    free(features);
    return matrix;
}
