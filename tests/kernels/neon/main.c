/* The conformance suite on every target of this processor, without a test framework. */
#include <stdio.h>
#include <stdlib.h>

#include "../conformance.h"
#include "kernels/cpu/cpu.h"

int main(void) {
    for (size_t i = 0; cpu_target_at(i); i++) {
        KernelError error;
        Backend *backend = cpu_backend_open(cpu_target_at(i), &error);
        if (!backend || !conformance_run(backend, CONFORMANCE_USUAL, &error)) {
            fprintf(stderr, "%s: %s\n", cpu_target_at(i)->name, error.message);
            return EXIT_FAILURE;
        }
        printf("%s conforms\n", backend->description);
        backend->close(backend);
    }
    return EXIT_SUCCESS;
}
