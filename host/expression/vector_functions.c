#include "expression/vector_functions.h"

#include <math.h>

#include "base/names.h"

enum { ENERGY, X, Y, Z };

static Term root(Graph *g, Term a) {
    return graph_unary(g, OP_SQRT, a);
}

static Term dot3(Graph *g, const Value *a, const Value *b) {
    Term sum = graph_constant(g, 0);
    for (size_t k = X; k <= Z; k++) {
        sum = graph_add(g, sum, graph_multiply(g, a->terms[k], b->terms[k]));
    }
    return sum;
}

static Term dot4(Graph *g, const Value *a, const Value *b) {
    return graph_subtract(g, graph_multiply(g, a->terms[ENERGY], b->terms[ENERGY]), dot3(g, a, b));
}

static Value cross(Graph *g, const Value *a, const Value *b) {
    Value product = {.kind = VALUE_VECTOR};
    for (size_t k = 0; k < 3; k++) {
        const size_t i = X + (k + 1) % 3, j = X + (k + 2) % 3;
        product.terms[X + k] = graph_subtract(g, graph_multiply(g, a->terms[i], b->terms[j]),
                                              graph_multiply(g, a->terms[j], b->terms[i]));
    }
    return product;
}

static Term momentum(Graph *g, const Value *v) {
    return root(g, dot3(g, v, v));
}

static Term transverse_momentum(Graph *g, const Value *v) {
    return root(g, graph_add(g, graph_multiply(g, v->terms[X], v->terms[X]),
                             graph_multiply(g, v->terms[Y], v->terms[Y])));
}

static Term mass2(Graph *g, const Value *v) {
    return dot4(g, v, v);
}

/* Negative for a space-like vector, as in ROOT. */
static Term mass(Graph *g, const Value *v) {
    const Term square = mass2(g, v);
    const Term size = root(g, graph_unary(g, OP_ABS, square));
    return graph_select(g, graph_binary(g, OP_LESS, square, graph_constant(g, 0)),
                        graph_unary(g, OP_NEGATE, size), size);
}

static Term theta(Graph *g, const Value *v) {
    return graph_binary(g, OP_ATAN2, transverse_momentum(g, v), v->terms[Z]);
}

static Term phi(Graph *g, const Value *v) {
    return graph_binary(g, OP_ATAN2, v->terms[Y], v->terms[X]);
}

static Term eta(Graph *g, const Value *v) {
    const Term half_theta = graph_multiply(g, graph_constant(g, 0.5), theta(g, v));
    return graph_unary(g, OP_NEGATE, graph_unary(g, OP_LOG, graph_unary(g, OP_TAN, half_theta)));
}

static Term dot(Graph *g, const Value *v) {
    return dot4(g, &v[0], &v[1]);
}

static Term cos_angle(Graph *g, const Value *v) {
    return graph_divide(g, dot3(g, &v[0], &v[1]),
                        graph_multiply(g, momentum(g, &v[0]), momentum(g, &v[1])));
}

/* The turn, from 0 to 2 pi and right-handed about v[2], that takes v[0] to v[1]. */
static Term azimuth(Graph *g, const Value *v) {
    const Value from = cross(g, &v[2], &v[0]), to = cross(g, &v[2], &v[1]);
    const Value normal = cross(g, &v[0], &v[1]);
    const Term sine = graph_multiply(g, dot3(g, &normal, &v[2]), momentum(g, &v[2]));
    const Term angle = graph_binary(g, OP_ATAN2, sine, dot3(g, &from, &to));
    return graph_select(g, graph_binary(g, OP_LESS, angle, graph_constant(g, 0)),
                        graph_add(g, angle, graph_constant(g, 2 * M_PI)), angle);
}

/* v[0] in the rest frame of v[1]. */
static Value boost(Graph *g, const Value *v) {
    const Term frame_mass = root(g, mass2(g, &v[1]));
    const Term energy = graph_divide(g, dot(g, v), frame_mass);
    const Term shift = graph_divide(g, graph_add(g, v[0].terms[ENERGY], energy),
                                    graph_add(g, v[1].terms[ENERGY], frame_mass));
    Value boosted = {.kind = VALUE_VECTOR, .terms = {energy}};
    for (size_t k = X; k <= Z; k++) {
        boosted.terms[k] =
            graph_subtract(g, v[0].terms[k], graph_multiply(g, shift, v[1].terms[k]));
    }
    return boosted;
}

static Value assemble(Graph *g, const Value *v) {
    (void)g;
    return (Value){.kind = VALUE_VECTOR,
                   .terms = {v[0].terms[0], v[1].terms[0], v[2].terms[0], v[3].terms[0]}};
}

/* One with neither function gives a component. */
typedef struct {
    const char *name;
    size_t arity;
    Term (*to_real)(Graph *, const Value *);
    Value (*to_vector)(Graph *, const Value *);
    size_t component;
} Function;

static const Function FUNCTIONS[] = {
    {"E", 1, .component = ENERGY},
    {"px", 1, .component = X},
    {"py", 1, .component = Y},
    {"pz", 1, .component = Z},
    {"p", 1, .to_real = momentum},
    {"pt", 1, .to_real = transverse_momentum},
    {"mass", 1, .to_real = mass},
    {"mass2", 1, .to_real = mass2},
    {"theta", 1, .to_real = theta},
    {"phi", 1, .to_real = phi},
    {"eta", 1, .to_real = eta},
    {"dot", 2, .to_real = dot},
    {"cos_angle", 2, .to_real = cos_angle},
    {"azimuth", 3, .to_real = azimuth},
    {"boost", 2, .to_vector = boost},
    {"vector", 4, .to_vector = assemble},
};

static bool call(Graph *graph, const Function *function, const Value *arguments, size_t count,
                 Value *value, Error *error) {
    if (count != function->arity) {
        return fail_input(error, "it takes %zu argument%s", function->arity,
                          function->arity == 1 ? "" : "s");
    }
    for (size_t i = 0; i < count; i++) {
        if (!value_require(arguments[i],
                           function->to_vector == assemble ? VALUE_REAL : VALUE_VECTOR, error)) {
            return false;
        }
    }
    *value = function->to_vector ? function->to_vector(graph, arguments)
             : function->to_real ? value_real(graph, function->to_real(graph, arguments))
                                 : value_real(graph, arguments[0].terms[function->component]);
    return true;
}

Lookup vector_function(Graph *graph, const char *name, const Value *arguments, size_t count,
                       Value *value, Error *error) {
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++) {
        if (names_equal_ignoring_case(name, FUNCTIONS[i].name)) {
            return call(graph, &FUNCTIONS[i], arguments, count, value, error) ? LOOKUP_FOUND
                                                                              : LOOKUP_FAILED;
        }
    }
    return LOOKUP_UNKNOWN;
}
