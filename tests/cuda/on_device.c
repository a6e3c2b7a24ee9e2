/* Usage: on_device [DEVICE]
 * Opens the CUDA back end as the library does, and runs the conformance suite on it. */
#include <stdio.h>
#include <stdlib.h>

#include "../kernels/conformance.h"
#include "gpu_absence.h"
#include "results.h"

/* Large enough that a real GPU cuts them into pieces, panels and strips. */
static bool large_shapes_match(const Backend *backend, KernelError *error) {
    Shape pieces = {.bins = 37, .features = 4, .points = 300007, .inputs = 2, .variances = 2};
    Shape panels = {.bins = 70001, .features = 3, .points = 131, .inputs = 2, .variances = 1};
    Shape strips = {.bins = 123, .features = 50, .points = 2003, .squares = true};
    return shape_matches_reference(backend, pieces, DO_ALL, error) &&
           shape_matches_reference(backend, panels, DO_CONTRACT | DO_POISSON, error) &&
           shape_matches_reference(backend, strips, DO_CONTRACT, error);
}

int main(int argc, char **argv) {
    KernelError error = {0};
    Backend *backend =
        backend_open(BACKEND_CUDA, argc > 1 ? (int)strtol(argv[1], NULL, 10) : 0, 0, &error);
    bool ok = backend && conformance_run(backend, CONFORMANCE_LARGE, &error) &&
              large_shapes_match(backend, &error);
    puts(ok ? backend->description : error.message);
    int failure = !backend && means_no_gpu(error.message) ? SKIPPED : EXIT_FAILURE;
    backend_close(backend);
    return ok ? EXIT_SUCCESS : failure;
}
