/* The particles of a cascade that observables can name. */
#pragma once

#include "events/events.h"

typedef enum {
    ROLE_PARENT,
    ROLE_HADRON,
    ROLE_CHARGED_LEPTON,
    ROLE_NEUTRINO,
    ROLE_TAU,
    ROLE_LEPTON,
    ROLE_VISIBLE,
    ROLE_DAUGHTER1,
    ROLE_DAUGHTER2,
    ROLE_BY_NAME
} Role;

extern const char *const ROLE_NAMES[ROLE_BY_NAME];

typedef struct {
    Role role;
    bool of_tag;
    /* ROLE_BY_NAME: the index-th of the `ids`, counting from 0, whose mother is among `mothers`,
     * if there are any. */
    ParticleSet ids, mothers;
    size_t index;
} Selector;

/* Particles whose momenta add up to the selected one. */
typedef struct {
    bool present;
    int32_t pdg; /* of the first; 0 if there is none */
    int charge;
    size_t count;
    int16_t particles[VERTEX_MAX_DAUGHTERS];
} Selected;

bool selectors_equal(const Selector *a, const Selector *b);
Selected selector_apply(const Selector *selector, const CascadeParticle *particles, size_t count);
