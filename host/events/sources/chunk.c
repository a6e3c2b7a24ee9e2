#include <string.h>

#include "events/sources/reader.h"

EventChunk *chunk_create(Error *error) {
    return allocate(1, sizeof(EventChunk), error);
}

void chunk_free(EventChunk *chunk) {
    if (!chunk) {
        return;
    }
    text_block_free(&chunk->block);
    text_free(&chunk->weight_names);
    text_free(&chunk->keys);
    free(chunk->rows.places.items);
    free(chunk->rows.scalars.items);
    free(chunk->rows.spans.items);
    free(chunk->rows.items.items);
    free(chunk->events.items);
    free(chunk->particles.items);
    free(chunk->columns.items);
    for (size_t i = 0; i < CHUNK_SCRATCH_BUFFERS; i++) {
        free(chunk->scratch[i].items);
    }
    free(chunk);
}

const char *chunk_origin(const EventChunk *chunk) {
    return chunk->origin;
}

bool chunk_take_range(EventChunk *chunk, size_t *taken, size_t total, size_t size) {
    chunk->first = *taken;
    chunk->size = total - *taken < size ? total - *taken : size;
    *taken += chunk->size;
    return chunk->size > 0;
}

double *chunk_add_event(EventChunk *chunk, const Event *event, Error *error) {
    const size_t width = chunk->options->column_count;
    const size_t index = chunk->event_count;
    if (!buffer_reserve(&chunk->events, index + 1, sizeof(Event), error) ||
        !buffer_reserve(&chunk->columns, (index + 1) * width, sizeof(double), error)) {
        return NULL;
    }
    ((Event *)chunk->events.items)[chunk->event_count++] = *event;
    chunk->particle_count += event->particle_count;
    return (double *)chunk->columns.items + index * width;
}

/* The buffers move as they grow, so events learn where their parts are only at the end. */
static void point_events(EventChunk *chunk) {
    Event *events = chunk->events.items;
    const Particle *particles = chunk->particles.items;
    const char *keys = text_string(&chunk->keys);
    for (size_t i = 0; i < chunk->event_count; i++) {
        events[i].particles = particles;
        events[i].columns = (double *)chunk->columns.items + i * chunk->options->column_count;
        events[i].keys = keys;
        particles += events[i].particle_count;
        keys += chunk->keys.length > 0 ? strlen(keys) + 1 : 0;
    }
}

bool chunk_decode(EventChunk *chunk, const Event **events, size_t *count, Error *error) {
    chunk->event_count = 0;
    chunk->particle_count = 0;
    if (!chunk_particle_room(chunk, 0, error) || !chunk->decode(chunk, error) ||
        !text_check(&chunk->keys, error)) {
        return false;
    }
    point_events(chunk);
    *events = chunk->events.items;
    *count = chunk->event_count;
    return true;
}

bool check_no_cycle(const Particle *particles, size_t count, int first_number, Buffer *scratch,
                    Error *error) {
    bool parents_come_first = true;
    for (size_t i = 0; i < count; i++) {
        parents_come_first &= particles[i].parent < (int32_t)i;
    }
    if (parents_come_first) {
        return true;
    }
    if (!buffer_reserve(scratch, count, sizeof(int32_t), error)) {
        return false;
    }
    /* Each climb marks its path, and stops at a mark: its own means a cycle. */
    int32_t *climbed_from = scratch->items;
    memset(climbed_from, -1, count * sizeof(int32_t));
    for (int32_t start = 0; start < (int32_t)count; start++) {
        int32_t at = start;
        for (; at >= 0 && climbed_from[at] < 0; at = particles[at].parent) {
            climbed_from[at] = start;
        }
        if (at >= 0 && climbed_from[at] == start) {
            return fail_input(error,
                              "the decay tree has a cycle: particle %d (%s) is its own ancestor",
                              (int)at + first_number, particle_name(particles[at].pdg).text);
        }
    }
    return true;
}

bool find_column(const char *name, const char *const *names, size_t count, size_t *index,
                 Error *error) {
    *index = name_find(name, names, count);
    if (*index == NAME_NOT_FOUND) {
        return count > 0 ? fail_unknown(error, "column", name, names, count)
                         : fail_input(error, "there is no column '%.100s', nor any other", name);
    }
    for (size_t i = 0; i < count; i++) {
        if (i != *index && strcmp(names[i], names[*index]) == 0) {
            return fail_input(error, "two columns are named '%.100s'", names[i]);
        }
    }
    return true;
}

bool fail_not_scalar(const char *column, Error *error) {
    return fail_input(error, "column '%.100s' holds arrays, where one number a row is needed",
                      column);
}
