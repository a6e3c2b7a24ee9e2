/* Radiative photons are removed as PHOTOS added them, in reverse (arXiv:2002.00020, "Radiative
 * photons"): masses and the parent's momentum stay as they are. */
#include "events/kinematics/kinematics.h"

static double three_length(FourVector a) {
    return sqrt(vector_dot3(a, a));
}

/* A boost along the unit vector `axis` that multiplies E + p_axis by `factor`. Unlike a velocity,
 * the factor is also defined for a massless particle. */
static FourVector stretch(FourVector a, FourVector axis, double factor) {
    const double along = vector_dot3(a, axis);
    const double forward = (a.e + along) * factor;
    const double backward = (a.e - along) / factor;
    const double shift = 0.5 * (forward - backward) - along;
    return (FourVector){0.5 * (forward + backward), a.x + shift * axis.x, a.y + shift * axis.y,
                        a.z + shift * axis.z};
}

/* The sister at the smallest angle to the photon: a charged one if there is any, else a hadron. */
static int find_emitter(const Cascade *cascade, const CascadeParticle *parent, FourVector photon) {
    int best = parent->first_daughter;
    int best_rank = -1;
    double best_alignment = 0;
    for (int i = parent->first_daughter; i < parent->first_daughter + parent->daughter_count; i++) {
        const CascadeParticle *sister = &cascade->particles[i];
        const int rank = particle_three_charge(sister->pdg) != 0 ? 2 : abs(sister->pdg) > 100;
        const double length = three_length(sister->p);
        const double alignment = length > 0 ? vector_dot3(sister->p, photon) / length : 0;
        if (rank > best_rank || (rank == best_rank && alignment > best_alignment)) {
            best = i;
            best_rank = rank;
            best_alignment = alignment;
        }
    }
    return best;
}

/* Takes the emitter and its other sisters from their own rest frame to that of the whole vertex. */
typedef struct {
    FourVector before, after;
    double mass_before, mass_after;
    FourVector axis; /* the emitter's direction */
    double emitter_factor, others_factor;
} Recoil;

/* The target is the daughters' sum and not the recorded parent. They are equal but for rounding,
 * and the sum makes the map tend to the identity as the photon's energy goes to 0. */
static bool recoil_of(FourVector emitter, FourVector others, FourVector photon, Recoil *recoil) {
    recoil->before = vector_add(emitter, others);
    recoil->after = vector_add(recoil->before, photon);
    const double before2 = vector_dot(recoil->before, recoil->before);
    const double gain2 = 2 * vector_dot(recoil->before, photon) + vector_dot(photon, photon);
    recoil->mass_before = sqrt(before2);
    recoil->mass_after = sqrt(before2 + gain2);

    const FourVector at_rest = vector_boost_into(emitter, recoil->before, recoil->mass_before);
    const double momentum = three_length(at_rest);
    const double emitter_energy = at_rest.e;
    const double others_energy = recoil->mass_before - emitter_energy;
    const double new_energy =
        (2 * recoil->mass_before * emitter_energy + gain2) / (2 * recoil->mass_after);
    const double new_momentum =
        sqrt(momentum * momentum + (new_energy - emitter_energy) * (new_energy + emitter_energy));
    recoil->axis = vector_scale(at_rest, 1 / momentum);
    recoil->emitter_factor = (new_energy + new_momentum) / (emitter_energy + momentum);
    recoil->others_factor =
        (others_energy + momentum) / (recoil->mass_after - new_energy + new_momentum);
    return momentum > 0 && recoil->emitter_factor > 0 && recoil->others_factor > 0 &&
           isfinite(recoil->emitter_factor + recoil->others_factor);
}

static void move_family(Cascade *cascade, int index, const Recoil *recoil, double factor) {
    CascadeParticle *particle = &cascade->particles[index];
    const FourVector at_rest = vector_boost_into(particle->p, recoil->before, recoil->mass_before);
    particle->p = vector_boost_from(stretch(at_rest, recoil->axis, factor), recoil->after,
                                    recoil->mass_after);
    for (int i = 0; i < particle->daughter_count; i++) {
        move_family(cascade, particle->first_daughter + i, recoil, factor);
    }
}

bool vertex_absorb(Cascade *cascade, const CascadeParticle *parent, int daughter,
                   FourVector extra) {
    const int end = parent->first_daughter + parent->daughter_count;
    FourVector others = {0};
    for (int i = parent->first_daughter; i < end; i++) {
        others = i == daughter ? others : vector_add(others, cascade->particles[i].p);
    }
    Recoil recoil;
    if (!recoil_of(cascade->particles[daughter].p, others, extra, &recoil)) {
        return false;
    }
    for (int i = parent->first_daughter; i < end; i++) {
        move_family(cascade, i, &recoil,
                    i == daughter ? recoil.emitter_factor : recoil.others_factor);
    }
    return true;
}

bool vertex_absorb_photon(Cascade *cascade, const CascadeParticle *parent, FourVector photon) {
    return vertex_absorb(cascade, parent, find_emitter(cascade, parent, photon), photon);
}

/* Leaves the photon in the array, just beyond its parent's daughters. */
static void absorb_softest_photon(Cascade *cascade, CascadeParticle *parent) {
    CascadeParticle *all = cascade->particles;
    const int last = parent->first_daughter + --parent->daughter_count;
    for (int i = parent->first_daughter; i < last; i++) {
        if (all[i].pdg == PDG_PHOTON && all[i].p.e < all[last].p.e) {
            const FourVector softer = all[i].p;
            all[i].p = all[last].p;
            all[last].p = softer;
        }
    }
    if (all[last].p.e != 0 && !vertex_absorb_photon(cascade, parent, all[last].p)) {
        parent->unbalanced = true;
    }
}

/* Breadth-first order means that a particle only ever moves towards the front. */
static void close_gaps(Cascade *cascade) {
    size_t count = 1;
    for (size_t i = 0; i < count; i++) {
        CascadeParticle *parent = &cascade->particles[i];
        const int first = parent->first_daughter;
        parent->first_daughter = (int16_t)(parent->daughter_count > 0 ? count : 0);
        for (int k = 0; k < parent->daughter_count; k++) {
            cascade->particles[count] = cascade->particles[first + k];
            cascade->particles[count++].parent = (int16_t)i;
        }
    }
    cascade->count = count;
}

void cascade_recombine_photons(Cascade *cascade) {
    for (size_t i = 0; i < cascade->count; i++) {
        while (has_radiative_photon(cascade, &cascade->particles[i])) {
            absorb_softest_photon(cascade, &cascade->particles[i]);
        }
    }
    close_gaps(cascade);
}
