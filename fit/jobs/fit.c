/* The global fit, and its results as JSON. */
#include <math.h>

#include "fit/jobs/inference.h"
#include "fit/jobs/jobs.h"
#include "fit/minimise/uncertainty/uncertainty.h"
#include "fit/reports/fit_text.h"

static const char *const OPTIONS[] = {COMMON_OPTIONS, "evaluate", "intervals",
                                      "impacts",      "yields",   NULL};

typedef struct {
    Inference inference;
    bool evaluate, yields;
    bool *wants_interval;
    size_t impact_target; /* or NAME_NOT_FOUND */
    Trial *best;
    Covariance covariance;
    Trials excursions;
    Interval *intervals;
    size_t interval_count;
} Fit;

static bool read_interval_names(Fit *fit, const Node *node, Error *error) {
    Inference *inference = &fit->inference;
    fit->wants_interval = arena_allocate(&inference->arena, inference->count, sizeof(bool), error);
    for (size_t k = 0; fit->wants_interval && k < node_item_count(node); k++) {
        const char *name = "";
        size_t index = NAME_NOT_FOUND;
        if (!node_text(node_item(node, k), &name, error)) {
            return false;
        }
        bool all = names_equal_ignoring_case(name, "all") &&
                   name_find(name, inference->names, inference->count) == NAME_NOT_FOUND;
        if (!all && !inference_find_free(inference, node, name, &index, error)) {
            return false;
        }
        for (size_t i = 0; i < inference->count; i++) {
            fit->wants_interval[i] |= all || i == index;
        }
    }
    return fit->wants_interval != NULL;
}

static bool read_options(Fit *fit, Error *error) {
    const Node *options = fit->inference.options, *impacts = node_find(options, "impacts");
    const Node *intervals = node_find(options, "intervals");
    const char *target = NULL;
    fit->impact_target = NAME_NOT_FOUND;
    if (!node_boolean(node_find(options, "evaluate"), &fit->evaluate, error) ||
        !node_boolean(node_find(options, "yields"), &fit->yields, error) ||
        !node_text(impacts, &target, error) || !read_interval_names(fit, intervals, error)) {
        return false;
    }
    if (fit->evaluate && (impacts || intervals)) {
        return node_fail(impacts ? impacts : intervals, error, "needs a fit, and not 'evaluate'");
    }
    return !target ||
           inference_find_free(&fit->inference, impacts, target, &fit->impact_target, error);
}

static bool find_intervals(Fit *fit, Error *error) {
    Inference *inference = &fit->inference;
    const Space *space = &inference->space;
    fit->intervals = arena_allocate(&inference->arena, space->count, sizeof(Interval), error);
    for (size_t i = 0; fit->intervals && i < space->count; i++) {
        if (fit->wants_interval[space->dimensions[i].index]) {
            fit->intervals[fit->interval_count++].dimension = i;
        }
    }
    return fit->intervals &&
           profile_intervals(inference->engine->solver, space, fit->best, &fit->covariance,
                             fit->intervals, fit->interval_count, error);
}

/* ---- JSON ---- */

static json_t *json_of_interval(const Interval *interval) {
    static const char *const KINDS[] = {"found", "at_bound", "open", "not_converged"};
    return json_pack("{so so s[ss]}", "low", json_of_number(interval->ends[0]), "high",
                     json_of_number(interval->ends[1]), "ends", KINDS[interval->kinds[0]],
                     KINDS[interval->kinds[1]]);
}

static json_t *json_of_parameter(const Fit *fit, size_t index) {
    const Space *space = &fit->inference.space;
    const Parameter *parameter = &space->parameters[index];
    double value = fit->best->point[index];
    double uncertainty = covariance_error(&fit->covariance, space, index);
    size_t i = space_find(space, index);
    int side = parameter->fixed ? 0 : dimension_bound_side(&space->dimensions[i], value);
    json_t *entry = json_pack("{so so sb ss?}", "value", json_of_number(value), "error",
                              json_of_number(uncertainty), "fixed", parameter->fixed, "at_bound",
                              side == 0  ? NULL
                              : side < 0 ? "low"
                                         : "high");
    if (!parameter->fixed) {
        json_put(&entry, "parabolic",
                 json_boolean(!isnan(uncertainty) && !fit->covariance.misleading[index]));
    }
    if (parameter->constrained && !parameter->fixed) {
        json_put(&entry, "pull", json_of_number((value - parameter->centre) / parameter->width));
        json_put(&entry, "constraint", json_of_number(uncertainty / parameter->width));
    }
    for (size_t k = 0; k < fit->interval_count; k++) {
        if (fit->intervals[k].dimension == i) {
            json_put(&entry, "interval", json_of_interval(&fit->intervals[k]));
        }
    }
    return entry;
}

/* Over the free parameters. */
static json_t *json_of_covariance(const Fit *fit, bool normalised) {
    const Space *space = &fit->inference.space;
    json_t *rows = json_array();
    for (size_t i = 0; i < space->count; i++) {
        json_t *row = json_array();
        for (size_t j = 0; j < space->count; j++) {
            size_t a = space->dimensions[i].index, b = space->dimensions[j].index;
            double entry = fit->covariance.matrix[a * space->parameter_count + b];
            double norm = covariance_error(&fit->covariance, space, a) *
                          covariance_error(&fit->covariance, space, b);
            entry = isnan(norm) ? NAN : !normalised ? entry : i == j ? 1 : entry / norm;
            json_push(&row, json_of_number(entry));
        }
        json_push(&rows, row);
    }
    return rows;
}

static json_t *json_of_flat_directions(const Fit *fit) {
    const Inference *inference = &fit->inference;
    json_t *directions = json_array();
    for (size_t k = 0; k < fit->covariance.flat_count; k++) {
        const double *components = fit->covariance.flat + k * inference->count;
        json_t *direction = json_object();
        for (size_t i = 0; i < inference->count; i++) {
            if (components[i] != 0) {
                json_put(&direction, inference->names[i], json_of_number(components[i]));
            }
        }
        json_push(&directions, direction);
    }
    return directions;
}

static json_t *json_of_minima(const Inference *inference) {
    json_t *minima = json_array();
    for (size_t m = 0; m < inference->minima.count; m++) {
        const Trial *minimum = inference->minima.items[m];
        json_push(&minima,
                  json_pack("{so sb so}", "twice_nll", json_of_number(minimum->value), "at_bound",
                            trial_status(minimum, &inference->space) == VERDICT_AT_BOUND, "values",
                            json_of_point(inference->names, minimum->point, inference->count)));
    }
    return minima;
}

static json_t *json_of_best_fit(const Fit *fit) {
    const Inference *inference = &fit->inference;
    json_t *parameters = json_object(), *free_names = json_array();
    for (size_t i = 0; i < inference->count; i++) {
        json_put(&parameters, inference->names[i], json_of_parameter(fit, i));
        if (!inference->parameters[i].fixed) {
            json_push(&free_names, json_string(inference->names[i]));
        }
    }
    return json_pack("{sb so so so so so so so so}", "converged",
                     fit->best->verdict == VERDICT_CONVERGED, "twice_nll",
                     json_of_number(fit->best->value), "distance_to_minimum",
                     json_of_number(fit->best->distance), "parameters", parameters,
                     "free_parameters", free_names, "covariance", json_of_covariance(fit, false),
                     "correlation", json_of_covariance(fit, true), "flat_directions",
                     json_of_flat_directions(fit), "minima", json_of_minima(inference));
}

/* The likelihood ratio to the saturated model (Baker and Cousins, NIM 221 (1984) 437). The
 * constraint of a parameter that is fixed at its centre is no measurement. */
static bool add_goodness_of_fit(Fit *fit, json_t **data, Error *error) {
    Inference *inference = &fit->inference;
    const Model *model = inference->original;
    const double *observed = model_observed(model);
    double *expected =
        arena_allocate(&inference->arena, model_data_size(model), sizeof(double), error);
    if (!expected || !model_asimov(model, fit->best->point, expected, error)) {
        return false;
    }
    size_t measurements = model_measurement_count(model, expected);
    size_t fitted = inference->space.count - fit->covariance.flat_count;
    for (size_t i = 0; i < inference->count; i++) {
        const Parameter *parameter = &inference->parameters[i];
        fitted +=
            parameter->fixed && parameter->constrained && parameter->start == parameter->centre;
    }
    size_t degrees = measurements - smaller(measurements, fitted);
    double deviance = fmax(0, fit->best->value - model_saturated_twice_nll(model, observed));
    json_put(data, "goodness_of_fit",
             json_pack("{so sI so}", "deviance", json_of_number(deviance), "degrees_of_freedom",
                       (json_int_t)degrees, "p_value",
                       json_of_number(degrees > 0 ? chi2_tail(deviance, degrees) : NAN)));
    return true;
}

static double impact_size(const double *shifts) {
    return fmax(fabs(shifts[0]), fabs(shifts[1]));
}

/* Largest first. */
static bool add_impacts(Fit *fit, json_t **data, Error *error) {
    Inference *inference = &fit->inference;
    const Space *space = &inference->space;
    double *shifts = arena_allocate(&inference->arena, 2 * space->count, sizeof(double), error);
    if (!shifts || !measure_impacts(inference->engine->solver, space, fit->best, &fit->covariance,
                                    fit->impact_target, shifts, error)) {
        return false;
    }
    json_t *ranking = json_object();
    for (size_t rank = 0; rank < space->count; rank++) {
        size_t largest = 0;
        for (size_t i = 0; i < space->count; i++) {
            double size = impact_size(shifts + 2 * largest);
            largest = isnan(size) || impact_size(shifts + 2 * i) > size ? i : largest;
        }
        double *pair = shifts + 2 * largest;
        if (!isnan(impact_size(pair))) {
            json_put(&ranking, inference->names[space->dimensions[largest].index],
                     json_pack("{so so}", "down", json_of_number(pair[0]), "up",
                               json_of_number(pair[1])));
        }
        pair[0] = pair[1] = NAN;
    }
    json_put(data, "impacts",
             json_pack("{ss so}", "on", inference->names[fit->impact_target], "of", ranking));
    return true;
}

static bool add_predictions(const Fit *fit, const double *point, const double *covariance,
                            json_t **data, Error *error) {
    const Model *model = fit->inference.original;
    json_t *result = model_derived_results(model, point, covariance, error);
    if (result) {
        json_put(data, "derived", result);
    }
    if (result && fit->yields && (result = model_postfit_yields(model, point, covariance, error))) {
        json_put(data, "yields", result);
    }
    return result != NULL;
}

/* Takes the error from each derived result that `other` shows it to be wrong for. */
static void withdraw_errors(json_t *derived, const json_t *other, double rise) {
    const char *name;
    json_t *entry;
    json_object_foreach(derived, name, entry) {
        const json_t *there = json_object_get(other, name);
        double value = number_at(entry, "value"), sigma = number_at(entry, "error");
        double shift = fmax(fabs(number_at(there, "value") - value), number_at(there, "error"));
        if (!refutes_error(shift, rise, sigma + 1e-12 * fabs(value))) {
            continue;
        }
        json_object_set(entry, "error", json_null());
        const char *other_name;
        json_t *other_entry;
        json_object_foreach(derived, other_name, other_entry) {
            json_object_set(json_object_get(entry, "correlation"), other_name, json_null());
            json_object_set(json_object_get(other_entry, "correlation"), name, json_null());
        }
    }
}

/* A result that follows an undetermined parameter has no error either. To first order the inflated
 * covariance shows that, and beyond it the excursions do. */
static bool check_derived_errors(const Fit *fit, json_t *derived, Error *error) {
    const Model *model = fit->inference.original;
    for (size_t t = 0; json_object_size(derived) > 0 && t <= fit->excursions.count; t++) {
        const Trial *trial = t == 0 ? fit->best : fit->excursions.items[t - 1];
        json_t *other = model_derived_results(model, trial->point,
                                              t == 0 ? fit->covariance.inflated : NULL, error);
        if (!other) {
            return false;
        }
        withdraw_errors(derived, other, trial->value - fit->best->value);
        json_decref(other);
    }
    return true;
}

static bool minimise(Fit *fit, json_t **data, Error *error) {
    Inference *inference = &fit->inference;
    if (!inference_fit(inference, error)) {
        return false;
    }
    Solver *solver = inference->engine->solver;
    fit->best = inference->minima.items[0];
    if (!polish_minima(solver, &inference->space, inference->minima, error) ||
        !covariance_measure(solver, &inference->space, fit->best, &fit->covariance,
                            &inference->arena, error) ||
        !follow_undetermined(solver, &inference->space, fit->best, &fit->covariance,
                             &fit->excursions, &inference->arena, error) ||
        !find_intervals(fit, error)) {
        return false;
    }
    *data = json_of_best_fit(fit);
    bool ok = add_goodness_of_fit(fit, data, error) &&
              (fit->impact_target == NAME_NOT_FOUND || add_impacts(fit, data, error)) &&
              add_predictions(fit, fit->best->point, fit->covariance.matrix, data, error) &&
              check_derived_errors(fit, json_object_get(*data, "derived"), error);
    json_put(data, "algorithm", json_string(NLOPT_ALGORITHM_NAMES[inference->algorithm]));
    json_put(data, "evaluations", json_integer((json_int_t)solver->evaluations));
    return ok;
}

static bool evaluate_at_start(Fit *fit, json_t **data, Error *error) {
    Inference *inference = &fit->inference;
    size_t count = inference->count;
    double *zeros = arena_allocate(&inference->arena, (count + 1) * count, sizeof(double), error);
    Probe probe = {.point = inference->start, .gradient = zeros ? zeros + count * count : NULL};
    if (!zeros || !inference_start_engine(inference, 1, error) ||
        !solver_evaluate(inference->engine->solver, &probe, 1, error)) {
        return false;
    }
    if (isinf(probe.value)) {
        return model_explain_impossible(inference->original, inference->start, error);
    }
    json_t *parameters = json_object();
    for (size_t i = 0; i < count; i++) {
        json_put(&parameters, inference->names[i],
                 json_pack("{so so}", "value", json_of_number(inference->start[i]), "gradient",
                           json_of_number(probe.gradient[i])));
    }
    *data =
        json_pack("{so so}", "twice_nll", json_of_number(probe.value), "parameters", parameters);
    return add_predictions(fit, inference->start, zeros, data, error);
}

bool fit_run(const Model *model, const char *options, const Context *context, Report **report,
             Error *error) {
    Fit fit = {0};
    json_t *data = NULL;
    bool ok = inference_open(&fit.inference, model, options, OPTIONS, context, error) &&
              read_options(&fit, error) &&
              (fit.evaluate ? evaluate_at_start : minimise)(&fit, &data, error);
    inference_close(&fit.inference);
    if (!ok) {
        json_decref(data);
        return false;
    }
    Text text = {0};
    text_add_fit(&text, data);
    return report_create(data, &text, report, error);
}
