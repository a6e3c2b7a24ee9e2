/* Devices, statuses, and the failures that tests ask for. */
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "internal.h"

Hardware hardware = USUAL_HARDWARE;
Statistics statistics;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char contexts[EMULATED_DEVICES];
static _Thread_local char *context_of_thread;
static char violation[256];
static size_t call_to_fail;
static CallKind failed_call;

int current_device(void) {
    return context_of_thread ? (int)(context_of_thread - contexts) : 0;
}

void *checked(void *allocation) {
    if (!allocation) {
        fputs("the emulator is out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return allocation;
}

cudaError_t violate(const char *format, ...) {
    if (!violation[0]) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(violation, sizeof violation, format, arguments);
        va_end(arguments);
    }
    return cudaErrorLaunchFailure;
}

static double thread_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void emulator_count_point(bool first, bool idle) {
    statistics.rounds += first;
    statistics.points++;
    statistics.idle_points += idle;
}

cudaError_t begin_call(CallKind kind) {
    pthread_mutex_lock(&lock);
    statistics.seconds -= thread_seconds();
    if (++statistics.calls == call_to_fail) {
        failed_call = kind;
        return kind == CALL_ALLOCATION ? cudaErrorMemoryAllocation : cudaErrorUnknown;
    }
    if (hardware.driver_version < CUDART_VERSION) {
        return cudaErrorInsufficientDriver;
    }
    return violation[0] ? cudaErrorLaunchFailure : cudaSuccess;
}

cudaError_t end_call(cudaError_t status) {
    status = violation[0] ? cudaErrorLaunchFailure : status;
    statistics.seconds += thread_seconds();
    pthread_mutex_unlock(&lock);
    return status;
}

void emulator_reset(Hardware new_hardware) {
    reset_blas();
    reset_streams();
    reset_memory();
    reset_kernels();
    hardware = new_hardware;
    statistics = (Statistics){0};
    context_of_thread = NULL;
    violation[0] = '\0';
    call_to_fail = 0;
    failed_call = CALL_NONE;
}

void emulator_take_memory(size_t bytes) {
    hardware.memory_taken = bytes;
}

const char *emulator_violation(void) {
    return violation;
}

Statistics emulator_statistics(void) {
    pthread_mutex_lock(&lock);
    Statistics copy = statistics;
    pthread_mutex_unlock(&lock);
    return copy;
}

void emulator_fail_call(size_t number) {
    call_to_fail = number;
}

CallKind emulator_failed_call(void) {
    return failed_call;
}

void *emulated_malloc(size_t bytes) {
    return end_call(begin_call(CALL_ALLOCATION)) == cudaErrorMemoryAllocation ? NULL
                                                                              : malloc(bytes);
}

void *emulated_calloc(size_t count, size_t size) {
    return end_call(begin_call(CALL_ALLOCATION)) == cudaErrorMemoryAllocation ? NULL
                                                                              : calloc(count, size);
}

const char *cudaGetErrorString(cudaError_t status) {
    switch (status) {
    case cudaErrorMemoryAllocation:
        return "out of memory";
    case cudaErrorInvalidDevice:
        return "invalid device ordinal";
    case cudaErrorLaunchFailure:
        return violation;
    default:
        return "unknown error";
    }
}

cudaError_t cudaDriverGetVersion(int *version) {
    *version = hardware.driver_version;
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
    cudaError_t status = begin_call(CALL_OTHER);
    if (device < 0 || device >= EMULATED_DEVICES) {
        return end_call(cudaErrorInvalidDevice);
    }
    context_of_thread = &contexts[device];
    return end_call(status);
}

int emulated_get_context(void **context) {
    cudaError_t status = begin_call(CALL_OTHER);
    *context = context_of_thread;
    return end_call(status);
}

int emulated_set_context(void *context) {
    cudaError_t status = begin_call(CALL_OTHER);
    context_of_thread = context;
    return end_call(status);
}

cudaError_t cudaGetDeviceProperties(struct cudaDeviceProp *properties, int device) {
    cudaError_t status = begin_call(CALL_OTHER);
    if (status == cudaSuccess) {
        *properties = (struct cudaDeviceProp){.totalGlobalMem = hardware.memory,
                                              .major = hardware.lacks_code ? 6 : 7,
                                              .minor = hardware.lacks_code ? 1 : 5,
                                              .multiProcessorCount = hardware.multiprocessors};
        snprintf(properties->name, sizeof properties->name, "emulated GPU %d", device);
    }
    return end_call(status);
}
