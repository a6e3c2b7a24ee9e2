/* Likelihoods, yields and Jacobians for arrays of points, one point a row. */
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "expression/terms.h"
#include "fit/model/internal.h"

enum {
    HOST_BATCH = 768,
    DEVICE_BATCH = 1 << 18,
    /* Doubles of features or yields that are held at once. */
    YIELD_SCRATCH = 1 << 22
};

/* from[rows][columns] becomes to[columns][rows]. */
static void transpose(const double *from, size_t rows, size_t columns, double *to) {
    for (size_t row = 0; row < rows; row++) {
        for (size_t column = 0; column < columns; column++) {
            to[column * rows + row] = from[row * columns + column];
        }
    }
}

/* ---- Likelihoods ---- */

typedef struct {
    size_t size; /* parameters a point */
    size_t count;
    const double *parameters;
    double *twice_nll;
    double *gradient;
} Rows;

static bool evaluate_rows(Evaluator *evaluator, Rows rows, size_t first, size_t end, size_t batch,
                          Error *error) {
    double *columns = allocate(2 * rows.size * batch, sizeof *columns, error);
    bool ok = columns != NULL;
    for (; ok && first < end; first += batch) {
        size_t count = smaller(batch, end - first);
        Evaluation evaluation = {.count = count,
                                 .stride = count,
                                 .parameters = columns,
                                 .twice_nll = rows.twice_nll + first,
                                 .gradient = rows.gradient ? columns + rows.size * batch : NULL};
        transpose(rows.parameters + first * rows.size, count, rows.size, columns);
        ok = evaluator_run(evaluator, &evaluation, error);
        if (ok && rows.gradient) {
            transpose(evaluation.gradient, rows.size, count, rows.gradient + first * rows.size);
        }
    }
    free(columns);
    return ok;
}

static bool evaluate_on_threads(const Model *model, Rows rows, int threads, Error *error) {
    bool ok = true;
#pragma omp parallel for num_threads(threads) schedule(static)
    for (int thread = 0; thread < threads; thread++) {
        Error own = {0};
        size_t first = rows.count * (size_t)thread / (size_t)threads;
        size_t end = rows.count * (size_t)(thread + 1) / (size_t)threads;
        Evaluator *evaluator = evaluator_create(model, HOST_BATCH, 0, &own);
        if (!evaluator || !evaluate_rows(evaluator, rows, first, end, HOST_BATCH, &own)) {
#pragma omp critical(model_failure)
            {
                *error = own;
                ok = false;
            }
        }
        evaluator_free(evaluator);
    }
    return ok;
}

bool model_likelihood(const Model *model, const double *parameters, size_t count, double *twice_nll,
                      double *gradient, Error *error) {
    Rows rows = {model_parameter_count(model), count, parameters, twice_nll, gradient};
    Evaluator *evaluator = evaluator_create(model, count, (double)count, error);
    if (!evaluator) {
        return false;
    }
    bool on_device = evaluator_on_device(evaluator);
    size_t threads = smaller((size_t)model->context.threads, count / HOST_BATCH);
    size_t batch = smaller(count, on_device ? DEVICE_BATCH : HOST_BATCH);
    bool ok = on_device || threads < 2 ? evaluate_rows(evaluator, rows, 0, count, batch, error)
                                       : evaluate_on_threads(model, rows, (int)threads, error);
    evaluator_free(evaluator);
    return ok;
}

/* ---- Yields ----
 * Yields are linear in the features, so one matrix takes features to yields and the features'
 * slopes to the Jacobian. */

typedef struct {
    const Model *model;
    Function features; /* of all panels, end to end */
    KernelMatrix **matrices;
    size_t batch;
    double *products; /* [batch][the bins of a panel] */
} Predictor;

static bool predictor_prepare(Predictor *predictor, size_t most, bool with_slopes, Error *error) {
    const Model *model = predictor->model;
    size_t count = 0;
    for (size_t i = 0; i < model->panel_count; i++) {
        count += model->panels[i].yields.count;
    }
    size_t bins = model_bin_count(model);
    predictor->batch = smaller(most, smaller(HOST_BATCH, 1 + YIELD_SCRATCH / (count + bins + 1)));
    predictor->products = allocate(predictor->batch * bins, sizeof(double), error);
    predictor->matrices = allocate(model->panel_count, sizeof(KernelMatrix *), error);
    Term *terms = allocate(count, sizeof *terms, error);
    bool ok = predictor->products && predictor->matrices && terms;
    for (size_t i = 0, next = 0; ok && i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        memcpy(terms + next, panel->yields.terms, panel->yields.count * sizeof *terms);
        next += panel->yields.count;
        KernelError failure = {0};
        predictor->matrices[i] =
            backend_upload_plain(model->upload.backend, panel->yields.values, panel->bins,
                                 panel->yields.count, false, &failure);
        ok = predictor->matrices[i] || fail_kernel(error, &failure);
    }
    ok = ok && function_compile(&predictor->features, model->graph, model_parameter_count(model),
                                terms, count, with_slopes, error);
    free(terms);
    return ok;
}

static void predictor_free(Predictor *predictor) {
    for (size_t i = 0; predictor->matrices && i < predictor->model->panel_count; i++) {
        predictor->model->upload.backend->free_matrix(predictor->matrices[i]);
    }
    function_free(&predictor->features);
    free(predictor->matrices);
    free(predictor->products);
}

/* Takes over features[all][count], and writes to results[item * item_step + bin * bin_step]. */
static bool contract(const Predictor *predictor, double *features, size_t count, double *results,
                     size_t item_step, size_t bin_step, Error *error) {
    const Model *model = predictor->model;
    PointBatch points = {features, count, count};
    bool ok = features != NULL;
    for (size_t i = 0; ok && i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        KernelError failure = {0};
        ok = model->upload.backend->contract(predictor->matrices[i], points, predictor->products,
                                             model->context.threads, &failure) ||
             fail_kernel(error, &failure);
        points.inputs += panel->yields.count * count;
        for (size_t item = 0; ok && item < count; item++) {
            double *first = results + item * item_step + panel->first_bin * bin_step;
            for (size_t bin = 0; bin < panel->bins; bin++) {
                first[bin * bin_step] = predictor->products[item * panel->bins + bin];
            }
        }
    }
    free(features);
    return ok;
}

static bool predict_yields(const Predictor *predictor, const double *parameters, size_t count,
                           double *yields, Error *error) {
    const Function *function = &predictor->features;
    size_t size = function->input_count;
    size_t bins = model_bin_count(predictor->model);
    double *columns = allocate(size * predictor->batch, sizeof *columns, error);
    bool ok = columns != NULL;
    for (size_t first = 0; ok && first < count; first += predictor->batch) {
        size_t points = smaller(predictor->batch, count - first);
        transpose(parameters + first * size, points, size, columns);
        double *features =
            program_results(function->values, columns, points, function->output_count, error);
        ok = contract(predictor, features, points, yields + first * bins, bins, 1, error);
    }
    free(columns);
    return ok;
}

static bool predict_jacobian(const Predictor *predictor, const double *point, double *jacobian,
                             Error *error) {
    size_t size = predictor->features.input_count;
    bool ok = true;
    for (size_t first = 0; ok && first < size; first += predictor->batch) {
        size_t count = smaller(predictor->batch, size - first);
        double *slopes = function_slopes(&predictor->features, point, first, count, error);
        ok = contract(predictor, slopes, count, jacobian + first, 1, size, error);
    }
    return ok;
}

bool model_yields(const Model *model, const double *parameters, size_t count, double *yields,
                  double *jacobian, Error *error) {
    size_t size = model_parameter_count(model);
    Predictor predictor = {.model = model};
    bool ok = predictor_prepare(&predictor, count + size + 1, jacobian != NULL, error) &&
              predict_yields(&predictor, parameters, count, yields, error);
    for (size_t point = 0; ok && jacobian && point < count; point++) {
        ok = predict_jacobian(&predictor, parameters + point * size,
                              jacobian + point * model_bin_count(model) * size, error);
    }
    predictor_free(&predictor);
    return ok;
}
