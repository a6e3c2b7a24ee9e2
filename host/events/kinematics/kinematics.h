/* What is done to a cascade's momenta between the record and the amplitudes. */
#pragma once

#include "events/cascade.h"
#include "events/particles.h"

/* Mends what rounding and unstored photons have done to a record. Then marks the vertices that are
 * still unbalanced, and the cascade whose momenta are unphysical. */
void cascade_settle_momenta(Cascade *cascade);

/* The same for momenta that keep only a few bits. Returns false, and changes nothing, if they keep
 * more. */
bool cascade_settle_coarse_momenta(Cascade *cascade);

/* Removes every radiative photon, and gives its momentum to its sisters. */
void cascade_recombine_photons(Cascade *cascade);

/* Whether every one of its kind has the table's mass, for all that kinematics can tell. */
static inline bool particle_is_narrow(int32_t pdg) {
    return particle_width(NULL, pdg) < 2.5e-3;
}

/* Photons come last among the daughters. Two bodies are a decay such as D* -> D gamma. */
static inline bool has_radiative_photon(const Cascade *cascade, const CascadeParticle *parent) {
    return parent->daughter_count > 2 &&
           cascade->particles[parent->first_daughter + parent->daughter_count - 1].pdg ==
               PDG_PHOTON;
}

static inline FourVector daughters_sum(const Cascade *cascade, const CascadeParticle *parent) {
    FourVector sum = {0};
    for (int i = 0; i < parent->daughter_count; i++) {
        sum = vector_add(sum, cascade->particles[parent->first_daughter + i].p);
    }
    return sum;
}

/* What the parent has beyond its daughters. */
static inline FourVector vertex_gap(const Cascade *cascade, const CascadeParticle *parent) {
    return vector_subtract(parent->p, daughters_sum(cascade, parent));
}

/* ---- Momentum that no particle of a vertex carries ---- */

/* Boosts one daughter and all the others apart, with their descendants, until their sum has gained
 * `extra`. No mass changes. Returns false, and changes nothing, if there is no such boost. */
bool vertex_absorb(Cascade *cascade, const CascadeParticle *parent, int daughter, FourVector extra);
/* The same, with the daughter that most likely radiated it. */
bool vertex_absorb_photon(Cascade *cascade, const CascadeParticle *parent, FourVector photon);

/* Whether photons can be all that a vertex lacks. `blur` is what rounding may have done to the
 * gap's squared mass. */
bool gap_can_be_photons(const Cascade *cascade, const CascadeParticle *parent, FourVector gap,
                        double blur);
/* A neutrino that was found by subtraction holds the unstored photons too, and so has a mass. This
 * takes them out and absorbs them. Returns false, and changes nothing, if it can hold none. */
bool vertex_absorb_from_neutrino(Cascade *cascade, const CascadeParticle *parent, int neutrino);
