#include "events/sources/in_memory.h"

#include <string.h>

#include "events/sources/reader.h"

Events *events_create(const char *const *patterns, size_t count, Error *error) {
    Events *events = allocate(1, sizeof *events, error);
    if (events && !paths_expand(patterns, count, &events->arena, &events->paths,
                                &events->path_count, error)) {
        events_free(events);
        return NULL;
    }
    return events;
}

const char *const *events_paths(const Events *events, size_t *count) {
    *count = events->path_count;
    return events->paths;
}

void events_clear(Events *events) {
    arena_free(&events->arena);
    events->paths = NULL;
    for (size_t i = 0; i < events->column_count; i++) {
        free(events->columns[i].name);
    }
    events->path_count = events->event_count = events->particle_count = events->column_count = 0;
}

void events_free(Events *events) {
    if (events) {
        events_clear(events);
        free(events->events);
        free(events->particles);
        free(events->columns);
        free(events);
    }
}

/* ---- Building ---- */

static bool check_in_memory(const Events *events, Error *error) {
    return events->path_count == 0 ||
           fail(error, AMBOSS_BAD_CALL, "events that are read from files cannot be added to");
}

static bool check_offsets(const int64_t *offsets, size_t count, Error *error) {
    for (size_t i = 0; i < count; i++) {
        if (offsets[i] < 0 || offsets[i + 1] < offsets[i] ||
            offsets[i + 1] - offsets[i] > EVENT_MAX_PARTICLES) {
            return fail_input(error,
                              "offsets[%zu] and the next are %lld and %lld: they must rise from 0 "
                              "or more, in steps of at most %d",
                              i, (long long)offsets[i], (long long)offsets[i + 1],
                              EVENT_MAX_PARTICLES);
        }
    }
    return true;
}

static bool copy_particles(const EventArrays *arrays, size_t first, size_t count,
                           Particle *particles, Error *error) {
    for (size_t i = 0; i < count; i++) {
        const double *p = arrays->momenta + 4 * (first + i);
        const int32_t parent = arrays->parents ? arrays->parents[first + i] : -1;
        particles[i] = (Particle){{p[0], p[1], p[2], p[3]}, arrays->pdg[first + i], parent};
        if (parent < -1 || parent >= (int32_t)count) {
            return fail_input(error, "particle %zu has parent %d, but the event has %zu particles",
                              i, (int)parent, count);
        }
        if (!vector_is_finite(particles[i].p) || particles[i].pdg < -PDG_ID_LIMIT) {
            return fail_input(error, "particle %zu has no finite momentum or valid id", i);
        }
    }
    return true;
}

bool events_add(Events *events, const EventArrays *arrays, Error *error) {
    if (!check_in_memory(events, error) || !check_offsets(arrays->offsets, arrays->count, error)) {
        return false;
    }
    const size_t total = (size_t)(arrays->offsets[arrays->count] - arrays->offsets[0]);
    if (!reserve(&events->events, &events->event_capacity, events->event_count + arrays->count,
                 sizeof(MemoryEvent), error) ||
        !reserve(&events->particles, &events->particle_capacity, events->particle_count + total + 1,
                 sizeof(Particle), error)) {
        return false;
    }
    for (size_t i = 0; i < arrays->count; i++) {
        const size_t index = events->event_count + i;
        MemoryEvent *event = &events->events[index];
        *event =
            (MemoryEvent){.number = arrays->numbers ? arrays->numbers[i] : (int64_t)index,
                          .weight = arrays->weights ? arrays->weights[i] : 1,
                          .first_particle = events->particle_count +
                                            (size_t)(arrays->offsets[i] - arrays->offsets[0]),
                          .particle_count = (size_t)(arrays->offsets[i + 1] - arrays->offsets[i])};
        if (!(isfinite(event->weight) || fail_input(error, "its weight is not finite")) ||
            !copy_particles(arrays, (size_t)arrays->offsets[i], event->particle_count,
                            events->particles + event->first_particle, error)) {
            return fail_within(error, "event %lld", (long long)event->number);
        }
    }
    events->event_count += arrays->count;
    events->particle_count += total;
    return true;
}

bool events_add_vertex(Events *events, int32_t parent, const int32_t *daughters, size_t count,
                       Error *error) {
    if (events->event_count == 0) {
        return fail(error, AMBOSS_BAD_CALL, "add an event's particles before its vertices");
    }
    const MemoryEvent *event = &events->events[events->event_count - 1];
    Particle *particles = events->particles + event->first_particle;
    for (size_t i = 0; i <= count; i++) {
        const int32_t index = i < count ? daughters[i] : parent;
        if (index < 0 || (size_t)index >= event->particle_count) {
            return fail_input(error, "event %lld has no particle %d", (long long)event->number,
                              (int)index);
        }
        if (i < count && particles[index].parent >= 0 && particles[index].parent != parent) {
            return fail_input(error, "event %lld: particle %d already comes from particle %d",
                              (long long)event->number, (int)index, (int)particles[index].parent);
        }
    }
    for (size_t i = 0; i < count; i++) {
        particles[daughters[i]].parent = parent;
    }
    return true;
}

bool events_set_column(Events *events, const char *name, size_t rows, const double *values,
                       const int64_t *offsets, Error *error) {
    if (!check_in_memory(events, error) || (offsets && !check_offsets(offsets, rows, error))) {
        return fail_within(error, "column '%.100s'", name);
    }
    size_t index = 0;
    while (index < events->column_count && strcmp(events->columns[index].name, name) != 0) {
        index++;
    }
    if (index == events->column_count) {
        if (!reserve(&events->columns, &events->column_capacity, index + 1, sizeof(MemoryColumn),
                     error)) {
            return false;
        }
        events->columns[index].name = strdup(name);
        if (!events->columns[index].name) {
            return fail_memory(error);
        }
        events->column_count++;
    }
    events->columns[index] = (MemoryColumn){events->columns[index].name, rows, values, offsets};
    return true;
}

/* ---- Reading ---- */

const MemoryColumn *events_find_column(const Events *events, const char *name, size_t rows,
                                       Error *error) {
    const char **names = allocate(events->column_count, sizeof *names, error);
    if (!names) {
        return NULL;
    }
    for (size_t i = 0; i < events->column_count; i++) {
        names[i] = events->columns[i].name;
    }
    size_t index = 0;
    const bool found = find_column(name, names, events->column_count, &index, error);
    free(names);
    if (found && events->columns[index].rows != rows) {
        fail_input(error, "column '%.100s' has %zu rows, and there are %zu events", name,
                   events->columns[index].rows, rows);
        return NULL;
    }
    return found ? &events->columns[index] : NULL;
}

typedef struct {
    Reader reader;
    const Events *events;
    const double **columns;
    size_t events_taken;
} MemoryReader;

static bool decode(EventChunk *chunk, Error *error) {
    const MemoryReader *memory = chunk->context;
    for (size_t row = chunk->first; row < chunk->first + chunk->size; row++) {
        const MemoryEvent *stored = &memory->events->events[row];
        const Event event = {.number = stored->number,
                             .weight = stored->weight,
                             .particle_count = stored->particle_count,
                             .place = row};
        Particle *particles = chunk_particle_room(chunk, event.particle_count, error);
        double *columns = particles ? chunk_add_event(chunk, &event, error) : NULL;
        if (!columns) {
            return false;
        }
        for (size_t i = 0; i < event.particle_count; i++) {
            particles[i] = memory->events->particles[stored->first_particle + i];
            particles[i].p = vector_scale(particles[i].p, chunk->options->unit);
        }
        for (size_t i = 0; i < chunk->options->column_count; i++) {
            columns[i] = memory->columns[i][row];
        }
        if (!check_no_cycle(particles, event.particle_count, 0, &chunk->scratch[0], error)) {
            return fail_within(error, "event %lld", (long long)event.number);
        }
    }
    return true;
}

static bool take(Reader *reader, EventChunk *chunk, bool *taken, Error *error) {
    enum { CHUNK_EVENTS = 512 };
    (void)error;
    MemoryReader *memory = (MemoryReader *)reader;
    chunk->decode = decode;
    chunk->context = memory;
    chunk->origin = MEMORY_ORIGIN;
    *taken =
        chunk_take_range(chunk, &memory->events_taken, memory->events->event_count, CHUNK_EVENTS);
    return true;
}

static double fraction(const Reader *reader) {
    const MemoryReader *memory = (const MemoryReader *)reader;
    return fraction_of(memory->events_taken, memory->events->event_count);
}

Reader *memory_reader_open(const Events *events, const SourceOptions *options, Arena *arena,
                           Error *error) {
    MemoryReader memory = {.reader = {take, fraction, NULL}, .events = events};
    memory.columns = arena_allocate(arena, options->column_count, sizeof(double *), error);
    for (size_t i = 0; memory.columns && events->event_count > 0 && i < options->column_count;
         i++) {
        const MemoryColumn *column =
            events_find_column(events, options->columns[i], events->event_count, error);
        if (!column || (column->offsets && !fail_not_scalar(column->name, error))) {
            return NULL;
        }
        memory.columns[i] = column->values;
    }
    return memory.columns ? arena_copy(arena, &memory, 1, sizeof memory, error) : NULL;
}
