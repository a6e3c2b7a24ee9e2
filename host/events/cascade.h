/* The decay trees of an event's b hadrons, in a canonical form. */
#pragma once

#include "base/base.h"
#include "events/event.h"

enum { CASCADE_MAX_PARTICLES = 128, EVENT_MAX_CASCADES = 64 };

typedef struct {
    FourVector p;
    int32_t pdg;
    int16_t parent; /* -1 for particle 0, the b hadron */
    int16_t first_daughter;
    int16_t daughter_count;
    bool unbalanced; /* its decay does not conserve four-momentum, beyond rounding */
} CascadeParticle;

/* What had to be done to a record, as bits. */
typedef enum {
    REPAIR_PHOTON = 1,  /* momentum that a vertex lacked was taken for a radiated photon */
    REPAIR_ROUNDING = 2 /* momenta of few bits were made to balance */
} Repair;

/* Breadth first, with each vertex's daughters side by side in a canonical order, so that equal
 * signatures mean equal ids at equal indices. Copies and oscillations are collapsed, the b hadron
 * has the flavour with which it decayed, and radiative photons are recombined.
 *
 * The order is hadrons (heaviest flavour first: D, K, pi+-, pi0), charged leptons, neutrinos (e,
 * mu, tau), photons. Of a particle and its antiparticle, the one with the parent's charge comes
 * first, or else the one whose id has the b hadron's sign, so conjugate cascades have conjugate ids
 * at equal indices. Identical particles come hardest first. */
typedef struct {
    uint64_t signature;
    Outcome outcome; /* a defect, which matters only if the cascade is accepted */
    unsigned repairs;
    size_t count;
    CascadeParticle particles[CASCADE_MAX_PARTICLES];
} Cascade;

/* Scratch space for one thread; it allocates only when an event is larger than any before. */
typedef struct CascadeFinder CascadeFinder;

CascadeFinder *cascade_finder_create(Error *error);
void cascade_finder_free(CascadeFinder *finder);
/* One cascade for each weakly decaying b hadron, in the order of the record. They are valid until
 * the next call. Fails if the momenta are plainly in other units; the caller adds the place. */
bool cascades_find(CascadeFinder *finder, const Event *event, const Cascade **cascades,
                   size_t *count, Error *error);

/* Such as "B0 -> (D*- -> D0bar Pi-) Tau+ Nut". With `expand`, only the decays of the particles
 * that it marks are spelled out. */
void text_add_cascade(Text *text, const Cascade *cascade, const bool *expand);
