/* Stands in for CUDA's header: lets a C compiler read kernels. */
#pragma once

#include <cuda_runtime_api.h>
#include <stdint.h>

#define __global__
#define __device__
#define __forceinline__ inline
#define __noinline__ inline
#define __launch_bounds__(...)
/* Dynamic shared memory only, under the one name that the emulator defines. */
#define __shared__

typedef struct {
    _Alignas(16) double x;
    double y;
} double2;

static inline double2 make_double2(double x, double y) {
    return (double2){x, y};
}

typedef union {
    double value;
    uint64_t bits;
} DoubleBits;

static inline int __double2hiint(double x) {
    return (int)((DoubleBits){x}.bits >> 32);
}

static inline int __double2loint(double x) {
    return (int)(DoubleBits){x}.bits;
}

static inline double __hiloint2double(int high, int low) {
    return (DoubleBits){.bits = (uint64_t)(unsigned)high << 32 | (unsigned)low}.value;
}

/* PTX's rcp.approx.ftz.f64, which ignores the low word and leaves it 0. */
static inline double rough_reciprocal(double x) {
    return __hiloint2double(__double2hiint(1 / __hiloint2double(__double2hiint(x), 0)), 0);
}

extern dim3 threadIdx, blockIdx, blockDim;

void emulated_block_barrier(int line);
void emulated_warp_barrier(int line);
double emulated_shuffle_xor(unsigned mask, double value, int distance, int line);
#define __syncthreads() emulated_block_barrier(__LINE__)
#define __syncwarp() emulated_warp_barrier(__LINE__)
#define __shfl_xor_sync(mask, value, distance) emulated_shuffle_xor(mask, value, distance, __LINE__)

typedef struct Kernel Kernel;
struct Kernel {
    const char *name;
    const void *function;
    void (*run)(const void *argument);
    size_t argument_bytes, max_threads;
    size_t max_shared_bytes, launches;
    Kernel *next;
};
void emulator_register(Kernel *kernel);

/* Registers a kernel of one argument, as the code that nvcc generates would. */
#define EMULATE(kernel, Argument, threads) EMULATE_BY(kernel, kernel, Argument, threads)
/* The same, with each thread run by a function that calls the kernel. */
#define EMULATE_BY(kernel, body, Argument, threads)                                                \
    static void run_##kernel(const void *argument) {                                               \
        body(*(const Argument *)argument);                                                         \
    }                                                                                              \
    __attribute__((constructor)) static void register_##kernel(void) {                             \
        static Kernel entry = {.name = #kernel,                                                    \
                               .function = (const void *)(kernel),                                 \
                               .run = run_##kernel,                                                \
                               .argument_bytes = sizeof(Argument),                                 \
                               .max_threads = (threads)};                                          \
        emulator_register(&entry);                                                                 \
    }
