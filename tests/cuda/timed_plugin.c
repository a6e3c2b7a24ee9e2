/* For tests/bench/host_share.py: a "GPU" that is the CPU back end, and that writes to the file
 * DEVICE_LOG how much processor time its descents and scans took. */
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "kernels/cuda/plugin.h"
#include "kernels/objective.h"

static atomic_llong nanoseconds;

static long long thread_nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static bool descend(KernelObjective *objective, const DescentCall *call, KernelError *error) {
    long long began = thread_nanoseconds();
    bool ok = plain_descend(objective, call, error);
    nanoseconds += thread_nanoseconds() - began;
    return ok;
}

static bool scan(KernelObjective *objective, const GridCall *call, KernelError *error) {
    long long began = thread_nanoseconds();
    bool ok = plain_scan(objective, call, error);
    nanoseconds += thread_nanoseconds() - began;
    return ok;
}

static Backend *open_backend(ThreadContext context, int device, KernelError *error) {
    (void)context;
    Backend *backend = backend_open(BACKEND_CPU, device, 0, error);
    if (backend) {
        backend->on_device = true;
        backend->descend = descend;
        backend->scan = scan;
    }
    return backend;
}

__attribute__((destructor)) static void write_log(void) {
    const char *path = getenv("DEVICE_LOG");
    FILE *log = path ? fopen(path, "w") : NULL;
    if (log) {
        fprintf(log, "%.9f\n", 1e-9 * (double)nanoseconds);
        fclose(log);
    }
}

__attribute__((visibility("default")))
const CudaPlugin amboss_cuda_plugin = {CUDA_PLUGIN_ABI, open_backend};
