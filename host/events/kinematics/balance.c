/* Telling rounding from real imbalance, and undoing the harm that rounding does at high boost. */
#include <string.h>

#include "events/kinematics/kinematics.h"

/* Relative to the b hadron's energy, what a record in double precision stays within. */
#define EXACT 1e-10
/* What rounding can do at a vertex: a few steps of 0.01 MeV, and single-precision pt, eta, phi. */
#define ROUNDING_GEV 5e-5
#define ROUNDING_RELATIVE 1e-6
/* Beyond rounding, the part of its mass that a vertex may lack in its own frame. */
#define TOLERATED_IMBALANCE 1e-3
/* Below this Lorentz factor, rounding does not blur masses enough to matter. */
#define HIGH_BOOST 3
/* Narrow particles have the table's mass, to this relative precision. */
#define TABLE_PRECISION 5e-5

static double larger_real(double a, double b) {
    return a > b ? a : b;
}

static double largest_component(FourVector a) {
    return larger_real(larger_real(fabs(a.e), fabs(a.x)), larger_real(fabs(a.y), fabs(a.z)));
}

/* Whether every vertex balances and every neutrino is massless; false for NaN too. */
static bool is_exact(const Cascade *cascade) {
    const double tolerance = EXACT * cascade->particles[0].p.e;
    bool exact = true;
    for (size_t i = 0; i < cascade->count; i++) {
        const CascadeParticle *particle = &cascade->particles[i];
        const FourVector p = particle->p;
        if (particle->daughter_count > 0) {
            const FourVector gap = vertex_gap(cascade, particle);
            exact &= fabs(gap.e) + fabs(gap.x) + fabs(gap.y) + fabs(gap.z) <= tolerance;
        } else if (particle_is_neutrino(particle->pdg)) {
            exact &= fabs(vector_dot(p, p)) <= 2 * p.e * tolerance;
        } else {
            exact &= p.e >= 0 && vector_dot(p, p) >= -2 * p.e * tolerance;
        }
    }
    return exact;
}

static bool is_physical(const CascadeParticle *particle, double rounding) {
    const FourVector p = particle->p;
    const double deficit = sqrt(vector_dot3(p, p)) - p.e;
    /* A neutrino is judged with its vertex, since it may have been found by subtraction. */
    return isfinite(deficit) &&
           (particle_is_neutrino(particle->pdg) || deficit <= rounding + TOLERATED_IMBALANCE * p.e);
}

static bool is_significant(FourVector gap, FourVector parent, double rounding) {
    const double mass = vector_mass(parent);
    const FourVector at_rest = vector_boost_into(gap, parent, mass);
    const double size = larger_real(fabs(at_rest.e), sqrt(vector_dot3(at_rest, at_rest)));
    return largest_component(gap) > rounding && !(size <= TOLERATED_IMBALANCE * mass);
}

/* A neutrino that was found by subtraction hides the imbalance in its mass. -1 if there is none. */
static int find_massive_neutrino(const Cascade *cascade, const CascadeParticle *parent,
                                 double rounding) {
    for (int i = parent->first_daughter; i < parent->first_daughter + parent->daughter_count; i++) {
        const FourVector p = cascade->particles[i].p;
        if (!particle_is_neutrino(cascade->particles[i].pdg) ||
            fabs(p.e - sqrt(vector_dot3(p, p))) <= rounding) {
            continue;
        }
        const double mass = vector_mass(parent->p);
        const FourVector at_rest = vector_boost_into(p, parent->p, mass);
        if (fabs(at_rest.e - sqrt(vector_dot3(at_rest, at_rest))) > TOLERATED_IMBALANCE * mass) {
            return i;
        }
    }
    return -1;
}

static bool is_unbalanced(const Cascade *cascade, const CascadeParticle *parent, double rounding) {
    return is_significant(vertex_gap(cascade, parent), parent->p, rounding) ||
           find_massive_neutrino(cascade, parent, rounding) >= 0;
}

/* Returns whether photons that were not stored explain the imbalance, and have been absorbed. */
static bool absorb_unstored_photons(Cascade *cascade, const CascadeParticle *parent,
                                    double rounding) {
    const FourVector gap = vertex_gap(cascade, parent);
    const int neutrino = find_massive_neutrino(cascade, parent, rounding);
    if (neutrino >= 0) {
        return !is_significant(gap, parent->p, rounding) &&
               vertex_absorb_from_neutrino(cascade, parent, neutrino);
    }
    return gap_can_be_photons(cascade, parent, gap, 2 * gap.e * rounding) &&
           vertex_absorb_photon(cascade, parent, gap);
}

static void put_on_shell(CascadeParticle *particle, double rounding) {
    const double mass = particle_mass(NULL, particle->pdg);
    const double energy = sqrt(mass * mass + vector_dot3(particle->p, particle->p));
    const double excess = vector_dot(particle->p, particle->p) - mass * mass;
    if (particle_is_narrow(particle->pdg) && fabs(excess) > 2 * TABLE_PRECISION * mass * mass &&
        fabs(energy - particle->p.e) <= rounding) {
        particle->p.e = energy;
    }
}

/* An error in E - |p| grows by the Lorentz factor on the way to the rest frame: 0.01 MeV at 1 TeV
 * becomes 2 MeV, a third of what D* -> D pi releases. Errors in the three-momenta do not grow. So
 * energies are rebuilt from the known masses upwards, wherever that changes no more than rounding.
 */
static void restore_masses(Cascade *cascade, double rounding) {
    for (size_t i = cascade->count; i-- > 0;) {
        CascadeParticle *particle = &cascade->particles[i];
        const FourVector sum = daughters_sum(cascade, particle);
        if (particle->daughter_count > 0 &&
            largest_component(vector_subtract(particle->p, sum)) <= 2 * rounding) {
            particle->p = sum;
        } else {
            put_on_shell(particle, rounding);
        }
    }
}

static double distance_from_table(const CascadeParticle *particle) {
    return fabs(vector_mass(particle->p) / particle_mass(NULL, particle->pdg) - 1);
}

/* A record that only lost digits gives the b hadron its mass back. One that would lose a mass that
 * it had was not made of particles on their shells, and is taken as it stands. */
static void restore_unless_harmful(Cascade *cascade, double rounding) {
    CascadeParticle recorded[CASCADE_MAX_PARTICLES];
    memcpy(recorded, cascade->particles, cascade->count * sizeof *recorded);
    const bool had_its_mass = distance_from_table(cascade->particles) < TABLE_PRECISION;
    restore_masses(cascade, rounding);
    if (had_its_mass && distance_from_table(cascade->particles) > 2 * TABLE_PRECISION) {
        memcpy(cascade->particles, recorded, cascade->count * sizeof *recorded);
    }
}

void cascade_settle_momenta(Cascade *cascade) {
    if (is_exact(cascade)) {
        return;
    }
    const FourVector root = cascade->particles[0].p;
    const double rounding = ROUNDING_GEV + ROUNDING_RELATIVE * root.e;
    bool physical = true, balanced = true;
    for (size_t i = 0; i < cascade->count; i++) {
        CascadeParticle *particle = &cascade->particles[i];
        physical &= is_physical(particle, rounding);
        particle->unbalanced =
            particle->daughter_count > 0 && is_unbalanced(cascade, particle, rounding);
        balanced &= !particle->unbalanced;
    }
    if (!(physical && balanced) && cascade_settle_coarse_momenta(cascade)) {
        return;
    }
    if (!physical) {
        cascade->outcome = OUTCOME_BAD_MOMENTUM;
        return;
    }
    if (root.e > HIGH_BOOST * vector_mass(root)) {
        restore_unless_harmful(cascade, rounding);
    }
    for (size_t i = 0; !balanced && i < cascade->count; i++) {
        CascadeParticle *parent = &cascade->particles[i];
        if (parent->unbalanced && absorb_unstored_photons(cascade, parent, rounding)) {
            parent->unbalanced = false;
            cascade->repairs |= REPAIR_PHOTON;
        }
    }
}
