/* Files of each event's tensors and cascades, which stand in for the events and need no physics. */
#pragma once

#include "analysis/loop/feed.h"

#define STORED_KIND "events"
enum { STORED_VERSION = 1 };

typedef struct {
    const Analysis *analysis;
    const Events *events; /* NULL for the sample's own */
    const char *sample;
    const Node *columns; /* to keep beside those that the card's expressions read; may be NULL */
    const Context *context;
} StoreRequest;

bool analysis_store(const StoreRequest *request, const char *path, Report **report, Error *error);

/* Whether amboss wrote any of them. One of another kind is refused when the feed opens it. */
bool any_stored_file(const char *const *paths, size_t count);
/* Copies the paths, which must all be such files. */
Feed *stored_feed_open(const FeedRequest *request, const char *const *paths, size_t count,
                       Error *error);
