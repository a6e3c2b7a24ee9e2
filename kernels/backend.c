#include <stdlib.h>
#include <string.h>

#include "kernels/cpu/cpu.h"
#include "kernels/cuda/loader/loader.h"
#include "kernels/reference.h"
#include "kernels/spec.h"

Backend *backend_open(const char *choice, int device, double flops, KernelError *error) {
    bool automatic = strcmp(choice, "auto") == 0;
    if (strcmp(choice, "cuda") == 0 || (automatic && cuda_is_worthwhile(device, flops))) {
        Backend *backend = cuda_backend_open(device, error);
        if (backend || !automatic) {
            return backend;
        }
    }
    if (automatic || strcmp(choice, "cpu") == 0) {
        const SimdTarget *target = cpu_target_chosen(error);
        return target ? cpu_backend_open(target, error) : NULL;
    }
    if (strcmp(choice, "reference") == 0) {
        return reference_backend_open(error);
    }
    kernel_fail(error, "unknown back end '%s': choose auto, cpu, cuda or reference", choice);
    return NULL;
}

void backend_close(Backend *backend) {
    if (backend) {
        backend->close(backend);
    }
}

KernelMatrix *backend_upload_plain(const Backend *backend, const double *entries, size_t rows,
                                   size_t columns, bool with_constant, KernelError *error) {
    uint32_t *features = malloc((1 + columns) * sizeof *features);
    if (!features) {
        kernel_fail_memory(error);
        return NULL;
    }
    for (size_t k = 0; k < columns; k++) {
        features[k] = (uint32_t)k + !with_constant;
    }
    MatrixSpec spec = {.bins = rows,
                       .program = {.input_count = columns - with_constant},
                       .feature_count = columns,
                       .features = features,
                       .yields = entries};
    KernelMatrix *matrix = backend->upload_matrix(backend, &spec, error);
    free(features);
    return matrix;
}
