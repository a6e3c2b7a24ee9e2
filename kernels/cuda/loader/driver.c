/* The names and numbers are those of cuda.h, which a build without CUDA does not have. */
#include "kernels/cuda/loader/driver.h"

#include <dlfcn.h>

#include "kernels/spec.h"

enum { SUCCESS = 0, STUB_LIBRARY = 34, NO_DEVICE = 100 };
enum { CLOCK_RATE = 13, MULTIPROCESSORS = 16, MAJOR = 75, MINOR = 76, SINGLE_TO_DOUBLE = 87 };

typedef struct {
    int (*start)(unsigned flags);
    int (*count_devices)(int *count);
    int (*get_device)(int *handle, int ordinal);
    int (*get_attribute)(int *value, int attribute, int handle);
    ThreadContext context;
} Driver;

static bool find_functions(void *library, Driver *driver) {
    driver->start = (int (*)(unsigned))dlsym(library, "cuInit");
    driver->count_devices = (int (*)(int *))dlsym(library, "cuDeviceGetCount");
    driver->get_device = (int (*)(int *, int))dlsym(library, "cuDeviceGet");
    driver->get_attribute = (int (*)(int *, int, int))dlsym(library, "cuDeviceGetAttribute");
    driver->context.get = (int (*)(void **))dlsym(library, "cuCtxGetCurrent");
    driver->context.set = (int (*)(void *))dlsym(library, "cuCtxSetCurrent");
    return driver->start && driver->count_devices && driver->get_device && driver->get_attribute &&
           driver->context.get && driver->context.set;
}

static int read_peak_flops(const Driver *driver, int device, double *flops) {
    int handle = 0, kilohertz = 0, multiprocessors = 0, major = 0, minor = 0, ratio = 0;
    const struct {
        int attribute, *value;
    } wanted[] = {{CLOCK_RATE, &kilohertz},
                  {MULTIPROCESSORS, &multiprocessors},
                  {MAJOR, &major},
                  {MINOR, &minor},
                  {SINGLE_TO_DOUBLE, &ratio}};
    int status = driver->get_device(&handle, device);
    for (size_t i = 0; status == SUCCESS && i < sizeof wanted / sizeof *wanted; i++) {
        status = driver->get_attribute(wanted[i].value, wanted[i].attribute, handle);
    }
    double single_lanes = 10 * major + minor <= 80 ? 64 : 128;
    *flops = ratio > 0 ? 2 * single_lanes / ratio * multiprocessors * 1e3 * kilohertz : 0;
    return status;
}

bool driver_describe(int device, DeviceFacts *facts, KernelError *error) {
    void *library = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!library) {
        return kernel_fail(error, CUDA_REFUSAL "this machine has no NVIDIA driver (%s)", dlerror());
    }
    Driver driver;
    int status = find_functions(library, &driver) ? driver.start(0) : STUB_LIBRARY;
    dlclose(library);
    int count = 0;
    if (status == SUCCESS) {
        status = driver.count_devices(&count);
    }
    if (status == STUB_LIBRARY) {
        return kernel_fail(error, CUDA_REFUSAL "libcuda.so.1 is a stub, not an NVIDIA driver");
    }
    if (status == NO_DEVICE || (status == SUCCESS && count == 0)) {
        return kernel_fail(error, CUDA_REFUSAL "the NVIDIA driver finds no GPU; see nvidia-smi and "
                                               "CUDA_VISIBLE_DEVICES");
    }
    if (status == SUCCESS && (device < 0 || device >= count)) {
        return kernel_fail(
            error, CUDA_REFUSAL "there is no device %d: the driver finds %d, numbered from 0",
            device, count);
    }
    if (status == SUCCESS) {
        status = read_peak_flops(&driver, device, &facts->peak_flops);
    }
    facts->context = driver.context;
    return status == SUCCESS ||
           kernel_fail(
               error, CUDA_REFUSAL "the NVIDIA driver did not start (its error %d); see nvidia-smi",
               status);
}
