/* An event as it was recorded, and what can become of it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "events/four_vector.h"

enum { EVENT_MAX_PARTICLES = 1000000 };

/* Why an event has no weight of its own. Files store these by name. */
typedef enum {
    OUTCOME_WEIGHTED,
    OUTCOME_NO_DECAY,     /* nothing accepted: it keeps its base weight */
    OUTCOME_BAD_RECORD,   /* a table row that describes no cascade */
    OUTCOME_BAD_MOMENTUM, /* not finite, or far from physical */
    OUTCOME_IMBALANCE,    /* a vertex does not conserve four-momentum */
    OUTCOME_ZERO_DENOMINATOR,
    OUTCOME_NOT_FINITE, /* the weight itself */
    OUTCOME_COUNT
} Outcome;

/* A few words, such as "momentum imbalance". */
const char *outcome_name(Outcome outcome);

typedef struct {
    FourVector p;
    int32_t pdg;
    int32_t parent; /* -1 unless it comes from the decay of one particle */
} Particle;

typedef struct {
    int64_t number;
    double weight;
    Outcome outcome;  /* OUTCOME_WEIGHTED unless the reader already knows better */
    bool lacks_truth; /* as data do; its base weight is then its weight */
    size_t particle_count;
    const Particle *particles; /* in any order, and free of cycles */
    const double *columns;     /* those that the source was asked for */
    const char *keys;          /* the source's key columns as CSV cells, each after a comma */
    uint64_t place;            /* its line or row, for messages */
} Event;
