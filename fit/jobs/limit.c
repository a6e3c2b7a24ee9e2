/* Asymptotic CLs with the statistic q-tilde: Cowan, Cranmer, Gross and Vitells, arXiv:1007.1727,
 * equations 16 and 65. Every minimum comes from a global search. */
#include <math.h>
#include <string.h>

#include "fit/jobs/inference.h"
#include "fit/jobs/jobs.h"

static const char *const OPTIONS[] = {COMMON_OPTIONS, "parameter", "value", "level", NULL};

/* The curves of CLs: expected at -2 to +2 standard deviations, then observed. */
enum { BAND_SIZE = 5, OBSERVED = BAND_SIZE, CURVE_COUNT, MAX_DOUBLINGS = 40, MAX_ROOT_STEPS = 60 };

typedef struct {
    Inference inference;
    size_t index; /* of the parameter of interest */
    double level;
    Space nuisances;
    const Trial *best;
    double *point;  /* scratch */
    double *asimov; /* the data expected without signal */
    double *background;
    double asimov_minimum;
    bool converged;
} Limit;

/* The minimum with the parameter held at `value`; +infinity if that is impossible. The fitted point
 * is left in limit->point. */
static bool conditional_minimum(Limit *limit, const double *start, const double *data, double value,
                                double *minimum, Error *error) {
    Inference *inference = &limit->inference;
    size_t bytes = inference->count * sizeof(double);
    memcpy(limit->point, start, bytes);
    limit->point[limit->index] = value;
    Arena arena = {0};
    Trials minima;
    Search search = {limit->point, data, divide_up(inference->starts, 4)};
    bool ok = search_minima(inference->engine->solver, &limit->nuisances, &search, &minima, &arena,
                            error);
    *minimum = INFINITY;
    if (ok && minima.count > 0) {
        *minimum = minima.items[0]->value;
        limit->converged &= minima.items[0]->verdict == VERDICT_CONVERGED;
        memcpy(limit->point, minima.items[0]->point, bytes);
    }
    arena_free(&arena);
    return ok;
}

/* The logarithm of the normal tail, also where the tail itself underflows. */
static double log_tail(double x) {
    return x < 30 ? log(normal_tail(x)) : -0.5 * x * x - log(x * sqrt(2 * M_PI)) - 1 / (x * x);
}

/* Fills log_cls[curve]; the observed one only if asked, since it needs a fit of its own. */
static bool test_value(Limit *limit, double value, bool observed, double *log_cls, Error *error) {
    double minimum;
    if (!conditional_minimum(limit, limit->background, limit->asimov, value, &minimum, error)) {
        return false;
    }
    double q_asimov = fmax(0, minimum - limit->asimov_minimum), q = 0, width = sqrt(q_asimov);
    if (observed && limit->best->point[limit->index] < value) {
        if (!conditional_minimum(limit, limit->best->point, NULL, value, &minimum, error)) {
            return false;
        }
        limit->converged &= minimum > limit->best->value - 1e-3;
        q = fmax(0, minimum - limit->best->value);
    }
    for (int curve = 0; curve < CURVE_COUNT; curve++) {
        double t = curve != OBSERVED             ? 2 - curve
                   : q <= q_asimov || width == 0 ? sqrt(q) - width
                                                 : (q - q_asimov) / (2 * width);
        log_cls[curve] = isfinite(t + width) ? log_tail(t + width) - log_tail(t) : -INFINITY;
    }
    return true;
}

/* Rises through 0 at the limit, nearly in a straight line. */
static bool excess(Limit *limit, int curve, double value, double *result, Error *error) {
    double log_cls[CURVE_COUNT];
    if (!test_value(limit, value, curve == OBSERVED, log_cls, error)) {
        return false;
    }
    *result = sqrt(fmax(0, -log_cls[curve])) - sqrt(-log1p(-limit->level));
    return true;
}

/* By doubling, then false position with the Illinois rule. NaN if the parameter's range ends
 * first. */
static bool find_limit(Limit *limit, int curve, double guess, double *root, Error *error) {
    double top = limit->inference.parameters[limit->index].high;
    double x[2] = {0, fmin(guess, top)}, y[2] = {-sqrt(-log1p(-limit->level)), 0};
    *root = NAN;
    for (int doubling = 0;; doubling++) {
        if (!excess(limit, curve, x[1], &y[1], error)) {
            return false;
        }
        if (y[1] >= 0) {
            break;
        }
        if (x[1] == top || doubling == MAX_DOUBLINGS) {
            return true;
        }
        x[0] = x[1];
        y[0] = y[1];
        x[1] = fmin(2 * x[1], top);
    }
    for (int step = 0, last = -1; step < MAX_ROOT_STEPS; step++) {
        double found;
        *root = x[0] + (x[1] - x[0]) * (isinf(y[1]) ? 0.5 : y[0] / (y[0] - y[1]));
        if (!excess(limit, curve, *root, &found, error)) {
            return false;
        }
        if (fabs(found) < 1e-6 || x[1] - x[0] < 1e-7 * x[1]) {
            return true;
        }
        int side = found >= 0;
        x[side] = *root;
        y[side] = found;
        y[!side] *= side == last ? 0.5 : 1;
        last = side;
    }
    limit->converged = false;
    return true;
}

static json_t *json_of_curves(const double *values) {
    return json_pack("{so so}", "observed", json_of_number(values[OBSERVED]), "expected",
                     json_of_numbers(values, BAND_SIZE));
}

static void text_add_curves(Text *text, const double *values) {
    for (int column = 0; column < CURVE_COUNT; column++) {
        double value = values[(column + OBSERVED) % CURVE_COUNT];
        if (isnan(value)) {
            text_format(text, " %11s", "none");
        } else {
            text_format(text, " %11.5g", value);
        }
    }
    text_add(text, "\n");
}

static bool add_upper_limits(Limit *limit, json_t **data, Text *text, Error *error) {
    const Space *space = &limit->inference.space;
    double limits[CURVE_COUNT];
    double guess = 2 * space->dimensions[space_find(space, limit->index)].scale;
    bool complete = true;
    for (int curve = 0; curve < CURVE_COUNT; curve++) {
        if (!find_limit(limit, curve, guess, &limits[curve], error)) {
            return false;
        }
        guess = isnan(limits[curve]) ? guess : 1.4 * limits[curve];
        complete &= !isnan(limits[curve]);
    }
    if (!complete) {
        context_warn(limit->inference.context, "not every limit on '%s' lies within its range",
                     limit->inference.names[limit->index]);
    }
    json_put(data, "level", json_of_number(limit->level));
    json_put(data, "upper_limit", json_of_curves(limits));
    text_format(text, "%6.4g%% CL limit", 100 * limit->level);
    text_add_curves(text, limits);
    return true;
}

static bool add_tests(Limit *limit, const double *values, size_t count, json_t **data, Text *text,
                      Error *error) {
    json_t *tests = json_array();
    bool ok = true;
    for (size_t k = 0; k < count; k++) {
        double cls[CURVE_COUNT];
        if (!(ok = test_value(limit, values[k], true, cls, error))) {
            break;
        }
        for (int curve = 0; curve < CURVE_COUNT; curve++) {
            cls[curve] = exp(cls[curve]);
        }
        json_t *test = json_of_curves(cls);
        json_put(&test, "value", json_of_number(values[k]));
        json_push(&tests, test);
        text_format(text, "CLs at %-9.5g", values[k]);
        text_add_curves(text, cls);
    }
    json_put(data, "cls", tests);
    return ok;
}

static bool read_options(Limit *limit, double **values, size_t *count, Error *error) {
    Inference *inference = &limit->inference;
    const Node *named = node_find(inference->options, "parameter");
    const Node *level = node_find(inference->options, "level");
    const Node *tested = node_find(inference->options, "value");
    const char *name = NULL;
    limit->index = model_parameter_of_interest(inference->original);
    if (!node_text(named, &name, error) || !node_real(level, &limit->level, error) ||
        !node_reals(tested, &inference->arena, values, count, error) ||
        (name && !inference_find_parameter(inference, named, name, &limit->index, error))) {
        return false;
    }
    if (limit->index == NAME_NOT_FOUND) {
        return fail(error, AMBOSS_BAD_CALL, "the model has no parameter of interest: name one");
    }
    if (!(limit->level >= 0.5 && limit->level < 1)) {
        return node_fail(level, error, "must be at least 0.5 and below 1, such as 0.95");
    }
    if (!inference_release(inference, limit->index, error)) {
        return false;
    }
    Parameter *parameter = &inference->parameters[limit->index];
    if (parameter->low > 0 || parameter->high <= 0) {
        return fail_input(error, "a limit needs the range of '%s' to go up from 0",
                          parameter->name);
    }
    parameter->low = 0;
    inference->start[limit->index] = fmax(0, inference->start[limit->index]);
    for (size_t k = 0; k < *count; k++) {
        if ((*values)[k] < 0 || (*values)[k] > parameter->high) {
            return node_fail(tested, error, "%g is outside [0, %g]", (*values)[k], parameter->high);
        }
    }
    return true;
}

/* The fits to the data, with the parameter free and at 0, and the Asimov set of the latter. */
static bool prepare(Limit *limit, Error *error) {
    Inference *inference = &limit->inference;
    Arena *arena = &inference->arena;
    bool *held = arena_allocate(arena, inference->count, sizeof(bool), error);
    size_t size = model_data_size(inference->model);
    limit->point = arena_allocate(arena, 2 * inference->count + size, sizeof(double), error);
    if (!held || !limit->point || !inference_fit(inference, error)) {
        return false;
    }
    held[limit->index] = true;
    limit->background = limit->point + inference->count;
    limit->asimov = limit->background + inference->count;
    limit->best = inference->minima.items[0];
    limit->converged = limit->best->verdict == VERDICT_CONVERGED;
    double minimum;
    if (!space_narrow(&limit->nuisances, &inference->space, held, arena, error) ||
        !conditional_minimum(limit, limit->best->point, NULL, 0, &minimum, error)) {
        return false;
    }
    if (isinf(minimum)) {
        model_explain_impossible(inference->original, limit->point, error);
        return fail_within(error, "with %s = 0", inference->names[limit->index]);
    }
    memcpy(limit->background, limit->point, inference->count * sizeof(double));
    return model_asimov(inference->model, limit->background, limit->asimov, error) &&
           conditional_minimum(limit, limit->background, limit->asimov, 0, &limit->asimov_minimum,
                               error);
}

bool limit_run(const Model *model, const char *options, const Context *context, Report **report,
               Error *error) {
    Limit limit = {.level = 0.95};
    double *values = NULL;
    size_t count = 0;
    json_t *data = NULL;
    Text text = {0};
    bool ok = inference_open(&limit.inference, model, options, OPTIONS, context, error) &&
              read_options(&limit, &values, &count, error) && prepare(&limit, error);
    if (ok) {
        const char *name = limit.inference.names[limit.index];
        double best = limit.best->point[limit.index];
        data = json_pack("{sb ss so}", "converged", false, "parameter", name, "best_fit",
                         json_of_number(best));
        text_format(&text, "Asymptotic CLs for %s, whose best fit is %.5g\n\n", name, best);
        text_format(&text, "%16s %11s %11s %11s %11s %11s %11s\n", "", "observed", "-2 sigma",
                    "-1 sigma", "expected", "+1 sigma", "+2 sigma");
        ok = count > 0 ? add_tests(&limit, values, count, &data, &text, error)
                       : add_upper_limits(&limit, &data, &text, error);
        json_put(&data, "converged", json_boolean(limit.converged));
        text_add(&text, limit.converged ? "" : "\nNOT CONVERGED: some of the fits failed.\n");
    }
    inference_close(&limit.inference);
    if (!ok) {
        json_decref(data);
        text_free(&text);
        return false;
    }
    return report_create(data, &text, report, error);
}
