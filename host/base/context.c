#include "base/context.h"

#include <omp.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>

/* A forked child has none of OpenMP's threads, but libgomp would wait for them for ever. So they
 * end before a fork, and both sides start new ones when they need them. */
static void end_idle_threads(void) {
    omp_pause_resource_all(omp_pause_soft);
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(end_idle_threads, NULL, NULL);
}

Context context_default(void) {
    return (Context){.threads = omp_get_max_threads(), .shard_count = 1};
}

bool context_progress(const Context *context, const char *unit, uint64_t done, uint64_t total,
                      Error *error) {
    return !context->progress || context->progress(context->user, unit, done, total) == 0 ||
           fail(error, AMBOSS_INTERRUPTED, "interrupted");
}

void context_warn(const Context *context, const char *format, ...) {
    if (!context->warning) {
        return;
    }
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    context->warning(context->user, message);
}
