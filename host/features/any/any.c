/* The factor, and its z in numbers and in terms. */
#include "features/internal.h"

/* What each coupling takes of a block's operators. */
static const double MIXTURES[COUPLING_COUNT][BLOCK_OPERATORS] = {
    {1, 1, 0, 0, 0}, {-1, 1, 0, 0, 0}, {0, 0, 1, 1, 0}, {0, 0, -1, 1, 0}, {0, 0, 0, 0, 1}};

Factor factor_of_any(size_t family, const AnyBasis *basis, const char *group) {
    const size_t size = BLOCK_COUNT * basis->function_count;
    Factor factor = factor_of_family(family);
    factor.kind = FACTOR_ANY;
    factor.model = group;
    factor.any = basis;
    factor.node_count = any_node_count(basis);
    factor.feature_count = factor.node_count * size * basis->function_count;
    factor.input_count = 2 * factor.node_count * size;
    return factor;
}

bool any_at_nominal_mass(const Layout *layout, size_t index, size_t feature) {
    const Factor *factor = &layout->factors[index];
    for (size_t f = index + 1; f < layout->factor_count; f++) {
        feature /= layout->factors[f].feature_count;
    }
    const size_t per_mass = factor->feature_count / factor->any->mass_count;
    return feature % factor->feature_count < per_mass;
}

bool any_spans_masses(const Layout *layout, size_t index, const uint32_t *columns, size_t count) {
    if (!columns) {
        return layout->factors[index].any->mass_count > 1;
    }
    for (size_t k = 0; k < count; k++) {
        if (!any_at_nominal_mass(layout, index, columns[k])) {
            return true;
        }
    }
    return false;
}

void any_couplings(const Factor *factor, const double complex *operators,
                   double complex *couplings) {
    const AnyBasis *basis = factor->any;
    for (size_t first = 0; first < OPERATOR_COUNT; first += BLOCK_OPERATORS) {
        for (size_t k = 0; k < basis->function_count; k++, couplings++) {
            *couplings = 0;
            for (size_t i = 0; i < BLOCK_OPERATORS; i++) {
                *couplings += MIXTURES[basis->functions[k].coupling][i] * operators[first + i];
            }
        }
    }
}

void any_inputs(const Factor *factor, const double complex *operators, const double *phi,
                double *inputs, size_t stride) {
    const size_t count = factor->any->function_count;
    double complex couplings[BLOCK_COUNT * ANY_MAX_FUNCTIONS];
    any_couplings(factor, operators, couplings);
    for (size_t node = 0; node < factor->node_count; node++, phi += count) {
        for (size_t block = 0; block < BLOCK_COUNT; block++) {
            for (size_t k = 0; k < count; k++, inputs += 2 * stride) {
                inputs[0] = creal(couplings[block * count + k]) * phi[k];
                inputs[stride] = cimag(couplings[block * count + k]) * phi[k];
            }
        }
    }
}

bool any_bind(Arena *arena, const Factor *factor, Graph *graph, const Term *operators,
              const Term *phi, BoundFactor *bound, Error *error) {
    const AnyBasis *basis = factor->any;
    Term couplings[BLOCK_COUNT][COUPLING_COUNT][2] = {{{0}}};
    for (size_t i = 0; i < OPERATOR_COUNT; i++) {
        for (size_t c = 0; c < COUPLING_COUNT; c++) {
            pair_add_multiple(graph, couplings[i / BLOCK_OPERATORS][c],
                              MIXTURES[c][i % BLOCK_OPERATORS], operators + 2 * i);
        }
    }
    Term *z = arena_allocate(arena, factor->input_count, sizeof *z, error), *next = z;
    for (size_t node = 0; z && node < factor->node_count; node++, phi += basis->function_count) {
        for (size_t block = 0; block < BLOCK_COUNT; block++) {
            for (size_t k = 0; k < basis->function_count; k++) {
                const Term *coupling = couplings[block][basis->functions[k].coupling];
                *next++ = graph_multiply(graph, coupling[0], phi[k]);
                *next++ = graph_multiply(graph, coupling[1], phi[k]);
            }
        }
    }
    return z && factor_bind_steps(arena, factor, z, bound, error);
}
