/* The hot path: batches of points through the host's program, the kernels, and back. */
#include <math.h>
#include <string.h>

#include "fit/model/evaluation/device.h"
#include "fit/model/evaluation/pool.h"

enum {
    /* Doubles of scratch space a pass: on the host, few enough to stay in the cache. */
    HOST_SCRATCH = 1 << 15,
    DEVICE_SCRATCH = 1 << 24,
    /* Passes hold whole tiles of the CPU kernels, and enough of them to pay for reading a matrix
     * that is too large for the cache. */
    PASS_MULTIPLE = 96,
    /* Waking a thread is repaid by this many bins times points, or by this many points. */
    THREAD_WORK = 1 << 18,
    THREAD_POINTS = 256,
    FEWEST_POINTS = 8
};

/* An evaluation, whose parameters and gradient may instead be [point][parameter]. */
typedef struct {
    Evaluation of;
    bool by_point;
} Batch;

/* Every array has rows as long as the pass at hand. */
typedef struct {
    double *known;     /* the parameters, the auxiliary data, the derivatives of the inputs */
    double *inputs;    /* the panels' inputs, then the constraints' deviance */
    double *deviance;  /* of one panel */
    double *gradient;  /* on its way to a batch that is by point */
    double *workspace; /* of the programs */
    double *rows;      /* one panel's toy data */
} Arrays;

static Batch batch_slice(const Model *model, Batch batch, size_t first, size_t most) {
    Evaluation *of = &batch.of;
    size_t offset = batch.by_point ? first * model_parameter_count(model) : first;
    of->count = smaller(most, of->count - first);
    of->parameters += offset;
    of->gradient = of->gradient ? of->gradient + offset : NULL;
    of->twice_nll += first;
    of->data = of->data ? of->data + first : NULL;
    return batch;
}

/* ---- One pass ---- */

static void gather_rows(double *to, const double *from, size_t rows, const Evaluation *pass) {
    if (pass->stride == pass->count && rows > 0) {
        memcpy(to, from, rows * pass->count * sizeof *to);
        return;
    }
    for (size_t row = 0; row < rows; row++) {
        memcpy(to + row * pass->count, from + row * pass->stride, pass->count * sizeof *to);
    }
}

static void gather_known(const Description *description, Batch batch, double *known) {
    const Evaluation *pass = &batch.of;
    if (batch.by_point) {
        transpose(pass->parameters, pass->count, description->parameter_count, known);
    } else {
        gather_rows(known, pass->parameters, description->parameter_count, pass);
    }
    double *auxiliaries = known + description->parameter_count * pass->count;
    if (pass->data) {
        gather_rows(auxiliaries, pass->data + description->bin_count * pass->stride,
                    description->auxiliary_count, pass);
        return;
    }
    for (size_t row = 0; row < description->auxiliary_count; row++) {
        double observed = description->experiment.observed[description->bin_count + row];
        for (size_t p = 0; p < pass->count; p++) {
            auxiliaries[row * pass->count + p] = observed;
        }
    }
}

static bool add_panel(const Evaluator *evaluator, size_t index, const Evaluation *pass,
                      const Arrays *arrays, Error *error) {
    const Description *description = evaluator->model->description;
    const Panel *panel = &evaluator->model->panels[index];
    size_t count = pass->count;
    size_t slopes =
        description->parameter_count + description->auxiliary_count + panel->first_input;
    PanelCall call = {
        .kernel = {.points = {arrays->inputs + panel->first_input * count, count, count},
                   .deviance = arrays->deviance,
                   .gradient = pass->gradient ? arrays->known + slopes * count : NULL},
        .data = pass->data,
        .data_stride = pass->stride,
        .rows = arrays->rows};
    if (!panel->form->evaluate(panel, &evaluator->panels[index], &call, error)) {
        return false;
    }
    for (size_t p = 0; p < count; p++) {
        pass->twice_nll[p] += arrays->deviance[p];
    }
    return true;
}

/* Adds the constants, and marks the impossible points. */
static void finish_pass(const Description *description, const Evaluation *pass) {
    const Experiment *experiment = &description->experiment;
    if (pass->data && !pass->deviance_only) {
        experiment_add_constants(experiment, pass->data, pass->stride, pass->count,
                                 pass->twice_nll);
    }
    double constant = pass->data || pass->deviance_only ? 0 : experiment->observed_constant;
    for (size_t p = 0; p < pass->count; p++) {
        pass->twice_nll[p] += constant;
        if (isfinite(pass->twice_nll[p])) {
            continue;
        }
        pass->twice_nll[p] = INFINITY;
        for (size_t i = 0; pass->gradient && i < description->parameter_count; i++) {
            pass->gradient[i * pass->stride + p] = 0;
        }
    }
}

static bool run_pass(const Evaluator *evaluator, Batch batch, const Arrays *arrays, Error *error) {
    const Model *model = evaluator->model;
    Evaluation pass = batch.of;
    size_t count = pass.count;
    if (batch.by_point) {
        pass.stride = count;
        pass.gradient = pass.gradient ? arrays->gradient : NULL;
    }
    gather_known(model->description, batch, arrays->known);
    program_run(model->forward, arrays->known, count, count, arrays->inputs, count,
                arrays->workspace);
    memcpy(pass.twice_nll, arrays->inputs + model->input_count * count, count * sizeof(double));
    for (size_t i = 0; i < model->panel_count; i++) {
        if (!add_panel(evaluator, i, &pass, arrays, error)) {
            return false;
        }
    }
    if (pass.gradient) {
        program_run(model->backward, arrays->known, count, count, pass.gradient, pass.stride,
                    arrays->workspace);
    }
    finish_pass(model->description, &pass);
    if (batch.by_point && pass.gradient) {
        transpose(pass.gradient, model_parameter_count(model), count, batch.of.gradient);
    }
    return true;
}

/* ---- Batches ---- */

static bool run_alone(const Evaluator *evaluator, Batch batch, Error *error) {
    const Model *model = evaluator->model;
    size_t parameters = model_parameter_count(model), inputs = model->input_count;
    size_t known = parameters + model->description->auxiliary_count + inputs;
    size_t rows = known + inputs + 2;
    size_t scratch_size = evaluator->on_device ? DEVICE_SCRATCH : HOST_SCRATCH;
    size_t pass =
        smaller(batch.of.count, larger(scratch_size / rows / PASS_MULTIPLE, 1) * PASS_MULTIPLE);
    size_t other_rows =
        larger(batch.by_point ? parameters : 0, batch.of.data ? evaluator->longest_panel : 0);
    Scratch *scratch = NULL;
    double *numbers = pool_borrow(
        model->pool, evaluator->workspace_size + (rows + other_rows) * pass, &scratch, error);
    if (!numbers) {
        return false;
    }
    Arrays arrays = {.workspace = numbers, .known = numbers + evaluator->workspace_size};
    arrays.inputs = arrays.known + known * pass;
    arrays.deviance = arrays.inputs + (inputs + 1) * pass;
    arrays.gradient = arrays.rows = arrays.deviance + pass;
    bool ok = true;
    for (size_t first = 0; ok && first < batch.of.count; first += pass) {
        ok = run_pass(evaluator, batch_slice(model, batch, first, pass), &arrays, error);
    }
    pool_return(model->pool, scratch);
    return ok;
}

static bool run_batch(const Evaluator *evaluator, Batch batch, Error *error) {
    size_t count = batch.of.count;
    size_t by_work = count * model_bin_count(evaluator->model) / THREAD_WORK;
    size_t worthwhile = larger(smaller(by_work, count / FEWEST_POINTS), count / THREAD_POINTS);
    size_t pieces = smaller(worthwhile, (size_t)evaluator->threads);
    if (pieces < 2) {
        return run_alone(evaluator, batch, error);
    }
    size_t size = divide_up(count, pieces);
    bool ok = true;
#pragma omp parallel for num_threads(pieces) schedule(static, 1)
    for (size_t first = 0; first < count; first += size) {
        Error own = {0};
        if (!run_alone(evaluator, batch_slice(evaluator->model, batch, first, size), &own)) {
#pragma omp critical(model_failure)
            {
                *error = own;
                ok = false;
            }
        }
    }
    return ok;
}

bool model_evaluator_on(const Model *model, bool on_device, int threads, Evaluator *evaluator,
                        Error *error) {
    *evaluator = (Evaluator){.model = model,
                             .on_device = on_device || model->shared->backend->on_device,
                             .panels = pool_panels(model, on_device, error),
                             .workspace_size = larger(program_workspace_size(model->forward),
                                                      program_workspace_size(model->backward))};
    for (size_t i = 0; evaluator->panels && i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        evaluator->longest_panel =
            larger(evaluator->longest_panel, kind_data_rows(panel->form->kind, panel->bins));
    }
    evaluator->threads = evaluator->on_device ? 1 : threads;
    return evaluator->panels != NULL;
}

bool model_evaluator(const Model *model, double points, int threads, Evaluator *evaluator,
                     Error *error) {
    Workload workload = {
        .evaluations = points, .at_once = points, .cpu_factor = 1, .device_factor = 1};
    DeviceChoice choice;
    model_choose_device(model, &workload, &choice);
    return model_evaluator_on(model, choice.on_device, threads, evaluator, error);
}

bool evaluator_run(const Evaluator *evaluator, const Evaluation *evaluation, Error *error) {
    return run_batch(evaluator, (Batch){.of = *evaluation}, error);
}

bool model_likelihood(const Model *model, const double *parameters, size_t count, double *twice_nll,
                      double *gradient, Error *error) {
    Batch batch = {
        {.count = count, .parameters = parameters, .twice_nll = twice_nll, .gradient = gradient},
        .by_point = true};
    Evaluator evaluator;
    return model_evaluator(model, (double)count, model->context.threads, &evaluator, error) &&
           run_batch(&evaluator, batch, error);
}
