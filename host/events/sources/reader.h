/* What each kind of input gives a source, and the chunk that it fills. Private to this layer. */
#pragma once

#include "events/sources/source.h"
#include "formats/stream/stream.h"

/* A growing array whose user knows the type. */
typedef struct {
    void *items;
    size_t capacity; /* in bytes */
} Buffer;

static inline bool buffer_reserve(Buffer *buffer, size_t count, size_t size, Error *error) {
    return (buffer->items && count <= buffer->capacity / size) ||
           reserve(&buffer->items, &buffer->capacity, saturating_product(count + 1, size), 1,
                   error);
}

typedef struct {
    size_t first, count;
} Span;

/* Some rows of a table, as numbers. */
typedef struct {
    size_t count;
    size_t stride;  /* the rows that there is room for */
    Buffer places;  /* uint64_t[row] */
    Buffer scalars; /* double[column][stride] */
    Buffer spans;   /* Span[array column][stride], into the items */
    Buffer items;   /* double[] */
    size_t item_count;
} TableRows;

enum { CHUNK_SCRATCH_BUFFERS = 4 };

struct EventChunk {
    /* Set when it is taken. The context must outlive the reader, so it lives in the source's arena.
     */
    bool (*decode)(EventChunk *chunk, Error *error);
    const void *context;
    const SourceOptions *options;
    const char *origin;
    TextBlock block;    /* text to parse */
    Text weight_names;  /* HepMC3's, as they stood before the text */
    size_t first, size; /* or a range of rows or events */
    TableRows rows;     /* or a table's cells */

    /* Decoding adds to these. Particles, columns and keys follow the order of the events. */
    Buffer events, particles, columns;
    size_t event_count, particle_count;
    Text keys; /* each event's end with a NUL; empty if there are none */
    Buffer scratch[CHUNK_SCRATCH_BUFFERS];
};

/* Makes room for `count` particles after those of the events so far, and returns the first. */
static inline Particle *chunk_particle_room(EventChunk *chunk, size_t count, Error *error) {
    return buffer_reserve(&chunk->particles, chunk->particle_count + count, sizeof(Particle), error)
               ? (Particle *)chunk->particles.items + chunk->particle_count
               : NULL;
}

/* Takes the next range of at most `size` of `total` items. Returns whether there were any. */
bool chunk_take_range(EventChunk *chunk, size_t *taken, size_t total, size_t size);
/* Adds an event whose particles have been written there. Returns where its columns go. */
double *chunk_add_event(EventChunk *chunk, const Event *event, Error *error);
/* Fails if a particle descends from itself; `first_number` is what messages call particle 0. */
bool check_no_cycle(const Particle *particles, size_t count, int first_number, Buffer *scratch,
                    Error *error);

/* Each reader's own struct starts with this. */
typedef struct Reader Reader;
struct Reader {
    bool (*take)(Reader *reader, EventChunk *chunk, bool *taken, Error *error);
    double (*fraction)(const Reader *reader);
    void (*release)(Reader *reader); /* what the arena does not own; may be NULL */
};

static inline double fraction_of(size_t taken, size_t total) {
    return total > 0 ? (double)taken / (double)total : 1;
}

/* Readers live in the arena. One that is given a stream borrows it. */
bool is_hepmc(const TextBlock *start, size_t *offset);
Reader *hepmc_reader_open(Stream *stream, Arena *arena, Error *error);
Reader *generator_reader_open(const Node *block, const SourceOptions *options, Arena *arena,
                              Error *error);
Reader *memory_reader_open(const Events *events, const SourceOptions *options, Arena *arena,
                           Error *error);

#define MEMORY_ORIGIN "events in memory"

/* Fails if there is no such column, or if there are two. */
bool find_column(const char *name, const char *const *names, size_t count, size_t *index,
                 Error *error);
bool fail_not_scalar(const char *column, Error *error);
