/* The feed of recorded or generated events, whose tensors are computed. */
#include "analysis/loop/feed.h"

#include <inttypes.h>
#include <stdlib.h>

#include "analysis/stored/stored.h"

typedef struct {
    Feed feed;
    Arena arena;
    SourceOptions options;
    EventSource *source;
} SourceFeed;

typedef struct {
    EventChunk *chunk;
    CascadeFinder *finder;
} Piece;

static void free_piece(void *pointer) {
    Piece *piece = pointer;
    if (piece) {
        chunk_free(piece->chunk);
        cascade_finder_free(piece->finder);
        free(piece);
    }
}

static void *create_piece(Error *error) {
    Piece *piece = allocate(1, sizeof *piece, error);
    if (piece &&
        !((piece->chunk = chunk_create(error)) && (piece->finder = cascade_finder_create(error)))) {
        free_piece(piece);
        return NULL;
    }
    return piece;
}

static bool take(Feed *feed, void *piece, bool *taken, Error *error) {
    return source_take(((SourceFeed *)feed)->source, ((Piece *)piece)->chunk, taken, error);
}

static bool weigh(const Feed *feed, void *pointer, WeighedChunk *chunk, Error *error) {
    (void)feed;
    Piece *piece = pointer;
    const Event *events = NULL;
    size_t event_count = 0;
    if (!chunk_decode(piece->chunk, &events, &event_count, error)) {
        return false;
    }
    chunk->origin = chunk_origin(piece->chunk);
    for (const Event *event = events; event_count > 0; event++, event_count--) {
        const Cascade *cascades = NULL;
        size_t count = 0;
        if ((event->outcome == OUTCOME_WEIGHTED &&
             !cascades_find(piece->finder, event, &cascades, &count, error)) ||
            !weighed_add_event(chunk, event, cascades, count, NULL, 0, error)) {
            return fail_within(error, "%s:%" PRIu64, chunk->origin, event->place);
        }
    }
    return true;
}

static double fraction_read(const Feed *feed) {
    return source_fraction_read(((const SourceFeed *)feed)->source);
}

static void free_source_feed(Feed *feed) {
    SourceFeed *self = (SourceFeed *)feed;
    source_free(self->source);
    arena_free(&self->arena);
    free(self);
}

static bool find_paths(const FeedRequest *request, Arena *arena, Feed *feed, Error *error) {
    if (request->events) {
        feed->paths = events_paths(request->events, &feed->path_count);
        return true;
    }
    const Node *files = request->sample->files;
    const size_t count = node_item_count(files);
    const char **patterns = arena_allocate(arena, count, sizeof *patterns, error);
    for (size_t i = 0; i < count; i++) {
        if (!patterns || !node_path(node_item(files, i), arena, &patterns[i], error)) {
            return false;
        }
    }
    const char **paths = NULL;
    if (count && !paths_expand(patterns, count, arena, &paths, &feed->path_count, error)) {
        return node_fail_within(files, error);
    }
    feed->paths = paths;
    return true;
}

static EventSource *open_source(const FeedRequest *request, const SourceFeed *self, Error *error) {
    if (self->feed.path_count) {
        return source_open_files(self->feed.paths, self->feed.path_count, &self->options, error);
    }
    if (request->events) {
        return source_open_memory(request->events, &self->options, error);
    }
    if (request->sample->generate) {
        return source_open_generator(request->sample->generate, &self->options, error);
    }
    fail(error, AMBOSS_BAD_CALL,
         "no events were given, and the card has no Files or Generate for sample '%s'",
         request->sample->name);
    return NULL;
}

static Feed *open_either(const FeedRequest *request, Error *error) {
    SourceFeed *self = allocate(1, sizeof *self, error);
    if (!self) {
        return NULL;
    }
    const Theory *theory = request->analysis->theory;
    self->feed =
        (Feed){create_piece, free_piece, take, weigh, fraction_read, .free = free_source_feed};
    self->options = (SourceOptions){.unit = theory_unit(theory),
                                    .table = request->sample->table,
                                    .columns = request->columns,
                                    .column_count = request->column_count,
                                    .particles = theory_particles(theory),
                                    .context = request->context};
    const bool found = find_paths(request, &self->arena, &self->feed, error);
    if (found && any_stored_file(self->feed.paths, self->feed.path_count)) {
        Feed *stored = stored_feed_open(request, self->feed.paths, self->feed.path_count, error);
        free_source_feed(&self->feed);
        return stored;
    }
    if (!found || !(self->source = open_source(request, self, error))) {
        free_source_feed(&self->feed);
        return NULL;
    }
    self->feed.key_header = source_key_header(self->source);
    return &self->feed;
}

Feed *feed_open(const FeedRequest *request, Error *error) {
    const Theory *theory = request->sample->theory;
    Feed *feed = theory_check_files(theory, error) ? open_either(request, error) : NULL;
    if (feed) {
        feed->theory = theory;
    }
    return feed;
}

void feed_free(Feed *feed) {
    if (feed) {
        feed->free(feed);
    }
}
