/* Radiated photons that a record leaves out. */
#include "events/kinematics/kinematics.h"

enum { PDG_PI_ZERO = 111, PDG_PI_PLUS = 211 };

/* A gap is taken for massless if |p| exceeds E by less than this part of the parent's mass. */
#define TOLERATED_EXCESS 1e-3

/* Else the vertex lacks a charged particle or a fermion, such as a neutrino. */
static bool has_all_but_neutral_bosons(const Cascade *cascade, const CascadeParticle *parent) {
    int charge = particle_three_charge(parent->pdg);
    int fermions = particle_spin_states(parent->pdg) % 2 == 0;
    for (int i = 0; i < parent->daughter_count; i++) {
        const int32_t pdg = cascade->particles[parent->first_daughter + i].pdg;
        charge -= particle_three_charge(pdg);
        fermions += particle_spin_states(pdg) % 2 == 0;
    }
    return parent->daughter_count >= 2 && charge == 0 && fermions % 2 == 0;
}

/* Several photons have a mass together, but seldom that of one pion or as much as two. */
static bool is_hadronic_mass(double squared, double blur) {
    const double neutral = particle_mass(NULL, PDG_PI_ZERO);
    const double charged = particle_mass(NULL, PDG_PI_PLUS);
    if (squared <= blur) {
        return false;
    }
    return fabs(squared - neutral * neutral) <= blur || fabs(squared - charged * charged) <= blur ||
           squared - blur > 4 * neutral * neutral;
}

bool gap_can_be_photons(const Cascade *cascade, const CascadeParticle *parent, FourVector gap,
                        double blur) {
    const double along_parent = vector_dot(gap, parent->p); /* its energy times the parent's mass */
    const double squared = vector_dot(gap, gap);
    return along_parent > 0 && squared >= -blur - 2 * TOLERATED_EXCESS * along_parent &&
           !is_hadronic_mass(squared, blur) && has_all_but_neutral_bosons(cascade, parent);
}

/* The lightest charged daughter radiates most. -1 if there is none. */
static int find_radiator(const Cascade *cascade, const CascadeParticle *parent) {
    int best = -1;
    double least = INFINITY;
    for (int i = parent->first_daughter; i < parent->first_daughter + parent->daughter_count; i++) {
        const FourVector p = cascade->particles[i].p;
        if (particle_three_charge(cascade->particles[i].pdg) != 0 && vector_dot(p, p) < least) {
            best = i;
            least = vector_dot(p, p);
        }
    }
    return best;
}

/* The mass fixes the photon's energy but not its direction, which is taken to be the radiator's in
 * the parent's frame. */
bool vertex_absorb_from_neutrino(Cascade *cascade, const CascadeParticle *parent, int neutrino) {
    const FourVector both = cascade->particles[neutrino].p;
    const int radiator = find_radiator(cascade, parent);
    if (radiator < 0 || !(vector_dot(both, both) > 0 && both.e > 0) ||
        !has_all_but_neutral_bosons(cascade, parent)) {
        return false;
    }
    const double mass = vector_mass(parent->p);
    FourVector direction = vector_boost_into(cascade->particles[radiator].p, parent->p, mass);
    direction.e = sqrt(vector_dot3(direction, direction));
    direction = vector_boost_from(direction, parent->p, mass);
    const FourVector photon =
        vector_scale(direction, vector_dot(both, both) / (2 * vector_dot(both, direction)));
    cascade->particles[neutrino].p = vector_subtract(both, photon);
    if (!vertex_absorb(cascade, parent, radiator, photon)) {
        cascade->particles[neutrino].p = both;
        return false;
    }
    return true;
}
