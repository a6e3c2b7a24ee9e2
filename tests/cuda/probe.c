/* Usage: probe CHOICE DEVICE FLOPS
 * Opens a back end as the library does. Says which it got, or why none, and what was loaded. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/kernels.h"

int main(int argc, char **argv) {
    if (argc != 4) {
        return 2;
    }
    size_t choice = 0;
    while (BACKEND_NAMES[choice] && strcmp(BACKEND_NAMES[choice], argv[1]) != 0) {
        choice++;
    }
    KernelError error = {0};
    Backend *backend = backend_open((BackendChoice)choice, (int)strtol(argv[2], NULL, 10),
                                    strtod(argv[3], NULL), &error);
    if (backend) {
        printf("%s: %s\n", backend->name, backend->description);
    } else {
        puts(error.message);
    }
    puts(dlopen("libcuda.so.1", RTLD_LAZY | RTLD_NOLOAD) ? "driver loaded" : "driver untouched");
    int status = backend ? EXIT_SUCCESS : EXIT_FAILURE;
    backend_close(backend);
    return status;
}
