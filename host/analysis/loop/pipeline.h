/* Runs a feed through threads. Chunks are weighed and worked on in any order, and committed in the
 * order of the input by the calling thread, so no result depends on the number of threads. */
#pragma once

#include "analysis/loop/feed.h"
#include "analysis/loop/tally.h"

typedef struct {
    void *user;
    /* `scratch` is scratch_size zeroed bytes that stay with one chunk's buffers. */
    size_t scratch_size;
    void (*free_scratch)(void *scratch);
    /* On any thread; may be NULL. */
    bool (*work)(void *user, void *scratch, WeighedChunk *chunk, Error *error);
    bool (*commit)(void *user, void *scratch, const WeighedChunk *chunk, Error *error);
} Consumer;

typedef struct {
    const Analysis *analysis;
    const size_t *schemes;
    size_t scheme_count;
    const Context *context;
} Job;

/* Takes the context's shard of the feed. Start `tally` from {0}, and free it in any case. */
bool pipeline_run(const Job *job, Feed *feed, const Consumer *consumer, Tally *tally, Error *error);
