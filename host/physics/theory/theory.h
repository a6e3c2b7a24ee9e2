/* Inside a Theory. */
#pragma once

#include "physics/theory/decay.h"

enum { NUMERATOR, DENOMINATOR, SIDE_COUNT };
enum { THEORY_MAX_SCHEMES = 1000 };

typedef struct {
    size_t count, capacity;
    FormFactors **items;
} ModelList;

typedef struct {
    const char *name;
    const FormFactors *by_mode[TRANSITION_COUNT][TRANSITION_MAX_MODES];
    ModelList named;
} Scheme;

typedef struct {
    const Node *texts;
    size_t count;
    Vertex *vertices;
} VertexList;

/* The integrals that have been asked for. */
typedef struct IntegralCache IntegralCache;

IntegralCache *integral_cache_create(Error *error);
void integral_cache_free(IntegralCache *cache);

struct Theory {
    Arena arena;
    const Node *card;
    const UserFormFactors *user_models;
    size_t user_model_count;

    double unit;
    ParticleTable particles;
    double complex coefficients[SIDE_COUNT][FAMILY_COUNT][COEFFICIENT_COUNT];
    VertexList phase_space[SIDE_COUNT];
    RatePreservation preservation;
    TheorySwitches switches;

    size_t scheme_count;
    Scheme *schemes;  /* the denominator follows them */
    ModelList models; /* which it owns: those that are named, then the defaults */
    size_t named_model_count;
    IntegralCache *integrals;
};

static inline int theory_side(const Theory *theory, size_t scheme) {
    return scheme == theory->scheme_count ? DENOMINATOR : NUMERATOR;
}

/* Reads NumeratorSchemes and Denominator from the card's FormFactors block. */
bool theory_read_schemes(Theory *theory, const Node *block, Error *error);
/* Whether any scheme has form factors for the decay, and all that do describe its charge mode. */
bool theory_describes(const Theory *theory, const Decay *decay);
