#include "physics/weights/chain.h"

/* HAMMER knows these decays not at all, and sums over the parent's spin. A card of its users has no
 * entry for them, and must mean the same here. */
static bool is_optional(const Cascade *cascade, size_t particle, const Decay *decay) {
    if (!decay->transition || decay->transition->default_model) {
        return false;
    }
    if (decay->transition->basis != BASIS_PARTIAL_WAVES) {
        return decay->transition != &TRANSITIONS[TAU_TO_3PI] || decay->mode != 0;
    }
    Decay inner;
    const int first = cascade->particles[particle].first_daughter + decay->order[0];
    return particle_spin_states(decay->ids.daughters[0]) == 3 &&
           !decay_recognise_in(cascade, (size_t)first, &inner);
}

static bool add_vertex(const Theory *theory, const Cascade *cascade, Chain *chain, int at,
                       int parent) {
    ChainVertex *vertex = &chain->vertices[at];
    const size_t particle = (size_t)chain->particles[parent];
    Decay *decay = &vertex->decay;
    if (!decay_recognise_in(cascade, particle, decay) ||
        (is_optional(cascade, particle, decay) && at != AT_B && !theory_describes(theory, decay))) {
        return false;
    }
    vertex->present = true;
    vertex->point = decay_form_factor_point(decay, &theory->particles);
    vertex->parent = parent;
    vertex->first = chain->particle_count;
    for (size_t i = 0; i < decay->ids.count; i++) {
        chain->particles[chain->particle_count++] =
            cascade->particles[particle].first_daughter + decay->order[i];
    }
    vertex->end = chain->particle_count;
    return true;
}

static void add_branch(const Theory *theory, const Cascade *cascade, Chain *chain, int at,
                       int parent) {
    ChainVertex *outer = &chain->vertices[at];
    if (add_vertex(theory, cascade, chain, at, parent) &&
        particle_spin_states(outer->decay.ids.daughters[0]) == 3) {
        add_vertex(theory, cascade, chain, at + 1, outer->first);
        outer->end = chain->particle_count;
    }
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
    if (!cascade_is_known(cascade) || !add_vertex(theory, cascade, chain, AT_B, 0)) {
        return fail_input(error, "the b hadron's decay has no amplitude");
    }
    const VertexIds *ids = &chain->vertices[AT_B].decay.ids;
    const int lepton = (int)ids->count - 1;
    chain->antiquark = ids->daughters[lepton - 1] < 0;
    if (ids->count == 3) {
        add_branch(theory, cascade, chain, AT_HADRON, 1);
    }
    add_branch(theory, cascade, chain, AT_TAU, lepton);
    return check_signs(chain, error);
}
