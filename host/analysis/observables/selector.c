#include "analysis/observables/selector.h"

#include <string.h>

const char *const ROLE_NAMES[ROLE_BY_NAME] = {"parent",   "hadron",    "charged_lepton",
                                              "neutrino", "tau",       "lepton",
                                              "visible",  "daughter1", "daughter2"};

static bool sets_equal(const ParticleSet *a, const ParticleSet *b) {
    return a->count == b->count && memcmp(a->ids, b->ids, a->count * sizeof *a->ids) == 0;
}

bool selectors_equal(const Selector *a, const Selector *b) {
    return a->role == b->role && a->of_tag == b->of_tag && a->index == b->index &&
           sets_equal(&a->ids, &b->ids) && sets_equal(&a->mothers, &b->mothers);
}

static void include(Selected *selected, const CascadeParticle *particles, int index) {
    selected->pdg = selected->count ? selected->pdg : particles[index].pdg;
    selected->charge += particle_charge(particles[index].pdg);
    selected->particles[selected->count++] = (int16_t)index;
    selected->present = true;
}

static Selected one(const CascadeParticle *particles, int index) {
    Selected selected = {0};
    include(&selected, particles, index);
    return selected;
}

static Selected daughters(const CascadeParticle *particles, int mother, bool (*wanted)(int32_t)) {
    Selected selected = {0};
    for (int i = 0; i < particles[mother].daughter_count; i++) {
        const int index = particles[mother].first_daughter + i;
        if (wanted(particles[index].pdg)) {
            if (selected.count == COUNT_OF(selected.particles)) {
                return (Selected){0};
            }
            include(&selected, particles, index);
        }
    }
    return selected;
}

static bool is_hadron(int32_t pdg) {
    return !particle_is_lepton(pdg);
}

static bool is_visible(int32_t pdg) {
    return !particle_is_neutrino(pdg);
}

static Selected by_name(const Selector *selector, const CascadeParticle *particles, size_t count) {
    size_t skip = selector->index;
    for (size_t i = 0; i < count; i++) {
        const int mother = particles[i].parent;
        if (particle_set_contains(&selector->ids, particles[i].pdg) &&
            (selector->mothers.count == 0 ||
             (mother >= 0 && particle_set_contains(&selector->mothers, particles[mother].pdg))) &&
            skip-- == 0) {
            return one(particles, (int)i);
        }
    }
    return (Selected){0};
}

static Selected hadron_daughter(const Selected *hadron, const CascadeParticle *particles, int n) {
    const CascadeParticle *mother = &particles[hadron->particles[0]];
    return hadron->count == 1 && n < mother->daughter_count
               ? one(particles, mother->first_daughter + n)
               : (Selected){0};
}

Selected selector_apply(const Selector *selector, const CascadeParticle *particles, size_t count) {
    const Selected charged = daughters(particles, 0, particle_is_charged_lepton);
    const bool is_tau = abs(charged.pdg) == PDG_TAU;
    Selected hadron = daughters(particles, 0, is_hadron);
    switch (selector->role) {
    case ROLE_PARENT:
        return one(particles, 0);
    case ROLE_HADRON: /* In B -> l nu it carries no momentum, so that q2 is the parent's. */
        hadron.present = true;
        return hadron;
    case ROLE_CHARGED_LEPTON:
        return charged;
    case ROLE_NEUTRINO:
        return daughters(particles, 0, particle_is_neutrino);
    case ROLE_TAU:
        return is_tau ? charged : (Selected){0};
    case ROLE_LEPTON:
        return is_tau ? daughters(particles, charged.particles[0], particle_is_charged_lepton)
                      : charged;
    case ROLE_VISIBLE:
        return is_tau ? daughters(particles, charged.particles[0], is_visible) : charged;
    case ROLE_DAUGHTER1:
    case ROLE_DAUGHTER2:
        return hadron_daughter(&hadron, particles, selector->role == ROLE_DAUGHTER2);
    default:
        return by_name(selector, particles, count);
    }
}
