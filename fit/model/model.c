/* A model's life: compiled from a description, fixed further, and freed. */
#include <stdlib.h>
#include <string.h>

#include "expression/terms.h"
#include "fit/formats/published.h"
#include "fit/model/internal.h"

static Model *model_allocate(const Description *description, const Parameter *parameters,
                             const Context *context, Error *error) {
    Model *model = allocate(1, sizeof *model, error);
    if (!model) {
        return NULL;
    }
    size_t count = description->parameter_count;
    model->description = description;
    /* The caller's callbacks need not outlive the call. */
    model->context = *context;
    model->context.progress = NULL;
    model->context.warning = NULL;
    model->parameters = arena_copy(&model->arena, parameters, count, sizeof *parameters, error);
    model->folded = arena_allocate(&model->arena, count, sizeof *model->folded, error);
    if (!model->parameters || !model->folded) {
        model_free(model);
        return NULL;
    }
    return model;
}

static bool compile(Model *model, Error *error) {
    const Description *description = model->description;
    double *starts = allocate(description->parameter_count, sizeof *starts, error);
    Term *renamed = allocate(graph_size(description->graph), sizeof *renamed, error);
    for (size_t i = 0; starts && i < description->parameter_count; i++) {
        starts[i] = model->parameters[i].start;
    }
    if (starts && renamed) {
        model->graph =
            graph_with_constants(description->graph, model->folded, starts, renamed, error);
    }
    bool ok = model->graph && model_build_panels(model, renamed, error) &&
              model_lower(model, renamed, error) && upload_panels(&model->upload, model, error);
    free(starts);
    free(renamed);
    return ok;
}

/* Whether a GPU repays its loading is for each job's evaluator to decide. */
static bool open_backend(Model *model, Error *error) {
    const char *choice = model->context.backend;
    KernelError failure = {0};
    model->upload.backend = backend_open(strcmp(choice, "auto") == 0 ? "cpu" : choice,
                                         model->context.device, 0, &failure);
    model->upload.owns_backend = true;
    return model->upload.backend || fail_kernel(error, &failure);
}

Model *model_of_description(Description *description, const Context *context, Error *error) {
    Model *model = description_finish(description, error)
                       ? model_allocate(description, description->parameters, context, error)
                       : NULL;
    if (!model) {
        description_free(description);
        return NULL;
    }
    model->own_description = description;
    if (!open_backend(model, error) || !compile(model, error)) {
        model_free(model);
        return NULL;
    }
    return model;
}

static Model *specialise(const Model *model, const bool *fix, const double *values, bool hold,
                         Error *error) {
    Model *fixed = model_allocate(model->description, model->parameters, &model->context, error);
    if (!fixed) {
        return NULL;
    }
    for (size_t i = 0; i < model_parameter_count(model); i++) {
        fixed->folded[i] = model->folded[i] || fix[i];
        if (fix[i]) {
            fixed->parameters[i].fixed = true;
            fixed->parameters[i].start = values[i];
        }
    }
    fixed->holds_bin_scales = model->holds_bin_scales || hold;
    fixed->upload.backend = model->upload.backend;
    if (!compile(fixed, error)) {
        model_free(fixed);
        return NULL;
    }
    return fixed;
}

Model *model_fix(const Model *model, const bool *fix, const double *values, Error *error) {
    return specialise(model, fix, values, false, error);
}

Model *model_hold(const Model *model, const bool *fix, const double *values, Error *error) {
    return specialise(model, fix, values, true, error);
}

void model_free(Model *model) {
    if (!model) {
        return;
    }
    upload_free(&model->upload);
    for (size_t i = 0; i < model->panel_count; i++) {
        panel_free(&model->panels[i]);
    }
    free(model->panels);
    program_free(model->forward);
    program_free(model->backward);
    graph_free(model->graph);
    tensors_free(model->publication ? model->publication->tensors : NULL);
    description_free(model->own_description);
    arena_free(&model->arena);
    free(model);
}

double *model_values(const Model *model, const double *parameters, Error *error) {
    size_t count = model_parameter_count(model);
    double *point = allocate(count, sizeof *point, error);
    if (!point) {
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        point[i] = model->folded[i] ? model->parameters[i].start : parameters[i];
    }
    double *values = description_values(model->description, point, error);
    free(point);
    return values;
}

size_t model_parameter_count(const Model *model) {
    return model->description->parameter_count;
}

const Parameter *model_parameters(const Model *model) {
    return model->parameters;
}

size_t model_parameter_of_interest(const Model *model) {
    return model->description->parameter_of_interest;
}

uint64_t model_fingerprint(const Model *model) {
    uint64_t hash = model->description->fingerprint;
    for (size_t i = 0; i < model_parameter_count(model); i++) {
        const Parameter *parameter = &model->parameters[i];
        const double numbers[] = {parameter->start, parameter->low, parameter->high,
                                  parameter->fixed};
        hash = hash_bytes(hash_text(hash, parameter->name), numbers, sizeof numbers);
    }
    return hash;
}

const char *model_card_text(const Model *model) {
    return model->description->card_text;
}

size_t model_feature_count(const Model *model) {
    size_t widest = 0;
    for (size_t i = 0; i < model->panel_count; i++) {
        size_t count = model->panels[i].yields.count;
        widest = count > widest ? count : widest;
    }
    return widest;
}
