#include "physics/weights/chain.h"

/* HAMMER 1.4.1 knows these decays not at all, and sums over the parent's spin. A card of its users
 * has no entry for them, and must mean the same here. */
static bool is_optional(const Theory *theory, const Cascade *cascade, size_t particle,
                        const Decay *decay) {
    if (!decay->transition || decay->transition->default_model) {
        return false;
    }
    if (decay->transition->basis != BASIS_PARTIAL_WAVES) {
        return decay->transition != &TRANSITIONS[TAU_TO_3PI] || decay->mode != 0;
    }
    if (decay->amplitude == decay_axial_broad && !theory_lists_as_flat(theory, decay)) {
        return true;
    }
    Decay inner;
    const int first = cascade->particles[particle].first_daughter + decay->order[0];
    return particle_spin_states(decay->ids.daughters[0]) == 3 &&
           !decay_recognise_in(cascade, (size_t)first, &inner);
}

static void add_vertex(const Theory *theory, const Cascade *cascade, Chain *chain, int at,
                       int parent) {
    ChainVertex *vertex = &chain->vertices[at];
    const Decay *decay = &vertex->decay;
    const int first_daughter = cascade->particles[chain->particles[parent]].first_daughter;
    vertex->present = true;
    vertex->point = decay_form_factor_point(decay, &theory->particles);
    vertex->parent = parent;
    vertex->first = chain->particle_count;
    for (size_t i = 0; i < decay->ids.count; i++) {
        chain->particles[chain->particle_count++] = first_daughter + decay->order[i];
    }
    vertex->end = chain->particle_count;
}

/* Adds a daughter's decay if every scheme can have an amplitude for it. */
static bool try_vertex(const Theory *theory, const Cascade *cascade, Chain *chain, int at,
                       int parent, Error *error) {
    const DecayPlace place = {cascade, (size_t)chain->particles[parent]};
    Decay *decay = &chain->vertices[at].decay;
    if (!decay_recognise_in(cascade, place.particle, decay)) {
        return true;
    }
    const bool optional = is_optional(theory, cascade, place.particle, decay);
    if (optional && !theory_describes(theory, decay)) {
        return true;
    }
    const EvtGenModel *unmatched = NULL;
    if (decay_has_right_signs(decay) &&
        !theory_find_unmatched(theory, decay, place, &unmatched, error)) {
        return false;
    }
    chain->vertices[at].unmatched = optional ? NULL : unmatched;
    if (!unmatched) {
        add_vertex(theory, cascade, chain, at, parent);
    }
    return true;
}

static bool add_branch(const Theory *theory, const Cascade *cascade, Chain *chain, int at,
                       int parent, Error *error) {
    ChainVertex *outer = &chain->vertices[at];
    if (!try_vertex(theory, cascade, chain, at, parent, error)) {
        return false;
    }
    if (!outer->present || particle_spin_states(outer->decay.ids.daughters[0]) != 3) {
        return true;
    }
    const bool valid = try_vertex(theory, cascade, chain, at + 1, outer->first, error);
    outer->end = chain->particle_count;
    return valid;
}

/* To pass over such a decay, as over an unknown one, would lose its spin correlations unseen. */
static bool check_signs(const Chain *chain, Error *error) {
    for (int at = 0; at < CHAIN_VERTICES; at++) {
        const ChainVertex *vertex = &chain->vertices[at];
        if (vertex->present && !decay_has_right_signs(&vertex->decay)) {
            return fail_input(error,
                              "the decay %s does not conserve charge or lepton flavour: check the "
                              "signs of its ids",
                              decay_name(&vertex->decay).text);
        }
    }
    return true;
}

bool theory_weighs(const Theory *theory, const Cascade *cascade) {
    Decay decay;
    return cascade_is_known(cascade) && decay_recognise_in(cascade, 0, &decay) &&
           (!decay.transition->optional || theory_describes(theory, &decay));
}

bool chain_create(const Theory *theory, const Cascade *cascade, Chain *chain, Error *error) {
    *chain = (Chain){.particle_count = 1};
    if (!cascade_is_known(cascade) ||
        !decay_recognise_in(cascade, 0, &chain->vertices[AT_B].decay)) {
        return fail_input(error, "the b hadron's decay has no amplitude");
    }
    add_vertex(theory, cascade, chain, AT_B, 0);
    const VertexIds *ids = &chain->vertices[AT_B].decay.ids;
    const int lepton = (int)ids->count - 1;
    chain->antiquark = ids->daughters[lepton - 1] < 0;
    if (ids->count == 3 && !add_branch(theory, cascade, chain, AT_HADRON, 1, error)) {
        return false;
    }
    return add_branch(theory, cascade, chain, AT_TAU, lepton, error) && check_signs(chain, error);
}
