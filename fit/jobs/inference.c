#include "fit/jobs/inference.h"

#include <math.h>
#include <string.h>

bool inference_find_parameter(const Inference *inference, const Node *node, const char *name,
                              size_t *index, Error *error) {
    *index = name_find(name, inference->names, inference->count);
    if (*index == NAME_NOT_FOUND) {
        fail_unknown(error, "parameter", name, inference->names, inference->count);
        return node_fail_within(node, error);
    }
    return true;
}

bool inference_find_free(const Inference *inference, const Node *node, const char *name,
                         size_t *index, Error *error) {
    if (!inference_find_parameter(inference, node, name, index, error)) {
        return false;
    }
    return !inference->parameters[*index].fixed ||
           node_fail(node, error, "parameter '%s' is fixed", name);
}

bool inference_release(Inference *inference, size_t index, Error *error) {
    Parameter *parameter = &inference->parameters[index];
    if (inference->fixed_by_option[index] || parameter->low == parameter->high) {
        return fail(error, AMBOSS_BAD_CALL, "parameter '%s' cannot be both fixed and varied",
                    parameter->name);
    }
    parameter->fixed = false;
    return true;
}

static bool assign(const Inference *inference, const Node *node, const char *name,
                   const char *number, double *values, bool *named, Error *error) {
    size_t index;
    if (!inference_find_parameter(inference, node, name, &index, error)) {
        return false;
    }
    const Parameter *parameter = &inference->parameters[index];
    double value = values[index];
    if (number && !(number_parse(number, &value) && isfinite(value))) {
        return node_fail(node, error, "the value '%s' of '%s' is not a finite number", number,
                         name);
    }
    if (value < parameter->low || value > parameter->high) {
        return node_fail(node, error, "%s = %g is outside its range, [%g, %g]", name, value,
                         parameter->low, parameter->high);
    }
    if (named[index] && value != values[index]) {
        return node_fail(node, error, "'%s' is given two values", name);
    }
    values[index] = value;
    named[index] = true;
    return true;
}

bool inference_read_values(Inference *inference, const Node *node, double *values, bool *named,
                           Error *error) {
    bool is_map = node && node->kind == NODE_MAP;
    for (size_t i = 0; i < (is_map ? node->count : node_item_count(node)); i++) {
        const Node *item = is_map ? node->items[i] : node_item(node, i);
        const char *name = item->key, *number = NULL;
        if (!node_text(item, &number, error)) {
            return false;
        }
        if (!is_map && !(name = split_assignment(number, &number, &inference->arena, error))) {
            return false;
        }
        if (!assign(inference, node, name, number, values, named, error)) {
            return false;
        }
    }
    return true;
}

const char *split_assignment(const char *text, const char **value, Arena *arena, Error *error) {
    text += strspn(text, " ");
    const char *equals = strrchr(text, '=');
    size_t length = equals ? (size_t)(equals - text) : strlen(text);
    while (length > 0 && text[length - 1] == ' ') {
        length--;
    }
    *value = equals ? equals + 1 : NULL;
    return arena_format(arena, error, "%.*s", (int)length, text);
}

/* Fewer for large models, so that the search costs about as much as the fit itself. */
static size_t default_starts(const Inference *inference) {
    size_t free = 0;
    for (size_t i = 0; i < inference->count; i++) {
        free += !inference->parameters[i].fixed;
    }
    size_t work = (model_bin_count(inference->model) + 4 * free * free) * (free + 4) + 1;
    return clamp_size(1500000 / work, 4, 64);
}

static bool read_parameters(Inference *inference, Error *error) {
    size_t count = inference->count;
    bool *moved = arena_allocate(&inference->arena, 2 * count, sizeof(bool), error);
    if (!moved) {
        return false;
    }
    bool *fixed = inference->fixed_by_option = moved + count;
    if (!inference_read_values(inference, node_find(inference->options, "start"), inference->start,
                               moved, error) ||
        !inference_read_values(inference, node_find(inference->options, "fix"), inference->start,
                               fixed, error)) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        Parameter *parameter = &inference->parameters[i];
        parameter->start = inference->start[i];
        parameter->fixed |= fixed[i] || parameter->low == parameter->high;
    }
    return true;
}

bool inference_open(Inference *inference, const Model *model, const char *options,
                    const char *const *known, const Context *context, Error *error) {
    size_t count = model_parameter_count(model);
    *inference = (Inference){.context = context,
                             .original = model,
                             .model = model,
                             .count = count,
                             .watch = {.context = context, .unit = "evaluations"}};
    Arena *arena = &inference->arena;
    if (!(inference->options = document_read_options(arena, options, known, error)) ||
        !(inference->parameters =
              arena_copy(arena, model_parameters(model), count, sizeof(Parameter), error)) ||
        !(inference->names = arena_allocate(arena, count, sizeof(char *), error)) ||
        !(inference->start = arena_allocate(arena, count, sizeof(double), error))) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        inference->names[i] = inference->parameters[i].name;
        inference->start[i] = inference->parameters[i].start;
    }
    if (!read_parameters(inference, error)) {
        return false;
    }
    int64_t starts = (int64_t)default_starts(inference);
    bool ok = node_choice(node_find(inference->options, "algorithm"), NLOPT_ALGORITHM_NAMES,
                          &inference->algorithm, error) &&
              node_integer(node_find(inference->options, "starts"), 0, MAX_STARTS, &starts, error);
    inference->starts = (size_t)starts;
    inference->point_starts = divide_up(inference->starts, 32);
    return ok;
}

void inference_close(Inference *inference) {
    engine_free(inference->engine);
    model_free(inference->specialised);
    arena_free(&inference->arena);
}

bool inference_fix_all_but(Inference *inference, const bool *varied, Error *error) {
    bool *fix = arena_allocate(&inference->arena, inference->count, sizeof *fix, error),
         any = varied != NULL;
    for (size_t i = 0; fix && i < inference->count; i++) {
        fix[i] = varied ? !varied[i] : inference->parameters[i].fixed;
        any |= fix[i];
    }
    if (any) {
        inference->specialised =
            (varied ? model_hold : model_fix)(inference->original, fix, inference->start, error);
        inference->model = inference->specialised;
    }
    return fix && inference->model;
}

bool inference_start_engine(Inference *inference, double evaluations, Error *error) {
    EngineSpec spec = {.model = inference->model,
                       .watch = &inference->watch,
                       .reports = true,
                       .threads = inference->context->threads,
                       .points = evaluations,
                       .batch = DESCENT_BATCH,
                       .algorithm = inference->algorithm};
    return (inference->engine = engine_create(&spec, error)) != NULL;
}

/* A start that is impossible is usually a mistake in the model, even if the fit gets away. */
static bool warn_of_impossible_start(const Inference *inference, Error *error) {
    Probe probe = {.point = inference->start};
    if (!solver_evaluate(inference->engine->solver, &probe, 1, error)) {
        return false;
    }
    if (isinf(probe.value)) {
        Error reason = {0};
        model_explain_impossible(inference->original, inference->start, &reason);
        context_warn(inference->context, "the fit began elsewhere, since at the start values %s",
                     reason.message);
    }
    return true;
}

/* The usual cause of a failure: an empty bin draws its expectation down to 0, and cannot go on. */
static bool warn_of_edge(Inference *inference, Error *error) {
    const Trial *best = inference->minima.items[0];
    const Space *space = &inference->space;
    if (best->verdict == VERDICT_CONVERGED) {
        return true;
    }
    double *point =
        arena_copy(&inference->arena, best->point, inference->count, sizeof *point, error);
    for (const Dimension *d = space->dimensions; point && d < space->dimensions + space->count;
         d++) {
        double step = -1e-3 * d->scale * d->scale * best->gradient[d->index];
        point[d->index] = dimension_clamp(d, point[d->index] + step);
    }
    Probe probe = {.point = point};
    if (!point || !solver_evaluate(inference->engine->solver, &probe, 1, error)) {
        return false;
    }
    if (isinf(probe.value)) {
        Error reason = {0};
        model_explain_impossible(inference->original, point, &reason);
        context_warn(inference->context,
                     "the fit is stuck at the edge of the possible: a little further, %s; give "
                     "the parameters ranges that rule this out",
                     reason.message);
    }
    return true;
}

bool inference_fit(Inference *inference, Error *error) {
    Space *space = &inference->space;
    if (!space_create(space, inference->parameters, inference->count, NULL, &inference->arena,
                      error)) {
        return false;
    }
    if (space->count > MAX_FREE_PARAMETERS) {
        return fail_input(error, "the model has %zu free parameters; the limit is %d", space->count,
                          MAX_FREE_PARAMETERS);
    }
    Search search = {.start = inference->start, .starts = inference->starts};
    double evaluations = (double)((inference->starts + 4) * (60 + space->count));
    if (!inference_fix_all_but(inference, NULL, error) ||
        !inference_start_engine(inference, evaluations, error) ||
        !search_minima(inference->engine->solver, space, &search, &inference->minima,
                       &inference->arena, error)) {
        return false;
    }
    if (inference->minima.count == 0) {
        model_explain_impossible(inference->original, inference->start, error);
        return fail_within(error, "no possible point was found; at the start values");
    }
    return warn_of_impossible_start(inference, error) && warn_of_edge(inference, error);
}

uint64_t inference_fingerprint(const Inference *inference) {
    uint64_t hash = hash_text(model_fingerprint(inference->original), AMBOSS_VERSION);
    for (size_t i = 0; i < inference->count; i++) {
        const Parameter *parameter = &inference->parameters[i];
        double numbers[] = {parameter->start, parameter->low, parameter->high, parameter->fixed};
        hash = hash_bytes(hash_text(hash, parameter->name), numbers, sizeof numbers);
    }
    return hash_combine(hash_combine(hash, inference->algorithm), inference->starts);
}
