/* A GPU on the CPU, as unhelpful as CUDA's documentation allows. Queued work runs only when its
 * stream is synchronised, fresh memory holds NaN, the host cannot touch device memory, and a warp
 * runs as far ahead of the others as its barriers let it. After a breach of the documented
 * contracts every call fails, as after a fault on a real device. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { EMULATED_DEVICES = 2 };

typedef struct {
    size_t memory;       /* bytes */
    size_t memory_taken; /* by other processes */
    int multiprocessors;
    int driver_version;
    bool lacks_code; /* no kernel was built for this device */
} Hardware;

#define USUAL_HARDWARE                                                                             \
    { .memory = 64 << 20, .multiprocessors = 2, .driver_version = 13000 }

typedef struct {
    size_t calls, kernel_launches, products, batched_products, bytes_sent;
    size_t copies, bytes_fetched;
    size_t rounds, points, idle_points; /* of descents; the last are among the second */
    double seconds;                     /* of processor time, inside the emulator */
    size_t most_busy_streams;           /* that had work queued at once */
    size_t held;                        /* allocations, streams and handles not yet released */
} Statistics;

/* Forgets everything, and releases whatever is still held. */
void emulator_reset(Hardware hardware);
void emulator_take_memory(size_t bytes);

/* The first breach of a contract, or "". */
const char *emulator_violation(void);
Statistics emulator_statistics(void);
/* For a kernel: counts a thread's point in a round of descents. */
void emulator_count_point(bool first, bool idle);
/* The name of a kernel not launched since the reset, or NULL. */
const char *emulator_unused_kernel(void);

/* Makes the call that brings `calls` to `number` fail; an allocation then finds no memory. Calls of
 * the runtime and cuBLAS count, and so do the back end's malloc and calloc. */
void emulator_fail_call(size_t number);
typedef enum { CALL_NONE, CALL_ALLOCATION, CALL_RELEASE, CALL_OTHER } CallKind;
CallKind emulator_failed_call(void);

/* The driver's view of the thread's current device. */
int emulated_get_context(void **context);
int emulated_set_context(void *context);
#define EMULATED_CONTEXT ((ThreadContext){emulated_get_context, emulated_set_context})

void *emulated_malloc(size_t bytes);
void *emulated_calloc(size_t count, size_t size);
