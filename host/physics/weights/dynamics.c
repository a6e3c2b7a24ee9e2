#include "physics/weights/dynamics.h"

static uint32_t missing_operators(const FormFactors *model) {
    const unsigned currents = form_factors_currents(model);
    const uint32_t block = (currents & CURRENT_SCALAR ? 0 : 0x03) |
                           (currents & CURRENT_VECTOR ? 0 : 0x0c) |
                           (currents & CURRENT_TENSOR ? 0 : 0x10);
    return block | block << BLOCK_OPERATORS;
}

void dynamics_operators(const Dynamics *dynamics, double complex *operators) {
    for (size_t k = 0; k + 1 < COEFFICIENT_COUNT; k++) {
        operators[k] = dynamics->coefficients[k + 1];
    }
    operators[OPERATOR_OF_SM] += dynamics->coefficients[0];
}

/* The numerator's coefficients are checked with each point, but the denominator's are fixed. */
static bool check_operators(const Dynamics *dynamics, Error *error) {
    double complex operators[COEFFICIENT_COUNT - 1];
    dynamics_operators(dynamics, operators);
    for (size_t k = 0; k < COUNT_OF(operators); k++) {
        if (operators[k] != 0 && missing_operators(dynamics->model) >> k & 1) {
            return fail_input(error,
                              "the denominator's %s:%s is not 0, but %s lacks its form factors",
                              FAMILY_NAMES[dynamics->decay->family], COEFFICIENT_NAMES[k + 1],
                              form_factors_group(dynamics->model));
        }
    }
    return true;
}

static bool fail_no_entry(const Theory *theory, size_t scheme, const Decay *decay, Error *error) {
    const char *key = decay->transition->key;
    if (theory_side(theory, scheme) == DENOMINATOR) {
        return fail_input(error,
                          "the card does not say how %s was generated: give '%s' a parametrisation "
                          "in FormFactors/Denominator, or list the vertex in "
                          "PurePSVertices/Denominator",
                          decay_name(decay).text, key);
    }
    return fail_input(error,
                      "scheme '%s' has no form factors for %s: give '%s' a parametrisation in "
                      "FormFactors/NumeratorSchemes",
                      theory_scheme_name(theory, scheme), decay_name(decay).text, key);
}

bool dynamics_find(const Theory *theory, size_t scheme, const Decay *decay, Dynamics *dynamics,
                   Error *error) {
    const int side = theory_side(theory, scheme);
    const VertexList *flat = &theory->phase_space[side];
    *dynamics = (Dynamics){.decay = decay};
    for (size_t i = 0; i < flat->count; i++) {
        dynamics->phase_space |= vertex_matches(&flat->vertices[i], decay->ids.parent,
                                                decay->ids.daughters, decay->ids.count);
    }
    if (dynamics->phase_space || !decay->transition) {
        return true;
    }
    dynamics->model = theory->schemes[scheme].by_mode[decay->transition - TRANSITIONS][decay->mode];
    if (!dynamics->model) {
        return fail_no_entry(theory, scheme, decay, error);
    }
    if (!form_factors_cover(dynamics->model, decay->ids.daughters[0])) {
        return fail_input(error, "%s does not describe %s", form_factors_group(dynamics->model),
                          decay_name(decay).text);
    }
    if (!decay->current) {
        return true;
    }
    dynamics->coefficients = theory->coefficients[side][decay->family];
    return side == NUMERATOR || check_operators(dynamics, error);
}

bool dynamics_are_alike(const Dynamics *a, const Dynamics *b) {
    const VertexIds *x = &a->decay->ids, *y = &b->decay->ids;
    bool alike = a->phase_space == b->phase_space && a->model == b->model &&
                 abs(x->parent) == abs(y->parent) && x->count == y->count;
    for (size_t i = 0; alike && i < x->count; i++) {
        alike = abs(x->daughters[i]) == abs(y->daughters[i]);
    }
    return alike;
}

size_t dynamics_variant_count(const Dynamics *dynamics) {
    return 1 + (dynamics->model ? form_factors_direction_count(dynamics->model) : 0);
}

static void add_factor(TensorShape *shape, TensorFactor factor) {
    shape->factors[shape->factor_count++] = factor;
    shape->feature_count = saturating_product(shape->feature_count, factor_feature_count(&factor));
}

void dynamics_add_factors(const Dynamics *dynamics, TensorShape *shape) {
    const FormFactors *model = dynamics->model;
    if (dynamics->coefficients) {
        add_factor(shape, (TensorFactor){.kind = FACTOR_COEFFICIENTS,
                                         .name = FAMILY_NAMES[dynamics->decay->family],
                                         .missing_operators = missing_operators(model),
                                         .model = form_factors_group(model)});
    }
    if (dynamics_variant_count(dynamics) > 1) {
        add_factor(shape, (TensorFactor){.kind = FACTOR_VARIATIONS,
                                         .name = form_factors_group(model),
                                         .direction_count = form_factors_direction_count(model),
                                         .directions = form_factors_directions(model),
                                         .model = form_factors_group(model)});
    }
}

size_t dynamics_feature_count(const Dynamics *dynamics) {
    TensorShape shape = SHAPE_SCALAR;
    dynamics_add_factors(dynamics, &shape);
    return shape.feature_count;
}

static double at_central_variations(const Dynamics *dynamics, const double *pairs) {
    const size_t count = dynamics_variant_count(dynamics);
    const double *e = count > 1 ? form_factors_default_variations(dynamics->model) : NULL;
    double sum = 0;
    for (size_t a = 0; a < count; a++) {
        for (size_t b = a; b < count; b++) {
            sum += *pairs++ * (a > 0 ? e[a - 1] : 1) * (b > 0 ? e[b - 1] : 1);
        }
    }
    return sum;
}

double dynamics_central_value(const Dynamics *dynamics, const double *tensor) {
    if (!dynamics->coefficients) {
        return at_central_variations(dynamics, tensor);
    }
    double complex operators[COEFFICIENT_COUNT - 1];
    dynamics_operators(dynamics, operators);
    const size_t pair_count = dynamics_feature_count(dynamics) / COEFFICIENT_FEATURES;
    double sum = 0;
    for (size_t k = 0; k < COEFFICIENT_FEATURES; k++) {
        const double complex *z = &operators[k / BLOCK_FEATURES * BLOCK_OPERATORS];
        const size_t a = k % BLOCK_FEATURES / BLOCK_OPERATORS, b = k % BLOCK_OPERATORS;
        const double feature = a <= b ? creal(z[a] * conj(z[b])) : cimag(z[b] * conj(z[a]));
        sum += feature * at_central_variations(dynamics, &tensor[k * pair_count]);
    }
    return sum;
}
