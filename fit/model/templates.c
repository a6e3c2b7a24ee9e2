/* Plain templates, and HistFactory's interpolation between systematic variations
 * (K. Cranmer et al., CERN-OPEN-2012-016, section 4.1), under pyhf's names for its codes. */
#include <math.h>

#include "fit/model/description.h"

bool description_read_interpolation(Description *description, const Node *node, Error *error) {
    static const char *const keys[] = {"Rate", "Shape", NULL};
    static const char *const rates[] = {"code1", "code4", NULL};
    static const char *const shapes[] = {"code0", "code2", "code4p", NULL};
    size_t rate = description->rate_code;
    size_t shape = description->shape_code;
    if (!node_check_keys(node, keys, error) ||
        !node_choice(node_find(node, "Rate"), rates, &rate, error) ||
        !node_choice(node_find(node, "Shape"), shapes, &shape, error)) {
        return false;
    }
    description->rate_code = (RateCode)rate;
    description->shape_code = (ShapeCode)shape;
    return true;
}

bool component_set_template(Description *description, Component *component, const double *yields,
                            const double *variances, Error *error) {
    /* The second part is for shape systematics. */
    component->parts = arena_allocate(&description->arena, 2, sizeof *component->parts, error);
    if (!component->parts) {
        return false;
    }
    component->parts[0] = (Part){.column_count = 1, .yields = yields};
    component->part_count = 1;
    return !variances || (component->parts[0].squares =
                              moment_sum_of_variances(&description->arena, variances, error));
}

/* The coefficients start with the highest power. */
static Term polynomial(Graph *graph, Term x, const double *coefficients, size_t count) {
    Term sum = graph_constant(graph, coefficients[0]);
    for (size_t i = 1; i < count; i++) {
        sum =
            graph_add(graph, graph_multiply(graph, sum, x), graph_constant(graph, coefficients[i]));
    }
    return sum;
}

static Term within_one(Graph *graph, Term alpha) {
    return graph_binary(graph, OP_LESS, graph_unary(graph, OP_ABS, alpha),
                        graph_constant(graph, 1));
}

static Term add_multiple(Graph *graph, Term sum, double multiplier, Term term) {
    return graph_add(graph, sum, graph_multiply(graph, graph_constant(graph, multiplier), term));
}

/* The polynomial 1 + ... of degree 6 that meets up^alpha at 1 and down^-alpha at -1 with two
 * derivatives. Its odd and even parts are fixed separately, each by three values at 1. */
static Term smooth_rate(Graph *graph, Term alpha, double down, double up) {
    double odd[3];
    double even[3];
    double from_up = up;
    double from_down = down;
    for (size_t order = 0; order < 3; order++) {
        odd[order] = (from_up - from_down) / 2;
        even[order] = (from_up + from_down) / 2;
        from_up *= log(up);
        from_down *= log(down);
    }
    even[0] -= 1;
    const double coefficients[] = {(8 * even[0] - 5 * even[1] + even[2]) / 8,
                                   (3 * odd[0] - 3 * odd[1] + odd[2]) / 8,
                                   (-24 * even[0] + 14 * even[1] - 2 * even[2]) / 8,
                                   (-10 * odd[0] + 10 * odd[1] - 2 * odd[2]) / 8,
                                   (24 * even[0] - 9 * even[1] + even[2]) / 8,
                                   (15 * odd[0] - 7 * odd[1] + odd[2]) / 8};
    /* All components share the powers, and the gradient needs none of the partial sums. */
    Term sum = graph_constant(graph, 1);
    Term power = sum;
    for (size_t i = COUNT_OF(coefficients); i-- > 0;) {
        power = graph_multiply(graph, power, alpha);
        sum = add_multiple(graph, sum, coefficients[i], power);
    }
    return sum;
}

/* A component's rate is the exponential of a sum times a product of polynomials, which takes one
 * exponential however many systematics it has. */
typedef struct {
    Term exponent;
    Term product;
} RateFactor;

static void include_rate(const Description *description, const Systematic *systematic,
                         RateFactor *rate) {
    Graph *graph = description->graph;
    Term alpha = systematic->term;
    Term zero = graph_constant(graph, 0);
    /* Alpha is split into three parts, of which two are 0. All components share them. */
    Term outside = alpha;
    if (description->rate_code == RATE_CODE4) {
        Term inside = graph_select(graph, within_one(graph, alpha), alpha, zero);
        outside = graph_select(graph, within_one(graph, alpha), zero, alpha);
        rate->product =
            graph_multiply(graph, rate->product,
                           smooth_rate(graph, inside, systematic->rate_down, systematic->rate_up));
    }
    Term negative = graph_binary(graph, OP_LESS, alpha, zero);
    rate->exponent = add_multiple(graph, rate->exponent, -log(systematic->rate_down),
                                  graph_select(graph, negative, outside, zero));
    rate->exponent = add_multiple(graph, rate->exponent, log(systematic->rate_up),
                                  graph_select(graph, negative, zero, outside));
}

/* Every code shifts a bin by alpha (up - down) / 2 + f(alpha) ((up + down) / 2 - nominal). */
static Term even_shape(const Description *description, Term alpha) {
    static const double smooth[] = {3.0 / 8, -10.0 / 8, 15.0 / 8, 0};
    static const double tangent[] = {2, -1};
    Graph *graph = description->graph;
    Term size = graph_unary(graph, OP_ABS, alpha);
    Term square = graph_multiply(graph, alpha, alpha);
    switch (description->shape_code) {
    case SHAPE_CODE0:
        return size;
    case SHAPE_CODE2:
        return graph_select(graph, within_one(graph, alpha), square,
                            polynomial(graph, size, tangent, COUNT_OF(tangent)));
    default:
        return graph_select(graph, within_one(graph, alpha),
                            polynomial(graph, square, smooth, COUNT_OF(smooth)), size);
    }
}

Term shape_multiplier(const Description *description, Term alpha, bool up) {
    Graph *graph = description->graph;
    const Term twice = add_multiple(graph, even_shape(description, alpha), up ? 1 : -1, alpha);
    return graph_multiply(graph, graph_constant(graph, 0.5), twice);
}

static bool add_shapes(Description *description, Component *component, size_t bins,
                       size_t shape_count, Error *error) {
    Arena *arena = &description->arena;
    size_t count = 2 * shape_count;
    Term *variables = arena_allocate(arena, count, sizeof *variables, error);
    FeatureStep *features = arena_allocate(arena, count, sizeof *features, error);
    double *shifts = arena_allocate(arena, saturating_product(bins, count), sizeof *shifts, error);
    BoundFactor *factor = arena_allocate(arena, 1, sizeof *factor, error);
    if (!factor || !variables || !features || !shifts) {
        return false;
    }
    const double *nominal = component->parts[0].yields;
    size_t k = 0;
    for (size_t i = 0; i < component->systematic_count; i++) {
        const Systematic *systematic = &component->systematics[i];
        if (!systematic->up) {
            continue;
        }
        variables[k] = systematic->term;
        variables[k + 1] = even_shape(description, systematic->term);
        for (size_t bin = 0; bin < bins; bin++) {
            double up = systematic->up[bin];
            double down = systematic->down[bin];
            shifts[bin * count + k] = (up - down) / 2;
            shifts[bin * count + k + 1] = (up + down) / 2 - nominal[bin];
        }
        k += 2;
    }
    for (k = 0; k < count; k++) {
        features[k].a = (uint32_t)k + 1;
    }
    *factor = (BoundFactor){count, variables, count, features};
    component->parts[component->part_count++] =
        (Part){.factor_count = 1, .factors = factor, .column_count = count, .yields = shifts};
    return true;
}

bool component_set_systematics(Description *description, Component *component, size_t bins,
                               const Systematic *systematics, size_t count, Error *error) {
    Graph *graph = description->graph;
    RateFactor rate = {graph_constant(graph, 0), graph_constant(graph, 1)};
    size_t shape_count = 0;
    for (size_t i = 0; i < count; i++) {
        const Systematic *systematic = &systematics[i];
        shape_count += systematic->up != NULL;
        if (!systematic->has_rate) {
            continue;
        }
        if (!(systematic->rate_down > 0 && systematic->rate_up > 0)) {
            return fail_input(error, "the rate factors of '%s' must be positive", systematic->name);
        }
        include_rate(description, systematic, &rate);
    }
    component->systematics = systematics;
    component->systematic_count = count;
    component->plain_scale = component->scale;
    Term factor = graph_multiply(graph, rate.product, graph_unary(graph, OP_EXP, rate.exponent));
    component->scale = graph_multiply(graph, component->scale, factor);
    return shape_count == 0 || add_shapes(description, component, bins, shape_count, error);
}
