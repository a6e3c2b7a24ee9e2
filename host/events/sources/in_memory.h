/* The events of the C interface: paths to read, or particles and columns in memory. A call that
 * fails changes nothing. */
#pragma once

#include "events/sources/source.h"

typedef struct {
    char *name;
    size_t rows;
    const double *values;   /* borrowed */
    const int64_t *offsets; /* borrowed; NULL for one value a row */
} MemoryColumn;

typedef struct {
    int64_t number;
    double weight;
    size_t first_particle, particle_count;
} MemoryEvent;

struct amboss_events {
    Arena arena; /* holds the paths */
    const char **paths;
    size_t path_count;
    MemoryEvent *events;
    size_t event_count, event_capacity;
    Particle *particles; /* in the card's units */
    size_t particle_count, particle_capacity;
    MemoryColumn *columns;
    size_t column_count, column_capacity;
};

/* The arrays of amboss_events_add. */
typedef struct {
    size_t count;
    const int64_t *offsets;
    const int32_t *pdg;
    const double *momenta;
    const int32_t *parents;
    const int64_t *numbers;
    const double *weights;
} EventArrays;

/* With no patterns, the events are in memory, and there are none yet. */
Events *events_create(const char *const *patterns, size_t count, Error *error);
void events_clear(Events *events);
void events_free(Events *events);
bool events_add(Events *events, const EventArrays *arrays, Error *error);
bool events_add_vertex(Events *events, int32_t parent, const int32_t *daughters, size_t count,
                       Error *error);
bool events_set_column(Events *events, const char *name, size_t rows, const double *values,
                       const int64_t *offsets, Error *error);
/* Fails unless the column is there, with this many rows. */
const MemoryColumn *events_find_column(const Events *events, const char *name, size_t rows,
                                       Error *error);
