#include "kernels/cuda/loader/loader.h"

#include <dlfcn.h>
#include <limits.h>
#include <omp.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "kernels/cuda/loader/driver.h"
#include "kernels/spec.h"

/* Rough figures for choosing: starting the driver and cuBLAS, one core's speed, and the part of a
 * GPU's peak that a whole job can hope for. */
static const double START_SECONDS = 1, CORE_FLOPS = 3e10, PART_OF_PEAK = 0.5;

static bool plugin_is_near(const char *holder, char path[PATH_MAX]) {
    static const char *const folders[] = {"", "../lib/"};
    const char *slash = strrchr(holder, '/');
    for (size_t i = 0; slash && i < sizeof folders / sizeof *folders; i++) {
        int length = snprintf(path, PATH_MAX, "%.*s/%s" CUDA_PLUGIN_FILE, (int)(slash - holder),
                              holder, folders[i]);
        if (length < PATH_MAX && access(path, F_OK) == 0) {
            return true;
        }
    }
    return false;
}

/* For code in the program itself dladdr gives only argv[0], so the system is asked too. */
static bool find_plugin(char path[PATH_MAX]) {
    Dl_info holder;
    if (dladdr(&START_SECONDS, &holder) && holder.dli_fname &&
        plugin_is_near(holder.dli_fname, path)) {
        return true;
    }
    char program[PATH_MAX] = "";
    return readlink("/proc/self/exe", program, sizeof program - 1) > 0 &&
           plugin_is_near(program, path);
}

/* Cores count, not threads: a GPU rounds differently, and threads must never change a result. */
bool cuda_is_worthwhile(int device, JobCost cost, char reason[REASON_SIZE]) {
    int cores = omp_get_num_procs();
    double cpu = (cost.cpu_flops / CORE_FLOPS + cost.cpu_seconds) / cores;
    double gpu = START_SECONDS + cost.waits + cost.host_seconds / (cores > 1 ? cores : 1);
    int length = snprintf(reason, REASON_SIZE, "%d cores should take %.2g s, and ", cores, cpu);
    char *rest = reason + length, path[PATH_MAX];
    size_t room = REASON_SIZE - (size_t)length;
    DeviceFacts facts;
    KernelError why_not;
    if (!(cpu > gpu)) {
        snprintf(rest, room, "any GPU %.2g s to start, launch and feed", gpu);
        return false;
    }
    if (!find_plugin(path)) {
        snprintf(rest, room, "this amboss was built without CUDA");
        return false;
    }
    if (!driver_describe(device, &facts, &why_not)) {
        snprintf(rest, room, "%.140s", why_not.message);
        return false;
    }
    gpu += cost.device_flops / (PART_OF_PEAK * facts.peak_flops);
    snprintf(rest, room, "device %d %.2g s", device, gpu);
    return gpu < cpu;
}

Backend *cuda_backend_open(int device, KernelError *error) {
    char path[PATH_MAX];
    if (!find_plugin(path)) {
        kernel_fail(error,
                    CUDA_REFUSAL "this amboss was built without it (there is no " CUDA_PLUGIN_FILE
                                 " beside the library); build it again with nvcc on the PATH");
        return NULL;
    }
    DeviceFacts facts;
    if (!driver_describe(device, &facts, error)) {
        return NULL;
    }
    /* It stays loaded, which makes every later opening cheap. */
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!library) {
        kernel_fail(error, CUDA_REFUSAL "its plug-in did not load: %s", dlerror());
        return NULL;
    }
    const CudaPlugin *plugin = dlsym(library, CUDA_PLUGIN_SYMBOL);
    dlclose(library);
    if (!plugin || strcmp(plugin->abi, CUDA_PLUGIN_ABI) != 0) {
        kernel_fail(error,
                    CUDA_REFUSAL "%s belongs to another version of amboss; install both together",
                    path);
        return NULL;
    }
    return plugin->open(facts.context, device, error);
}
