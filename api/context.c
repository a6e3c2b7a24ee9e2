#include <stdlib.h>

#include "api/api.h"

enum { MAX_THREADS = 1024, MAX_SHARDS = 1000000, MAX_DEVICE = 1023 };

const char *amboss_version(void) {
    return AMBOSS_VERSION;
}

static bool read_shard(const Node *node, Context *context, Error *error) {
    const char *text = "0/1";
    if (!node_text(node, &text, error)) {
        return false;
    }
    char *slash = NULL, *end = NULL;
    const long long shard = strtoll(text, &slash, 10);
    const long long count = *slash == '/' ? strtoll(slash + 1, &end, 10) : 0;
    if (slash == text || shard < 0 || shard >= count || count > MAX_SHARDS || *end) {
        return node_fail(node, error, "expected I/N with I from 0 to N - 1, but found '%s'", text);
    }
    context->shard = (uint64_t)shard;
    context->shard_count = (uint64_t)count;
    return true;
}

static bool read_context(const Node *options, Context *context, Error *error) {
    *context = context_default();
    int64_t threads = context->threads, device = 0;
    size_t backend = 0;
    if (!options || !node_integer(node_find(options, "threads"), 1, MAX_THREADS, &threads, error) ||
        !node_integer(node_find(options, "device"), 0, MAX_DEVICE, &device, error) ||
        !node_choice(node_find(options, "backend"), BACKEND_NAMES, &backend, error)) {
        return false;
    }
    context->threads = (int)threads;
    context->device = (int)device;
    context->backend = (BackendChoice)backend;
    return read_shard(node_find(options, "shard"), context, error);
}

amboss_status amboss_context_create(const char *options, amboss_context **context,
                                    amboss_error *error) {
    static const char *const KEYS[] = {"threads", "backend", "device", "shard", NULL};
    error = ERROR_OR_LOCAL(error);
    if (!GIVEN(context, error)) {
        return error->status;
    }
    Arena arena = {0};
    *context = allocate(1, sizeof **context, error);
    if (*context &&
        !read_context(document_read_options(&arena, options, KEYS, error), *context, error)) {
        amboss_context_free(*context);
        *context = NULL;
    }
    arena_free(&arena);
    return status_of(*context != NULL, error);
}

void amboss_context_set_callbacks(amboss_context *context, amboss_progress_callback progress,
                                  amboss_warning_callback warning, void *user) {
    if (context) {
        context->progress = progress;
        context->warning = warning;
        context->user = user;
    }
}

void amboss_context_set_tree_reader(amboss_context *context, amboss_tree_callback reader,
                                    void *user) {
    if (context) {
        context->tree_reader = reader;
        context->tree_user = user;
    }
}

void amboss_context_free(amboss_context *context) {
    free(context);
}
