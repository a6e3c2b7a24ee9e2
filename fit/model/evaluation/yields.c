/* Yields and their Jacobians, for arrays of points. */
#include <stdlib.h>

#include "fit/model/evaluation/pool.h"

/* The most points, and doubles of features or yields, that are held at once. */
enum { YIELD_BATCH = 768, YIELD_SCRATCH = 1 << 22 };

typedef struct {
    const Model *model;
    Predictor predictor;
    size_t batch;
    double *products; /* [batch][the bins of a panel] */
    double *columns;  /* [parameters][batch] */
} Prediction;

/* Takes over features[all][count], and writes to results[item * item_step + bin * bin_step]. */
static bool contract(const Prediction *prediction, double *features, size_t count, double *results,
                     size_t item_step, size_t bin_step, Error *error) {
    const Model *model = prediction->model;
    PointBatch points = {features, count, count};
    bool ok = features != NULL;
    for (size_t i = 0; ok && i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        KernelError failure = {0};
        ok = model->shared->backend->contract(prediction->predictor.matrices[i], points,
                                              prediction->products, model->context.threads,
                                              &failure) ||
             fail_kernel(error, &failure);
        points.inputs += panel->yields.count * count;
        for (size_t item = 0; ok && item < count; item++) {
            double *first = results + item * item_step + panel->first_bin * bin_step;
            for (size_t bin = 0; bin < panel->bins; bin++) {
                first[bin * bin_step] = prediction->products[item * panel->bins + bin];
            }
        }
    }
    free(features);
    return ok;
}

static bool predict_yields(const Prediction *prediction, const double *parameters, size_t count,
                           double *yields, Error *error) {
    const Function *function = prediction->predictor.features;
    size_t size = function->input_count;
    size_t bins = model_bin_count(prediction->model);
    bool ok = true;
    for (size_t first = 0; ok && first < count; first += prediction->batch) {
        size_t points = smaller(prediction->batch, count - first);
        transpose(parameters + first * size, points, size, prediction->columns);
        double *features = program_results(function->values, prediction->columns, points,
                                           function->output_count, error);
        ok = contract(prediction, features, points, yields + first * bins, bins, 1, error);
    }
    return ok;
}

static bool predict_jacobian(const Prediction *prediction, const double *point, double *jacobian,
                             Error *error) {
    const Function *function = prediction->predictor.features;
    size_t size = function->input_count;
    bool ok = true;
    for (size_t first = 0; ok && first < size; first += prediction->batch) {
        size_t count = smaller(prediction->batch, size - first);
        double *slopes = function_slopes(function, point, first, count, error);
        ok = contract(prediction, slopes, count, jacobian + first, 1, size, error);
    }
    return ok;
}

bool model_yields(const Model *model, const double *parameters, size_t count, double *yields,
                  double *jacobian, Error *error) {
    size_t size = model_parameter_count(model), bins = model_bin_count(model);
    Prediction prediction = {.model = model};
    if (!pool_predictor(model, jacobian != NULL, &prediction.predictor, error)) {
        return false;
    }
    size_t affordable =
        1 + YIELD_SCRATCH / (prediction.predictor.features->output_count + bins + 1);
    prediction.batch = smaller(count + size + 1, smaller(YIELD_BATCH, affordable));
    Scratch *scratch = NULL;
    prediction.products =
        pool_borrow(model->pool, prediction.batch * (bins + size), &scratch, error);
    if (!prediction.products) {
        return false;
    }
    prediction.columns = prediction.products + prediction.batch * bins;
    bool ok = predict_yields(&prediction, parameters, count, yields, error);
    for (size_t point = 0; ok && jacobian && point < count; point++) {
        ok = predict_jacobian(&prediction, parameters + point * size,
                              jacobian + point * bins * size, error);
    }
    pool_return(model->pool, scratch);
    return ok;
}
