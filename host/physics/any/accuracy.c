/* How well the nodes interpolate a model. */
#include <stdlib.h>

#include "physics/any/node_values.h"

static const double WARNING_ERROR = 1e-3, REFUSED_ERROR = 3e-2;

typedef struct {
    const NodeValues *values;
    size_t node_count; /* those in use */
    double *phi;       /* [places][functions] */
    double *weights;   /* [nodes] */
} Check;

/* In units in which the sum of the squared amplitudes, which is added to *rate, goes as the rate.
 */
static double error_at(const Check *check, size_t index, double *rate) {
    const AnyVertex *vertex = &check->values->vertex;
    const size_t width = vertex->basis.function_count;
    const AnyPlace place = node_values_place(check->values, index);
    const HadronMotion motion = any_point(&vertex->basis, place).motion;
    const double *exact = check->phi + index * width;
    double scales[ANY_MAX_FUNCTIONS], worst = 0;
    any_vertex_scales(vertex, &motion, scales);
    any_interpolate(&vertex->basis, motion.M, place, check->weights);
    for (size_t k = 0; k < width; k++) {
        *rate += square(exact[k] * scales[k] * motion.q);
        for (size_t l = k; l < width; l++) {
            double difference = exact[k] * exact[l];
            for (size_t n = 0; n < check->node_count; n++) {
                difference -=
                    check->weights[n] * check->phi[n * width + k] * check->phi[n * width + l];
            }
            worst = fmax(worst, fabs(difference) * scales[k] * scales[l] * square(motion.q));
        }
    }
    return worst;
}

/* An error in the tail of a line counts as its events do. */
static double error_at_mass(const Check *check, size_t row) {
    const AnyBasis *basis = &check->values->vertex.basis;
    const size_t count = check->values->check_recoils, first = any_node_count(basis) + row * count;
    double worst = 0, rate = 0;
    for (size_t index = first; index < first + count; index++) {
        worst = fmax(worst, error_at(check, index, &rate));
    }
    const double share = any_line_share(basis, node_values_place(check->values, first).mass);
    return worst > 0 ? share * worst * count / rate : 0;
}

static bool check_defined(const NodeModel *model, const double *phi, size_t first, size_t count,
                          Error *error) {
    const size_t width = model->values->vertex.basis.function_count;
    for (size_t i = first * width; i < (first + count) * width; i++) {
        if (!isfinite(phi[i])) {
            return node_values_fail_undefined(model, i / width, error);
        }
    }
    return true;
}

bool node_model_error(const NodeModel *model, const double *options, bool all_masses, double *worst,
                      Error *error) {
    const NodeValues *values = model->values;
    const AnyBasis *basis = &values->vertex.basis;
    const size_t nodes = any_node_count(basis), rows = all_masses ? values->check_masses : 1;
    const size_t places = nodes + rows * values->check_recoils;
    Check check = {values, all_masses ? nodes : basis->recoils.count,
                   .phi = allocate(places * basis->function_count + nodes, sizeof(double), error)};
    double divisor;
    const bool ok = check.phi &&
                    node_values_evaluate(model, options, places, check.phi, &divisor, error) &&
                    check_defined(model, check.phi, 0, check.node_count, error) &&
                    check_defined(model, check.phi, nodes, places - nodes, error);
    *worst = 0;
    for (size_t row = 0; ok && row < rows; row++) {
        check.weights = check.phi + places * basis->function_count;
        *worst = fmax(*worst, error_at_mass(&check, row));
    }
    free(check.phi);
    return ok;
}

bool node_model_judge(const NodeModel *model, double worst, const char *where,
                      const Context *context, Error *error) {
    const AnyBasis *basis = &model->values->vertex.basis;
    if (worst <= WARNING_ERROR || (worst <= REFUSED_ERROR && !context)) {
        return true;
    }
    fail_input(error,
               "%s %s is interpolated only to %.1e between the nodes of %s; smooth it, or fill "
               "again with more than %s: {Nodes: %zu, MassNodes: %zu}",
               model->group, where, worst, model->factor.name, model->any_group,
               basis->recoils.count, basis->mass_count);
    if (worst > REFUSED_ERROR) {
        return false;
    }
    context_warn(context, "%s", error->message);
    *error = (Error){0};
    return true;
}
