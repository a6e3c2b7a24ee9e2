/* Parameters, what is known of them from elsewhere, and what is derived from them. */
#include <math.h>

#include "fit/formats/card/card.h"
#include "fit/formats/card/reader.h"

/* ---- Parameters ---- */

static bool read_range(const Node *node, Parameter *parameter, Error *error) {
    if (!node) {
        return true;
    }
    if (node->kind != NODE_LIST || node->count != 2) {
        return node_fail(node, error, "expected [low, high]");
    }
    return node_bound(node->items[0], &parameter->low, error) &&
           node_bound(node->items[1], &parameter->high, error);
}

static bool read_own_constraint(const Node *node, Parameter *parameter, Error *error) {
    static const char *const keys[] = {"Value", "Error", NULL};
    if (!node) {
        return true;
    }
    parameter->constrained = true;
    return node_check_keys(node, keys, error) && node_require(node, "Value", error) &&
           node_require(node, "Error", error) &&
           node_real(node_find(node, "Value"), &parameter->centre, error) &&
           node_real(node_find(node, "Error"), &parameter->width, error) &&
           (parameter->width > 0 || node_fail(node, error, "the Error must be positive"));
}

static bool add_parameter(CardReader *reader, const Node *node, Parameter parameter) {
    Description *description = reader->description;
    size_t index = description->parameter_count;
    return (parameter_check_range(&parameter, reader->error) &&
            description_add_parameter(description, parameter, reader->error) &&
            (!parameter.constrained || description_constrain(description, index, parameter.centre,
                                                             parameter.width, reader->error))) ||
           node_fail_within(node, reader->error);
}

static bool read_parameter(CardReader *reader, const Node *node) {
    static const char *const keys[] = {"Start", "Range", "Fixed", "Constraint", NULL};
    Error *error = reader->error;
    Parameter parameter = {.name = node->key, .low = -INFINITY, .high = INFINITY};
    if (!node_check_keys(node, keys, error) ||
        !read_range(node_find(node, "Range"), &parameter, error) ||
        !read_own_constraint(node_find(node, "Constraint"), &parameter, error) ||
        !node_boolean(node_find(node, "Fixed"), &parameter.fixed, error)) {
        return false;
    }
    parameter.start = fmin(fmax(parameter.centre, parameter.low), parameter.high);
    return node_real(node_find(node, "Start"), &parameter.start, error) &&
           add_parameter(reader, node, parameter);
}

/* A systematic whose name means nothing yet brings its own parameter, measured as 0 +- 1. */
bool declare_systematic(CardReader *reader, const Node *node) {
    const bool is_known =
        node_find(node_find(reader->fit, "Parameters"), node->key) ||
        node_find(node_find(reader->fit, "Definitions"), node->key) ||
        description_find_parameter(reader->description, node->key) != NAME_NOT_FOUND;
    const Parameter parameter = {
        .name = node->key, .low = -5, .high = 5, .constrained = true, .width = 1};
    return is_known || add_parameter(reader, node, parameter);
}

static bool declare_systematics(CardReader *reader, const Node *component) {
    const Node *systematics = node_find(component, "Systematics");
    bool ok = node_check_map(systematics, reader->error);
    for (size_t i = 0; ok && systematics && i < systematics->count; i++) {
        ok = !is_given(systematics->items[i]) || declare_systematic(reader, systematics->items[i]);
    }
    return ok && declare_shifts(reader, component);
}

static bool list_names(CardReader *reader) {
    const Description *description = reader->description;
    const Node *definitions = node_find(reader->fit, "Definitions");
    size_t parameters = description->parameter_count;
    size_t defined = node_count_given(definitions);
    Error *error = reader->error;
    const char **names =
        arena_allocate(&reader->scratch, parameters + defined, sizeof *names, error);
    const Node **nodes = arena_allocate(&reader->scratch, defined, sizeof *nodes, error);
    if (!names || !nodes || !node_check_map(definitions, error)) {
        return false;
    }
    reader->definitions =
        (Definitions){names, parameters + defined, parameters, nodes, .any_case = true};
    for (size_t i = 0; i < parameters; i++) {
        *names++ = description->parameters[i].name;
    }
    for (size_t i = 0; definitions && i < definitions->count; i++) {
        const Node *node = definitions->items[i];
        if (!is_given(node)) {
            continue;
        }
        if (description_find_parameter(description, node->key) != NAME_NOT_FOUND) {
            return node_fail(node, error, "a parameter already has this name");
        }
        *nodes++ = node;
        *names++ = node->key;
    }
    return true;
}

static bool read_parameter_of_interest(CardReader *reader) {
    Description *description = reader->description;
    const Node *node = node_find(reader->fit, "ParameterOfInterest");
    const char *name = NULL;
    if (!node || !node_text(node, &name, reader->error)) {
        return !node;
    }
    size_t count = description->parameter_count;
    description->parameter_of_interest = name_find(name, reader->definitions.names, count);
    if (description->parameter_of_interest == NAME_NOT_FOUND) {
        fail_unknown(reader->error, "parameter", name, reader->definitions.names, count);
        return node_fail_within(node, reader->error);
    }
    return true;
}

bool read_parameters(CardReader *reader) {
    const Node *parameters = node_find(reader->fit, "Parameters");
    const Node *categories = node_find(reader->fit, "Categories");
    bool ok = node_check_map(parameters, reader->error);
    for (size_t i = 0; ok && parameters && i < parameters->count; i++) {
        ok = !is_given(parameters->items[i]) || read_parameter(reader, parameters->items[i]);
    }
    for (size_t i = 0; ok && categories && i < categories->count; i++) {
        const Node *components = node_find(categories->items[i], "Components");
        for (size_t k = 0; ok && components && k < components->count; k++) {
            ok = declare_systematics(reader, components->items[k]);
        }
    }
    return ok && read_combination(reader) && list_names(reader) &&
           read_parameter_of_interest(reader) &&
           read_groups(reader->description, node_find(reader->fit, "Groups"), reader->error) &&
           read_blinding(reader->description, node_find(reader->fit, "Blind"), reader->error);
}

/* ---- Constraints ---- */

/* One number stands for every pair. */
static double *read_correlation(CardReader *reader, const Node *node, size_t count) {
    Error *error = reader->error;
    Array given = {.values = &(double){0}, .count = 1};
    if (node && !array_read(&reader->arrays, node, &given, error)) {
        return NULL;
    }
    double *matrix = arena_allocate(reader->arena, count * count, sizeof *matrix, error);
    bool ok = matrix && (given.count == 1 || array_check_count(given, count * count, error));
    for (size_t i = 0; ok && i < count * count; i++) {
        bool diagonal = i % (count + 1) == 0;
        matrix[i] = given.count > 1 ? given.values[i] : diagonal ? 1 : given.values[0];
        ok = !diagonal || fabs(matrix[i] - 1) < 1e-6 ||
             fail_input(error, "a correlation matrix has 1 on its diagonal, not %g", matrix[i]);
    }
    ok = ok && cholesky_of_covariance(matrix, count, error);
    if (!ok && node) {
        node_fail_within(node, error);
    }
    return ok ? matrix : NULL;
}

static double *read_uncertainty(CardReader *reader, const Node *node, size_t count) {
    static const char *const scales[] = {"Errors", "Covariance", NULL};
    static const char *const shapes[] = {"Correlation", "Covariance", NULL};
    Error *error = reader->error;
    const Node *scale = NULL;
    const Node *shape = NULL;
    if (!find_one_of(node, scales, &scale, error) || !find_one_of(node, shapes, &shape, error) ||
        (!scale && !node_require(node, "Errors", error))) {
        return NULL;
    }
    if (scale == shape) {
        return read_covariance(reader, scale, count);
    }
    const double *errors = array_read_exactly(&reader->arrays, scale, count, error);
    double *root = errors ? read_correlation(reader, shape, count) : NULL;
    for (size_t i = 0; root && i < count * count; i++) {
        if (errors[i / count] <= 0) {
            node_fail(scale, error, "they must be positive");
            return NULL;
        }
        root[i] *= errors[i / count];
    }
    return root;
}

/* A parameter that is measured as it stands can have a pull. */
static void note_measured_parameters(Description *description, const Constraint *constraint) {
    for (size_t k = 0; k < constraint->data.count; k++) {
        TermInfo info = graph_term(description->graph, constraint->expected[k]);
        if (info.operation != OP_INPUT || description->parameters[info.input].constrained) {
            continue;
        }
        Parameter *parameter = &description->parameters[info.input];
        parameter->constrained = true;
        parameter->centre = constraint->data.observed[k];
        for (size_t j = 0; j <= k; j++) {
            parameter->width =
                hypot(parameter->width, constraint->data.cholesky[k * constraint->data.count + j]);
        }
    }
}

static bool read_constraint(CardReader *reader, Setting *setting, const Node *node) {
    static const char *const keys[] = {"Of", "Values", "Errors", "Correlation", "Covariance", NULL};
    Error *error = reader->error;
    if (!node_check_keys(node, keys, error) || !node_require(node, "Of", error) ||
        !node_require(node, "Values", error)) {
        return false;
    }
    const Node *of = node_find(node, "Of");
    size_t count = node_item_count(of);
    if (count == 0 || count > MODEL_MAX_CORRELATED) {
        return node_fail(of, error, "expected 1 to %d expressions", MODEL_MAX_CORRELATED);
    }
    Term *expected = arena_allocate(reader->arena, count, sizeof *expected, error);
    bool ok = expected != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        ok = setting_read_real(setting, node_item(of, i), &expected[i]);
    }
    Constraint constraint = {
        .name = node->key, .data = {.form = &GAUSSIAN_FORM, .count = count}, .expected = expected};
    constraint.data.observed =
        ok ? array_read_exactly(&reader->arrays, node_find(node, "Values"), count, error) : NULL;
    constraint.data.cholesky =
        constraint.data.observed ? read_uncertainty(reader, node, count) : NULL;
    if (!constraint.data.cholesky) {
        return false;
    }
    note_measured_parameters(reader->description, &constraint);
    return description_add_constraint(reader->description, constraint, error);
}

bool read_constraints(CardReader *reader, Setting *setting) {
    const Node *constraints = node_find(reader->fit, "Constraints");
    bool ok = node_check_map(constraints, reader->error);
    for (size_t i = 0; ok && constraints && i < constraints->count; i++) {
        const Node *node = constraints->items[i];
        ok = !is_given(node) || read_constraint(reader, setting, node);
    }
    return ok;
}

bool read_derived(CardReader *reader, Setting *setting) {
    Description *description = reader->description;
    const Node *derived = node_find(reader->fit, "Derived");
    bool ok = node_check_map(derived, reader->error);
    for (size_t i = 0; ok && derived && i < derived->count; i++) {
        const Node *node = derived->items[i];
        Term term = 0;
        ok = !is_given(node) ||
             (setting_read_real(setting, node, &term) &&
              description_add_derived(description, node->key, term, reader->error));
    }
    return ok;
}
