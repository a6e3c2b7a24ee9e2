/* PreserveLineShapes: each side's squared amplitude is divided by its own rate at the event's
 * masses, and multiplied by that at the table's. */
#include "physics/weights/weight_plan.h"

/* In GeV: a mass this near the table's was not drawn from a line shape. */
static const double FIXED_MASS = 1e-6;

static bool rates_are_equal(const Dynamics *a, const Dynamics *b) {
    bool equal = dynamics_are_alike(a, b);
    for (size_t i = 0; equal && a->coefficients && i < COEFFICIENT_COUNT; i++) {
        equal = a->coefficients[i] == b->coefficients[i];
    }
    return equal;
}

static bool add_factor(const Theory *theory, WeightPlan *plan, Side *side, int at, Error *error) {
    const Dynamics *own = &side->dynamics[at];
    if (own->model && form_factors_are_any(own->model)) {
        return fail_input(error,
                          "PreserveLineShapes needs the rate of %s, which Any does not have: name "
                          "a model for '%s', or set PreserveLineShapes: false",
                          decay_name(own->decay).text, own->decay->transition->key);
    }
    LineShape *ratio = arena_allocate(&plan->arena, 1, sizeof *ratio, error), wanted;
    if (!ratio ||
        !line_shape_of(theory, &plan->sides[plan->side_count - 1].dynamics[at], ratio, error) ||
        !line_shape_of(theory, own, &wanted, error)) {
        return false;
    }
    for (size_t i = 0; i < LINE_SHAPE_NODES; i++) {
        ratio->log_rates[i] -= wanted.log_rates[i];
    }
    side->line_shapes[at] = ratio;
    side->has_line_shapes = true;
    return true;
}

static bool is_off_shell(const Theory *theory, const Cascade *cascade, const Chain *chain, int at,
                         int32_t state) {
    const ChainVertex *vertex = &chain->vertices[at];
    const int place = state == vertex->decay.ids.parent ? vertex->parent : vertex->first;
    const double mass = vector_mass(cascade->particles[chain->particles[place]].p);
    return fabs(mass - particle_mass(&theory->particles, state)) > FIXED_MASS;
}

bool plan_line_shapes(const Theory *theory, WeightPlan *plan, const Cascade *cascade, Side *side,
                      Error *error) {
    const Side *denominator = &plan->sides[plan->side_count - 1];
    for (int at = 0; at < CHAIN_VERTICES; at++) {
        const ChainVertex *vertex = &plan->chain.vertices[at];
        const int32_t state =
            vertex->present ? line_shape_state(&vertex->decay, &theory->particles) : 0;
        if (state == 0 || rates_are_equal(&side->dynamics[at], &denominator->dynamics[at])) {
            continue;
        }
        if (theory->line_shapes == LINE_SHAPES_KEPT && !add_factor(theory, plan, side, at, error)) {
            return false;
        }
        if (theory->line_shapes == LINE_SHAPES_UNSAID &&
            is_off_shell(theory, cascade, &plan->chain, at, state)) {
            plan->reshaped = state;
        }
    }
    return true;
}

double line_shape_factor(const WeightPlan *plan, const Side *side) {
    const ChainKinematics *k = &plan->kinematics;
    double logarithm = 0;
    for (int at = 0; at < CHAIN_VERTICES; at++) {
        if (side->line_shapes[at]) {
            const double first =
                at == AT_B ? k->motion.m : vector_mass(k->p[plan->chain.vertices[at].first]);
            logarithm += line_shape_log(side->line_shapes[at], k->masses[at], first);
        }
    }
    return exp(logarithm);
}
