/* Where weighed chunks come from. Taking is serial; weighing is done by any thread. */
#pragma once

#include "analysis/loop/weighed.h"

typedef struct Feed Feed;

struct Feed {
    /* A piece holds one chunk's input, and its buffers are reused. */
    void *(*create_piece)(Error *error);
    void (*free_piece)(void *piece);
    /* Sets `taken` to false at the end. */
    bool (*take)(Feed *feed, void *piece, bool *taken, Error *error);
    /* Sets the cleared chunk's origin and adds the piece's events to it. */
    bool (*weigh)(const Feed *feed, void *piece, WeighedChunk *chunk, Error *error);
    /* From 0 to 1; negative if unknown. */
    double (*fraction_read)(const Feed *feed);
    void (*free)(Feed *feed);

    const Theory *theory;      /* the sample's */
    double fraction_committed; /* the same, up to the chunk that is being committed */
    const char *key_header;    /* as source_key_header() */
    /* Files, in memory or generated: what a fill records. */
    const char *const *paths;
    size_t path_count;
    /* What stored events were made from, so that those are not counted beside them. */
    const FillInput *sources;
    size_t source_count;
};

typedef struct {
    const Analysis *analysis;
    const Sample *sample;
    const Events *events; /* NULL for the sample's own */
    const char *const *columns;
    size_t column_count;
    const Context *context;
} FeedRequest;

/* The request's contents are borrowed. */
Feed *feed_open(const FeedRequest *request, Error *error);
void feed_free(Feed *feed);
