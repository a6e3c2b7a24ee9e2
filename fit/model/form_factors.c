/* Whether the nodes of tensors interpolate a model's form factors, at a point of its parameters. */
#include <stdlib.h>

#include "expression/terms.h"
#include "fit/model/internal.h"

bool form_factor_use_check(const FormFactorUse *use, const Graph *graph, const double *parameters,
                           const char *where, const Context *context, Error *error) {
    const size_t count = use->model->option_count;
    Program *program = program_compile(graph, use->options, count, error);
    double *options = program ? program_results(program, parameters, 1, count, error) : NULL;
    double worst;
    const bool ok = options &&
                    (node_model_error(use->model, options, use->all_masses, &worst, error) ||
                     fail_within(error, "%s", where)) &&
                    node_model_judge(use->model, worst, where, context, error);
    free(options);
    program_free(program);
    return ok;
}

static bool varies(const FormFactorUse *use, const Graph *graph) {
    for (size_t i = 0; i < use->model->option_count; i++) {
        if (!graph_is_constant(graph, use->options[i], NULL)) {
            return true;
        }
    }
    return false;
}

bool model_check_form_factors(const Model *model, const double *parameters, const Context *context,
                              Error *error) {
    const Description *description = model->description;
    bool ok = true;
    for (size_t i = 0; ok && i < description->form_factor_use_count; i++) {
        const FormFactorUse *use = &description->form_factor_uses[i];
        ok = !varies(use, description->graph) ||
             form_factor_use_check(use, description->graph, parameters, "at the result", context,
                                   error);
    }
    return ok;
}
