/* Where work runs, and who hears of it. Below the public interface it is never NULL. */
#pragma once

#include <stdint.h>

#include "base/error.h"

struct amboss_context {
    int threads; /* at least 1 */
    BackendChoice backend;
    int device;
    uint64_t shard;
    uint64_t shard_count; /* at least 1 */
    amboss_progress_callback progress;
    amboss_warning_callback warning;
    void *user;
    amboss_tree_callback tree_reader;
    void *tree_user;
};
typedef struct amboss_context Context;

Context context_default(void);

/* Call these two only on the thread that entered the library (OpenMP thread 0).
 * context_progress fails with AMBOSS_INTERRUPTED when the user wants to stop. */
bool context_progress(const Context *context, const char *unit, uint64_t done, uint64_t total,
                      Error *error);
void context_warn(const Context *context, const char *format, ...) PRINTF_LIKE(2);
