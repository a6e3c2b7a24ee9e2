/* The hot path: batches of points through the host's program, the kernels, and back. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fit/likelihood/bin_scales.h"

enum {
    /* Doubles of scratch space a pass: on the host, few enough to stay in the cache. */
    HOST_SCRATCH = 1 << 15,
    DEVICE_SCRATCH = 1 << 24,
    /* Passes hold whole tiles of the CPU kernels, and enough of them to pay for reading a matrix
     * that is too large for the cache. */
    PASS_MULTIPLE = 96,
    /* With more panels than this, launching kernels would take a GPU longer than running them. */
    DEVICE_MAX_PANELS = 64
};

/* Every array has rows as long as the pass at hand. */
struct Evaluator {
    const Model *model;
    const Upload *upload;
    Upload own_upload;
    size_t pass;       /* the most points at once */
    double *known;     /* the parameters, the auxiliary data, the derivatives of the inputs */
    double *inputs;    /* the panels' inputs, then the constraints' deviance */
    double *deviance;  /* of one panel */
    double *counts;    /* of one panel, and its centres; allocated when the first toy comes */
    double *workspace; /* of the programs, and of panels with scale errors */
};

static double flops_a_point(const Model *model) {
    const double logarithm = 40;
    double flops = 0;
    for (size_t i = 0; i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        if (panel->scale_errors) {
            return 0; /* most of its work is on the host */
        }
        double columns = (double)(panel->yields.count + panel->variances.count);
        flops += model->upload.panels[i].reduced.matrix
                     ? 2 * columns * columns
                     : (double)panel->bins * (2 * columns + logarithm);
    }
    return flops;
}

static bool choose_backend(Evaluator *evaluator, double points, Error *error) {
    const Model *model = evaluator->model;
    evaluator->upload = &model->upload;
    if (strcmp(model->context.backend, "auto") != 0 || model->panel_count > DEVICE_MAX_PANELS) {
        return true;
    }
    KernelError failure = {0};
    Backend *backend =
        backend_open("auto", model->context.device, points * flops_a_point(model), &failure);
    if (!backend) {
        return fail_kernel(error, &failure);
    }
    if (!backend->on_device) {
        backend_close(backend);
        return true;
    }
    evaluator->own_upload = (Upload){.backend = backend, .owns_backend = true};
    evaluator->upload = &evaluator->own_upload;
    return upload_panels(&evaluator->own_upload, model, error);
}

static void free_scratch(Evaluator *evaluator) {
    free(evaluator->known);
    free(evaluator->counts);
    free(evaluator->workspace);
    evaluator->known = evaluator->counts = evaluator->workspace = NULL;
}

bool evaluator_set_capacity(Evaluator *evaluator, size_t capacity, Error *error) {
    free_scratch(evaluator);
    const Model *model = evaluator->model;
    const Description *description = model->description;
    size_t known = description->parameter_count + description->auxiliary_count + model->input_count;
    size_t rows = known + model->input_count + 2;
    size_t scratch = evaluator_on_device(evaluator) ? DEVICE_SCRATCH : HOST_SCRATCH;
    size_t pass = larger(scratch / rows / PASS_MULTIPLE, 1) * PASS_MULTIPLE;
    evaluator->pass = capacity < pass ? larger(capacity, 1) : pass;
    evaluator->known = allocate(rows * evaluator->pass, sizeof(double), error);
    size_t workspace =
        larger(program_workspace_size(model->forward), program_workspace_size(model->backward));
    for (size_t i = 0; i < model->panel_count; i++) {
        const Panel *panel = &model->panels[i];
        workspace = larger(workspace, panel->scale_errors ? scaled_panel_scratch_size(panel) : 0);
    }
    evaluator->workspace = allocate(workspace, sizeof(double), error);
    if (!evaluator->known || !evaluator->workspace) {
        return false;
    }
    evaluator->inputs = evaluator->known + known * evaluator->pass;
    evaluator->deviance = evaluator->inputs + (model->input_count + 1) * evaluator->pass;
    return true;
}

Evaluator *evaluator_create(const Model *model, size_t capacity, double points, Error *error) {
    Evaluator *evaluator = allocate(1, sizeof *evaluator, error);
    if (!evaluator) {
        return NULL;
    }
    evaluator->model = model;
    if (!choose_backend(evaluator, points, error) ||
        !evaluator_set_capacity(evaluator, capacity, error)) {
        evaluator_free(evaluator);
        return NULL;
    }
    return evaluator;
}

void evaluator_free(Evaluator *evaluator) {
    if (!evaluator) {
        return;
    }
    upload_free(&evaluator->own_upload);
    free_scratch(evaluator);
    free(evaluator);
}

bool evaluator_on_device(const Evaluator *evaluator) {
    return evaluator->upload->backend->on_device;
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

static void gather_known(Evaluator *evaluator, const Evaluation *pass) {
    const Description *description = evaluator->model->description;
    double *auxiliaries = evaluator->known + description->parameter_count * pass->count;
    gather_rows(evaluator->known, pass->parameters, description->parameter_count, pass);
    if (pass->data) {
        gather_rows(auxiliaries, pass->data + description->bin_count * pass->stride,
                    description->auxiliary_count, pass);
        return;
    }
    for (size_t row = 0; row < description->auxiliary_count; row++) {
        double observed = description->observed[description->bin_count + row];
        for (size_t p = 0; p < pass->count; p++) {
            auxiliaries[row * pass->count + p] = observed;
        }
    }
}

static const double *panel_counts(Evaluator *evaluator, const Panel *panel,
                                  const Evaluation *pass) {
    const double *counts = pass->data + panel->first_bin * pass->stride;
    bool gaussian = panel->kind == LIKELIHOOD_GAUSSIAN;
    if (!gaussian && pass->stride == pass->count) {
        return counts;
    }
    gather_rows(evaluator->counts, counts, panel->bins, pass);
    if (gaussian) {
        panel_whiten(evaluator->model->description, panel, evaluator->counts, pass->count);
    }
    return evaluator->counts;
}

static const double *panel_centres(Evaluator *evaluator, const Panel *panel,
                                   const Evaluation *pass) {
    const Description *description = evaluator->model->description;
    size_t first = description->bin_count + description->auxiliary_count + panel->first_bin;
    double *centres = evaluator->counts + panel->bins * pass->count;
    gather_rows(centres, pass->data + first * pass->stride, panel->bins, pass);
    return centres;
}

static bool add_panel(Evaluator *evaluator, size_t index, const Evaluation *pass, Error *error) {
    const Model *model = evaluator->model;
    const Description *description = model->description;
    const Panel *panel = &model->panels[index];
    const UploadedPanel *uploaded = &evaluator->upload->panels[index];
    const UploadedMatrix *matrix =
        uploaded->reduced.matrix && !pass->data ? &uploaded->reduced : &uploaded->whole;
    size_t count = pass->count;
    size_t slopes =
        description->parameter_count + description->auxiliary_count + panel->first_input;
    LikelihoodCall call = {.points = {evaluator->inputs + panel->first_input * count, count, count},
                           .toy_counts = pass->data ? panel_counts(evaluator, panel, pass) : NULL,
                           .deviance = evaluator->deviance,
                           .gradient = pass->gradient ? evaluator->known + slopes * count : NULL};
    KernelError failure;
    if (panel->scale_errors) {
        const double *centres = pass->data ? panel_centres(evaluator, panel, pass) : NULL;
        if (!scaled_panel_likelihood(evaluator->upload, model, index, &call, centres,
                                     evaluator->workspace, error)) {
            return false;
        }
    } else if (!evaluator->upload->backend->likelihood(matrix->matrix, matrix->data, &call, 1,
                                                       &failure)) {
        return fail_kernel(error, &failure);
    }
    for (size_t p = 0; p < count; p++) {
        pass->twice_nll[p] += evaluator->deviance[p];
    }
    return true;
}

static bool run_pass(Evaluator *evaluator, const Evaluation *pass, Error *error) {
    const Model *model = evaluator->model;
    const Description *description = model->description;
    size_t count = pass->count;
    gather_known(evaluator, pass);
    program_run(model->forward, evaluator->known, count, count, evaluator->inputs, count,
                evaluator->workspace);
    memcpy(pass->twice_nll, evaluator->inputs + model->input_count * count, count * sizeof(double));
    for (size_t i = 0; i < model->panel_count; i++) {
        if (!add_panel(evaluator, i, pass, error)) {
            return false;
        }
    }
    if (pass->gradient) {
        program_run(model->backward, evaluator->known, count, count, pass->gradient, pass->stride,
                    evaluator->workspace);
    }
    if (pass->data && !pass->deviance_only) {
        description_add_constants(description, pass->data, pass->stride, count, pass->twice_nll);
    }
    double constant = pass->data || pass->deviance_only ? 0 : description->observed_constant;
    for (size_t p = 0; p < count; p++) {
        pass->twice_nll[p] += constant;
        if (isfinite(pass->twice_nll[p])) {
            continue;
        }
        pass->twice_nll[p] = INFINITY;
        for (size_t i = 0; pass->gradient && i < description->parameter_count; i++) {
            pass->gradient[i * pass->stride + p] = 0;
        }
    }
    return true;
}

static bool allocate_counts(Evaluator *evaluator, Error *error) {
    size_t longest = 0;
    for (size_t i = 0; i < evaluator->model->panel_count; i++) {
        const Panel *panel = &evaluator->model->panels[i];
        longest = larger(longest, panel->scale_errors ? 2 * panel->bins : panel->bins);
    }
    evaluator->counts = allocate(longest * evaluator->pass, sizeof(double), error);
    return evaluator->counts != NULL;
}

bool evaluator_run(Evaluator *evaluator, const Evaluation *evaluation, Error *error) {
    if (evaluation->data && !evaluator->counts && !allocate_counts(evaluator, error)) {
        return false;
    }
    for (size_t first = 0; first < evaluation->count; first += evaluator->pass) {
        size_t left = evaluation->count - first;
        Evaluation pass = *evaluation;
        pass.count = left < evaluator->pass ? left : evaluator->pass;
        pass.parameters += first;
        pass.twice_nll += first;
        pass.data = pass.data ? pass.data + first : NULL;
        pass.gradient = pass.gradient ? pass.gradient + first : NULL;
        if (!run_pass(evaluator, &pass, error)) {
            return false;
        }
    }
    return true;
}
